import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import GOLDEN, ROOT, SAMPLES, damaged
from hypothesis import given, settings
from hypothesis import strategies as st

import ltr
from ltr.verify import sunblazer

A, B, SPADAF = ((SAMPLES / "sunblazer" / f"{name}.deck").read_text() for name in ("a", "b", "spadaf"))


@pytest.fixture
def run(tmp_path):
    def run(deck, sightings=None, **options):
        (tmp_path / "s.deck").write_text(deck)
        (tmp_path / "s.csv").write_text(sightings or "")
        return ltr.run_sunblazer(tmp_path / "s.deck", data=sightings and tmp_path / "s.csv", **options)

    return run


def test_verify_passes_and_can_fail(cli, tmp_path):
    assert cli("verify", "sunblazer")[0] == 0
    table = shutil.copytree(GOLDEN / "sunblazer", tmp_path / "golden") / "tables.csv"
    table.write_text(table.read_text().replace(".1439E-3", ".1441E-3"))
    assert [verdict.outcome for verdict in sunblazer.verdicts(table.parent)].count("FAILED") == 1


def test_the_samples_are_what_their_tool_makes():
    made = runpy.run_path(ROOT / "tools" / "samples" / "make_sunblazer_samples.py")["decks"]()
    assert made == {"b": B.splitlines(), "spadaf": SPADAF.splitlines()}


def test_perihelion_and_conjunction(run):
    legacy, corrected = (run(A, corrected=flag).tables["sigmas"] for flag in (False, True))
    assert legacy["rq_km"][[1, 6]] == pytest.approx([123017, 6215], abs=1)
    assert legacy["vp_m_s"][1] == pytest.approx(48.4, abs=0.05)
    assert corrected["rq_km"][[1, 6]] == pytest.approx([206216, 26548], rel=1e-3)


@pytest.mark.slow
def test_the_listing_and_its_diff(cli):
    Path("one.deck").write_text("".join(A.splitlines(keepends=True)[:6]))
    code, listing, said = cli("sunblazer", "one.deck", "--out", "o")
    assert (code, said, max(map(len, listing.splitlines())), Path("o/sigmas.png").exists()) == (0, "", 108, True)
    assert listing.count("\n") == 3 + 4 + 3 * 5 + 6 + 4 + 30 * 4 + 6 + 6 + 4
    assert cli("diff", GOLDEN / "sunblazer" / "our_listing.txt", "o/listing.txt", "--strict", "--atol", 1e-13)[0] == 0
    for old, new, found in (
        ("0.14280", "0.14281", "SIGMA RP, on the page RESULT OF CASE 1"),
        ("0.304", "0.305", "SS(1)"),
        ("0.05476", "0.05477", "ST(2)"),
        ("0.362800312E+02", "NaN", "VCTR"),
    ):
        Path("port.lst").write_text(listing.replace(old, new, 1).replace("E+", "E "))
        code, report, _ = cli("diff", "o/listing.txt", "port.lst")
        assert (code, found in report) == (1, True)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda deck: "".join(f"{card:72}SUN{k:05}\r\n" for k, card in enumerate(deck.splitlines())),
        lambda deck: re.sub(r"(?<=\d)\.", ", 0.", deck),
        lambda deck: deck.replace(".700890", ".70089 "),
        lambda deck: "! a remark\n\n" + deck.replace(".3040000000E-05", "          30400"),
    ],
)
def test_a_deck_as_people_save_it(run, rewrite):
    assert run(rewrite(A)).listing() == run(A).listing()


def test_b_without_cards_computes_them(run):
    exact = A.replace(".026099", ".021903")
    computed, given = run(exact, program="b"), run(B.replace(".026099", ".021903"), program="b")
    assert "earth and moon are computed" in computed.messages[0].text
    assert computed.tables["sigmas"]["rq_au"] == pytest.approx(given.tables["sigmas"]["rq_au"], rel=1e-4)
    assert (given.messages, run(B, program="b").messages) == ([], [])
    assert "days from time 2" in run(B.replace(".054757", ".084757"), program="b").messages[0].text


