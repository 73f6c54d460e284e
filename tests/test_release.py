"""What release 1.0.0 offered and stored still works. It wrote the files in stored/, which are never made anew."""

import inspect
import json
import re
import shutil
from functools import reduce

import pytest
from helpers import ROOT

import ltr
from ltr.lander.setup import variables

STORED = ROOT / "tests" / "stored" / "release_1.0.0"
SURFACE = json.loads((STORED / "surface.json").read_text())


@pytest.mark.parametrize("name", SURFACE["names"])
def test_every_call_that_worked_still_binds(name):
    found, old = reduce(getattr, name.split("."), ltr), SURFACE["names"][name]
    assert name.partition(".")[0] in ltr.__all__
    if old is not None:
        parameters = inspect.signature(found).parameters.values()
        new = [f"{one.name}:{one.kind.name}" + "?" * (one.default is not one.empty) for one in parameters]
        assert set(old) <= set(new)
        assert all(one.endswith("?") for one in set(new) - set(old))
        positional = [one for one in old if "POSITIONAL" in one]
        assert new[: len(positional)] == positional


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_every_flag_is_still_there(cli, command):
    assert set(SURFACE["flags"][command]) <= set(re.findall(r"--?[\w-]+", cli(command, "--help")[1]))


def test_every_variable_and_column_is_still_there():
    for runno, known in (("1", variables.GENERATOR), ("2", variables.RECONSTRUCTOR | variables.PLOTTER)):
        assert set(SURFACE["variables"][runno]) <= {variable.declared for variable in known.values()}
    deck = ltr.read_deck(STORED / "short.deck")
    result, study = ltr.run(deck), ltr.montecarlo(deck, 2, workers=1)
    for table, columns in SURFACE["columns"].items():
        names = getattr(result if hasattr(ltr.Result, table) else study, table).dtype.names
        assert list(names[: len(columns)]) == columns


def test_its_checkpoint_resumes(tmp_path):
    shutil.copy(STORED / "checkpoint.npz", tmp_path)
    deck = ltr.read_deck(STORED / "short.deck")
    resumed, whole = ltr.montecarlo(deck, 6, out=tmp_path, workers=1), ltr.montecarlo(deck, 6, workers=1)
    assert any("resumed after case 4" in message.text for message in resumed.messages)
    assert "first 4 cases come from another version" in resumed.messages[-1].text
    assert resumed.statistics["nees"] == pytest.approx(whole.statistics["nees"], rel=1e-4)


def test_its_restart_cards_go_on_with_the_same_noise():
    rows = (STORED / "measurements.csv").read_text().splitlines()[-2:]
    rest = ltr.run(ltr.read_deck(STORED / "restart.deck")).measurements
    assert rest["actual"] == pytest.approx([float(row.split(",")[5]) for row in rows], abs=1e-6)


def test_its_corrected_tapes_mount():
    deck = ltr.read_deck(STORED / "short.deck")
    mounted = ltr.run(ltr.Deck([deck.reconstructor]), corrected=True, tapes=STORED / "corrected").reconstruction
    # The filter has the atmosphere that made the tapes, and not today's corrected one.
    assert mounted["density_nominal_kg_m3"] == pytest.approx(mounted["density_actual_kg_m3"], rel=1e-6)


def test_its_corrected_restart_cards_keep_their_atmosphere():
    restart = ltr.read_deck(STORED / "restart.deck")
    old, again = ltr.run(restart, corrected=True), ltr.run(restart)
    assert old.generator["pressure_pa"][0] == again.generator["pressure_pa"][0]
    assert "kept CONSTANT_GRAVITY" in old.messages[0].text
    punched = ltr.run(ltr.read_deck(STORED / "short.deck"), corrected=True).restart_deck(1.2)
    assert ltr.run(punched, corrected=True).generator["pressure_pa"][0] > 1.3 * old.generator["pressure_pa"][0]
