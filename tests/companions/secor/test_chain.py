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
from ltr.companions.secor.earth import FOOT, INTERNATIONAL
from ltr.verify import secor

SECOR = SAMPLES / "secor"
CARDS = {path.stem: path.read_text() for path in SECOR.glob("*.deck")}
LARSON = INTERNATIONAL.eqcoor([47.18514, -119.33648, 370.4])
TAPES = {
    "exam1": ["r1.1.tape"],
    "pass2": ["r1.1.tape"],
    "pass3": ["es1.1", "es1.2", "es1.3", "es1.4"],
    "pass4": ["sp1", "sp2", "sp3"],
    "pass432": ["sp1", "sp3"],
    "crossing": ["sp1"],
    "gsorb": ["es1.4"],
    "exam2": ["es1.1"],
    "examsp": ["sp1"],
    "spunch": ["sp1"],
    "vunch": ["sp1"],
    "packes": ["es1.1", "es1.2", "es1.3", "es1.4"],
    "exampck": ["packed"],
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

    run.folder, run.simulated = folder, ltr.run_secor("simulate", SECOR / "stations.csv", noise=0)
    run.simulated.write(folder)
    for k in (1, 2, 3):
        for station in (1, 2, 3, 4):
            run("pass2", tapes=[f"r{k}.{station}.tape"], out=f"es{k}.{station}", corrected=True)
        run("pass3", tapes=[f"es{k}.{station}" for station in (1, 2, 3, 4)], out=f"sp{k}")
    run("packes", out="packed")
    return run


def misses(fixes):
    return np.linalg.norm(
        INTERNATIONAL.eqcoor(fixes[["latitude_deg", "longitude_deg", "height_m"]].tolist()) - LARSON, axis=1
    )


@pytest.mark.slow
def test_verify_passes_and_can_fail(cli, tmp_path):
    assert cli("verify", "secor")[0] == 0
    table = shutil.copytree(GOLDEN / "secor", tmp_path / "golden") / "inputs.csv"
    table.write_text(table.read_text().replace("1779652.75", "1779653.75"))
    assert {verdict.cell.table for verdict in secor.verdicts(table.parent) if verdict.outcome == "FAILED"} == {
        "Smoothing"
    }


@pytest.mark.slow
def test_the_samples_are_what_their_tool_makes(tmp_path):
    made = runpy.run_path(ROOT / "tools" / "samples" / "make_secor_samples.py")["decks"](tmp_path)
    assert {name: len(lines) for name, lines in made.items()} == {
        name: text.count("\n") for name, text in CARDS.items()
    }
    assert "\n".join(made["pass3"]) + "\n" == CARDS["pass3"]


@pytest.mark.slow
@pytest.mark.parametrize("program", ["pass4", "pass432"])
def test_cards_and_tapes_lead_to_the_station(run, program):
    found = run(program, CARDS[program].replace("0.4718514000", "0.4728514000"))
    assert (len(found.tables["fixes"]), misses(found.tables["fixes"]).max() < 1, found.messages) == (50, True, [])
    assert re.search(r"FST BIAS LAT = +-0.10000", found.listing())


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_a_line_that_the_pass_never_crosses_is_refused(run):
    san_diego = CARDS["pass3"].splitlines()[5]
    lines = CARDS["crossing"].replace("   50    1", "   50    3").splitlines()
    with pytest.raises(ltr.InputError, match="does not cross the line"):
        run("crossing", "\n".join([*lines[:2], san_diego, *lines[3:]]), ["sp2"])


@pytest.mark.parametrize(("program", "a_sample"), [("spunch", 1), ("vunch", 2)])
def test_a_punch_deck_chooses_its_samples(run, program, a_sample):
    found = run(program, "    1\n   13    0   10    0   13    0   20    0    0    0    1    0\n", out=program)
    cards = (run.folder / program / f"{program}.cards").read_text().splitlines()
    assert [float(card[:17]) for card in cards[2::a_sample]] == [46810, 46812, 46814, 46816, 46818, 46820]
    assert (cards[0], len(cards[1].split())) == (cards[2], 3)
    assert re.search(r"NUMBER OF SAMPLES = +6\b", found.listing())


@pytest.mark.slow
@pytest.mark.parametrize(("ranges", "permuted"), [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_the_print_options_of_examsp(run, ranges, permuted):
    listing = run("examsp", CARDS["examsp"].replace("    1    2", f"{ranges:5}{permuted:5}")).listing()
    printed = [f"SECOR {name}" in listing for name in ("SATELLITE POSITION", "STATION DATA", "PERMUTED")]
    assert printed == [True, ranges == 1, permuted == 1]


@pytest.mark.parametrize(
    "cards", ["{0}\n{1}\n", "\n{0}\n\n\n{1}\n\n\n\n", "0 0 0\n{0}\n0 0 0\n0 0 0\n{1}\n" + "0 0 0\n" * 3]
)
def test_a_packed_tape_holds_each_station_in_its_block(run, cards):
    calibrations = f"{'-0.2300000000E+02    0.1500000000E+01':72}5 AUSTIN", "7. 0. 0. LARSON"
    deck = "TWO\n2 1 2 2 1 2 2 2 0 2\n13 0 10 0 13 0 20 0 0 0 0 100\n" + cards.format(*calibrations)
    run("packes", deck, ["es1.1", "es1.4"], out="two")
    found = run("exampck", "LIST\n2 1 2 2 1 2 2 2 0\n", ["two/packed2.tape"])
    packed, austin = found.tables["packed"], ltr.run_secor("show", run.folder / "es1.1").tables["es"][100:201]
    assert packed["s2_smoothed_m"] == pytest.approx(austin["smoothed_m"] - 23, abs=1e-9)
    assert packed["s2_ic_m"] == pytest.approx(austin["ic_m"] + 1.5)
    assert packed[["s1_mark", "s1_smoothed_m", "s2_mark", "s5_name"]][0].tolist() == (2, 0, 1, "LARSON")
    assert re.findall(r"STATION (\d .*?)   LIST", found.listing()) == ["2 5 AUSTIN", "5 LARSON"] * 2


def test_the_main_format_of_exam1(run):
    listing = run("exam1", main_format=True).listing()
    row = next(line for line in listing.splitlines() if re.match(r"\s*1 0 ", line)).split()
    very_fine, fine, coarse = map(int, row[12:15])
    assert "R-D4" in listing
    assert [int(word) for word in row[-3:-1]] == [(very_fine - fine // 16) % 256, (very_fine - coarse // 256) % 256]


def test_pcmptj_dumps_its_input_and_the_perturbation_of_the_velocity(run):
    listing = run("pcmptj").listing()
    assert re.search(r"IDTI = +100", listing) and "-2321150.148" in listing.partition("GIVEN POSITIONS")[2]

    def rows(heading):
        return np.array(
            [line.split() for line in listing.partition(heading)[2].splitlines() if re.match(r" +\d+ +4", line)][:24],
            float,
        )

    positions, velocities = rows("FIT RESIDUALS"), rows("VELOCITY PERTURBATIONS")
    assert np.gradient(positions[:, 5:8], 5.0, axis=0)[1:-1] == pytest.approx(velocities[1:-1, 2:], abs=1e-3)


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


@pytest.mark.slow
@settings(max_examples=150)
@given(st.sampled_from(sorted(CARDS)).flatmap(lambda name: st.tuples(st.just(name), damaged(CARDS[name]))))
def test_any_deck_runs_or_is_refused(run, case):
    try:
        assert run(case[0], case[1] or " ").listing()
    except ltr.LtrError as error:
        assert str(run.folder) in str(error)


def test_eight_calibration_cards_count_by_their_places(run):
    deck = "PACK\n1 2 1 2 2 2 2 2 0 1\n13 0 10 0 13 0 11 0 0 0 0 100\n100. 0. 0. FIRST\n200. 0. 0. SECOND\n" + "\n" * 6
    assert run("packes", deck).tables["packed"][["s1_name", "s3_name"]][0].tolist() == ("FIRST", "")
    with pytest.raises(ltr.InputError, match="on unit 5"):
        run("packes", deck.replace("1 2 1 2 2", "2 1 2 2 1"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("indicators", "said"), [("   50    4    1", "order of the cards"), ("  300    1    4", "so long a span")]
)
def test_a_crossing_that_measures_something_else_warns(run, indicators, said):
    assert said in run("crossing", CARDS["crossing"].replace("   50    1    4", indicators)).messages[0].text