@pytest.mark.parametrize(
    ("deck", "program", "fault"),
    [
        (A[:142], "a", "deck:2: the deck ends here; the next card must hold the times 21 to 30"),
        (A[: A.index(".304")], "a", "deck:5: the deck ends here; .* a case's variances"),
        (A.replace(".054757", ".O54757"), "a", r"deck:1: .O54757 is not a number \(columns 8-14\)"),
        (A.replace(".383299", ""), "a", r"deck:1: a time in years \(columns 64-70\) is blank"),
        (" " + A, "a", "deck:1: these numbers touch"),
        (A.replace(".1774000000", "-.177400000"), "a", r"deck:6: a variance \(columns 31-45\) .* must be positive"),
        (A + "1. 2.\n", "a", "deck:18: .* needs 3 numbers"),
        (B, "a", "deck:6: here ephemeris cards begin"),
        (B.replace(B.splitlines()[8] + "\n", ""), "b", "deck:9: this card must hold the moon's velocity"),
        (B[:2000], "b", r"deck:\d+: "),
        (" $SPADAF PHI=30 $\n" + A, "b", "deck:1: .SPADAF is for"),
        (" $SPADAF PHI=130 $\n" + A, "spadaf", "deck:1: PHI is 130"),
        (" $SPADAF VIL=0,9,0 $\n" + A, "spadaf", "deck:1: .* must give an ellipse"),
        (A + "1E-6 1E-6 1E-6\n" * 10000, "a", "10,000 cases at most"),
    ],
    ids=range(14),
)
def test_bad_cards_are_named(run, deck, program, fault):
    with pytest.raises(ltr.InputError, match=fault):
        run(deck, program=program)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--corrected"]])
def test_spadaf_reads_back_its_simulated_sightings(cli, flags):
    command = ["sunblazer", SAMPLES / "sunblazer" / "spadaf.deck", "--program", "spadaf", *flags]
    assert cli(*command, "--seed", 4, "--out", "o")[::2] == (0, "")
    code, _, said = cli(*command, "--data", "o/simulated.csv", "-o", "again.lst")
    assert (code, said.count("warning"), "too heavy" in said) == (0, not flags, not flags)
    assert cli("diff", "o/listing.txt", "again.lst", "--rtol", 1e-5)[0] == 0
    assert ("try --corrected" in cli(*command[:4], "--data", "o/simulated.csv")[2]) == bool(flags)
    cli(*command, "-o", "again.lst")
    assert cli("diff", "o/listing.txt", "again.lst")[0] == 1


def test_sightings_by_julian_date_and_from_another_station(run):
    deck = " $SPADAF PHI=-35.2, GLON=149. $\n" + "\n".join(SPADAF.splitlines()[:6])
    assert "of 30 sightings are below the horizon" in run(deck, program="spadaf").messages[0].text
    simulated = run(deck.replace("149.", "-90."), program="spadaf")
    rows = [
        f"{2439328.5 + 365.25 * t!r};{np.radians(a)};{e};{r / 1e3}"
        for t, _, a, e, r in simulated.tables["simulated"].tolist()
    ]
    table = "\n".join(["Time (JD);Azimuth (rad);Elevation (deg);Range rate (km/s)", *rows[::-1]])
    again = run(deck.replace("149.", "-90."), table, program="spadaf")
    assert again.tables["estimates"]["x_au"] == pytest.approx(simulated.tables["estimates"]["x_au"], abs=1e-7)


@pytest.mark.parametrize(
    ("row", "fault"), [("-1,1,1,1", "not within"), ("9,1,-9999,1", "impossible"), ("9,1,1,4", "1 to 3")]
)
def test_bad_sightings_are_named(run, row, fault):
    with pytest.raises(ltr.InputError, match=f"csv:2: .*{fault}"):
        run(SPADAF, f"time_days,azimuth_deg,elevation_deg,case\n{row}\n", program="spadaf")


@pytest.mark.slow
@settings(max_examples=100)
@given(damaged(SPADAF), st.sampled_from(["a", "b", "spadaf"]), st.booleans())
def test_any_deck_runs_or_is_refused(tmp_path, deck, program, corrected):
    (tmp_path / "a").write_text(deck)
    try:
        assert "nan" not in ltr.run_sunblazer(tmp_path / "a", program=program, corrected=corrected).listing().lower()
    except ltr.LtrError as error:
        assert str(tmp_path) in str(error)
