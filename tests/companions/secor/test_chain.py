import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import DECKS, GOLDEN, ROOT, damaged
from hypothesis import given, settings
from hypothesis import strategies as st

import ltr
from ltr.companions.secor.earth import FOOT, INTERNATIONAL
from ltr.verify import secor

SAMPLES = DECKS / "secor"
CARDS = {path.stem: path.read_text() for path in SAMPLES.glob("*.deck")}
LARSON = INTERNATIONAL.eqcoor([47.18514, -119.33648, 370.4])
TAPES = {
    "exam1": ["r1.1.tape"],
    "pass2": ["r1.1.tape"],
    "pass3": ["es1.1", "es1.2", "es1.3", "es1.4"],
    "pass4": ["sp1", "sp2", "sp3"],
    "pass432": ["sp1", "sp3"],
    "crossing": ["sp1"],
    "gsorb": ["es1.4"],
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a program on the tapes of a campaign without noise."""
    folder = tmp_path_factory.mktemp("secor")

    def run(program, deck=None, tapes=None, out=None, **options):
        (folder / "deck").write_text(deck or CARDS[program])
        found = ltr.run_secor(
            program, folder / "deck", tapes=[folder / one for one in tapes or TAPES.get(program, ())], **options
        )
        if out:
            found.write(folder / out)
        return found

    run.folder, run.simulated = folder, ltr.run_secor("simulate", SAMPLES / "stations.csv", noise=0)
    run.simulated.write(folder)
    for k in (1, 2, 3):
        for station in (1, 2, 3, 4):
            run("pass2", tapes=[f"r{k}.{station}.tape"], out=f"es{k}.{station}", corrected=True)
        run("pass3", tapes=[f"es{k}.{station}" for station in (1, 2, 3, 4)], out=f"sp{k}")
    return run


def misses(fixes):
    return np.linalg.norm(
        INTERNATIONAL.eqcoor(fixes[["latitude_deg", "longitude_deg", "height_m"]].tolist()) - LARSON, axis=1
    )


def test_verify_passes_and_can_fail(cli, tmp_path):
    assert cli("verify", "secor")[0] == 0
    table = shutil.copytree(GOLDEN / "secor", tmp_path / "golden") / "inputs.csv"
    table.write_text(table.read_text().replace("1779652.75", "1779653.75"))
    assert {verdict.cell.table for verdict in secor.verdicts(table.parent) if verdict.outcome == "FAILED"} == {
        "Smoothing"
    }


def test_the_samples_are_what_their_tool_makes(tmp_path):
    made = runpy.run_path(ROOT / "tools" / "make_secor_samples.py")["decks"](tmp_path)
    assert {name: len(lines) for name, lines in made.items()} == {
        name: text.count("\n") for name, text in CARDS.items()
    }
    assert "\n".join(made["pass3"]) + "\n" == CARDS["pass3"]


@pytest.mark.parametrize("program", ["pass4", "pass432"])
def test_cards_and_tapes_lead_to_the_station(run, program):
    found = run(program, CARDS[program].replace("0.4718514000", "0.4728514000"))
    assert (len(found.tables["fixes"]), misses(found.tables["fixes"]).max() < 1, found.messages) == (50, True, [])
    assert re.search(r"FST BIAS LAT = +-0.10000", found.listing())


@pytest.mark.parametrize("program", sorted(CARDS))
def test_each_sample_prints_a_listing_that_diff_reads(run, cli, program):
    found = run(program)
    Path("a.lst").write_text(listing := found.listing())
    assert (found.messages, max(map(len, listing.splitlines())) <= 136) == ([], True)
    assert cli("diff", "a.lst", "a.lst", "--strict")[0] == 0
    head, digit, tail = re.fullmatch(r"(?s)(.*\.)(\d)(\d.*)", listing).groups()
    Path("b.lst").write_text(f"{head}{(int(digit) + 5) % 10}{tail}")
    assert cli("diff", "a.lst", "b.lst")[0] == 1


def test_pass3_finds_the_true_orbit_from_any_three(run):
    truth = run.simulated.tables["truth"]
    three = CARDS["pass3"].replace("    5    4", "    3    3")
    for tape in (run("pass3").tables["sp"], run("pass3", three, ["es1.1", "es1.3", "es1.4"]).tables["sp"]):
        true = truth[np.searchsorted(truth["time_s"], tape["time_s"])]
        # The times are those of the first station's reception, and so is the position once the transit time is added.
        assert max(np.abs(tape[name] - true[name]).max() for name in ("x_m", "y_m", "z_m", "vx_m_s", "vz_m_s")) < 1
    assert tape["trackers"][0] == 1034


def test_the_measured_ic_and_its_factor(run):
    for corrected, density in ((False, 0.28), (True, 0.3)):
        for k in (1, 2, 3, 4):
            run("pass2", tapes=[f"r1.{k}.tape"], out=f"ic{k}", corrected=corrected)
        run("pass3", tapes=["ic1", "ic2", "ic3", "ic4"], out="ic")
        ltr.run_secor("show", run.folder / "ic", skip=4).write(run.folder / "punched")
        found = run("ionitr", "\n111\n" + (run.folder / "punched" / "ionosphere.cards").read_text()).tables[
            "ionosphere"
        ][0]
        assert found.tolist() == (
            pytest.approx(0, abs=0.3),
            pytest.approx(density, abs=0.003),
            pytest.approx(0.05, abs=0.003),
        )


def test_a_line_is_measured_whatever_its_survey(run):
    for deck in (CARDS["crossing"], CARDS["crossing"].replace("0.4718514000", "0.4718614000")):
        found = run("crossing", deck, corrected=True).tables["lines"][0]
        assert found["measured_m"] == pytest.approx(run("line").tables["lines"]["geodesic_m"][0], abs=1)
    assert found["geodesic_m"] - found["measured_m"] > 50


@pytest.mark.parametrize(("program", "cards"), [("pcmptj", "spunch"), ("pvcmpt", "vunch")])
def test_the_orbital_mode_leads_to_the_station(run, program, cards):
    for k in (1, 2, 3):
        ltr.run_secor("show", run.folder / f"sp{k}", skip=9).write(run.folder / "cards")
        points = (run.folder / "cards" / f"{cards}.cards").read_text()
        run(
            program,
            f"FIT\n2 59 3 2 2 100 2\n{points}{39600 + 7200 * k} 10 {39700 + 7200 * k}\n1 2\n",
            out="fit",
            corrected=True,
        )
        lines = CARDS["gsorb"].replace("  500\n", "  200\n").splitlines()
        lines[21:24] = (run.folder / "fit" / "injection.cards").read_text().splitlines()
        run("gsorb", "\n".join(lines), [f"es{k}.4"], out=f"psp{k}")
    assert misses(run("pass4", tapes=["psp1", "psp2", "psp3"]).tables["fixes"]).max() < 1


def test_a_fit_with_drag_weights_and_a_start_from_two_points(run):
    air, lines = CARDS["gsorb"].splitlines(), CARDS["pcmptj"].splitlines()
    sites = ["1 30.2 -97.8 650", "1 .05 0 1E-6 .05 0", "5 48 -97 870", ".01 0 0 0 0", "6 48 -97 870", ".01 .05 0 0 0 1"]
    deck = [
        lines[0],
        "2 24 3 1 1 100 2",
        *lines[2:4],
        *air[6:16],
        *air[:6],
        air[16],
        *lines[4:28],
        "40 -110 0",
        *sites,
        *lines[28:],
    ]
    plain, weighted = (run("pcmptj", text).tables["injection"][0].tolist() for text in (None, "\n".join(deck)))
    assert 1e-3 < np.abs(np.subtract(plain, weighted)).max() < 30
    orbit = run("pcmptj", "THOR\n1 0 0 2 2 100 1\n0.\n16.7 -169.5 3E5\n20. -160. 5E5\n2.1E6\n0 10 700\n0 1\n").tables[
        "orbit"
    ]
    assert orbit["height_m"].max() == pytest.approx(2.1e6 * FOOT, rel=3e-3)


@pytest.mark.parametrize(
    ("program", "old", "new", "fault"),
    [
        ("pass2", "EDIT AND SMOOTH\n", "", "deck:1: a title card must stand here"),
        ("pass2", "   13   25", "   26   25", "deck:2: indicator 10 is 26"),
        ("pass2", "   24", "    1", "deck:3: the tape has no sample in this span; it runs from 13:00:00.000"),
        ("pass2", "   24    0", "   24   60", "deck:3: 24 60 0 0 is no time"),
        ("pass3", "0.3022983", "0.3O22983", "deck:4: .* is not a number"),
        ("pass3", "0.3022983000E+02", "0.3022983000E+03", "deck:4: the latitude of station 1"),
        ("pass3", "    5    4", "    1    4", "deck:2: the input code 1 needs 3 tapes"),
        ("pass3", " 0.3022983000E+02", "-0.3022983000E+02", "deck:3: the three ranges never meet"),
        ("pass4", "     3\n", "     4\n", "deck:4: this needs an SP tape .* on unit 4"),
        ("crossing", "   24    0    0", "   13    0   10", "deck:5: .* does not cross the line"),
        ("pcmptj", "  100  2", "  100  1", "deck:4: the injection, 2,223 km"),
        ("gsorb", "-0.2140228194E-01", " 0.2140228194E+01", "deck:6: .* no atmosphere"),
        ("exam1", "\n", "\n 1 1\n", "deck:2: this card comes after"),
    ],
)
def test_bad_cards_are_named(run, program, old, new, fault):
    with pytest.raises(ltr.InputError, match=fault):
        run(program, CARDS[program].replace(old, new, 1))


def test_wrong_tapes_are_named(run):
    (run.folder / "cut.tape").write_bytes((run.folder / "r1.1.tape").read_bytes()[:5000])
    for program, tapes, options, fault in (
        ("pass2", ["sp1"], {}, "sp.tape: this is an SP tape .* needs a raw tape"),
        ("pass2", ["cut.tape"], {}, "cut.tape: the file is damaged"),
        ("pass3", ["es1.1", "es2.2", "es1.3", "es1.4"], {}, "never agree in time"),
        ("pass4", None, {"spheroid": "clarke"}, "another spheroid"),
    ):
        with pytest.raises(ltr.InputError, match=fault):
            run(program, tapes=tapes, **options)
    assert "time drift on unit 4" in run("pass3", tapes=["es1.1", "es1.2", "es1.3", "es2.4"]).messages[0].text


@pytest.mark.parametrize("kind", ["raw", "es", "sp"])
def test_the_tapes_of_format_1_open(kind):
    stored = ROOT / "tests" / "stored" / "secor_1"
    tape, expected = (
        ltr.run_secor("show", stored / f"{kind}.tape").tables[kind],
        np.load(stored / f"{kind}.tape")["tape"],
    )
    assert all(np.array_equal(tape[name], expected[name], equal_nan=True) for name in expected.dtype.names)


@settings(max_examples=150)
@given(st.sampled_from(sorted(CARDS)).flatmap(lambda name: st.tuples(st.just(name), damaged(CARDS[name]))))
def test_any_deck_runs_or_is_refused(run, case):
    try:
        assert run(case[0], case[1] or " ").listing()
    except ltr.LtrError as error:
        assert str(run.folder) in str(error)
