import json

import numpy as np
import pytest
from helpers import ROOT, tuned

import ltr
from ltr.lander.tapes.tapefile import load_tapes

STORED = ROOT / "tests" / "stored"


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
def test_mounted_tapes_give_the_same_listing(cli, tmp_path, mode):
    deck = tuned(mode, both={"HD": 70})
    deck.write(tmp_path / "both.deck")
    for name, job in zip(("generate", "reconstruct"), deck.jobs, strict=True):
        ltr.Deck([job]).write(tmp_path / f"{name}.deck")
    first, second = (cli("run", f"{name}.deck", "--tapes", "tapes") for name in ("generate", "reconstruct"))
    assert f"{first[1]}\f{second[1]}" == cli("run", "both.deck")[1]
    assert "made without --corrected" in cli("run", "reconstruct.deck", "--tapes", "tapes", "--corrected")[2]


def test_format_1_tapes_and_restart_cards_still_open():
    """The files in stored/ are as a release wrote them. They must never be made anew."""
    tapes = load_tapes(STORED / "format_1")
    assert (tapes.inputs.cards.title, len(tapes.records["time"]), tapes.tape16.shape) == (
        "A WELL TUNED ENTRY",
        17,
        (17, 5),
    )
    restart = ltr.read_deck(STORED / "format_1" / "restart.deck")
    mounted = ltr.run(ltr.Deck([restart.reconstructor]), tapes=STORED / "format_1").reconstruction
    assert mounted["time_s"].tolist() == [1, 1.4]
    assert mounted["altitude_km"] == pytest.approx(ltr.run(restart).reconstruction["altitude_km"], abs=1e-6)


def rewritten(path, **arrays):
    with np.load(path) as archive:
        arrays = dict(archive) | arrays
    np.savez(path, **arrays)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "cannot be read"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_text("hello"), "damaged"),
        (lambda path: rewritten(path, label=json.dumps({"format_version": 2})), "format version is 2"),
        (lambda path: rewritten(path, **{"tape10/time": np.array([{}], dtype=object)}), "damaged"),
        (lambda path: rewritten(path, **{"tape10/time": np.zeros(3)}), "damaged"),
    ],
)
def test_bad_tapes_are_refused(tmp_path, spoil, cause):
    deck = tuned(both={"TF": 2})
    ltr.run(deck, tapes=tmp_path)
    spoil(tmp_path / "tapes.npz")
    with pytest.raises(ltr.InputError, match=f"tapes.npz: .*{cause}"):
        ltr.run(ltr.Deck([deck.reconstructor]), tapes=tmp_path)
