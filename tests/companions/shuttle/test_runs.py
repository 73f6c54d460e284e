import re
import shutil

import numpy as np
import pytest
from helpers import GOLDEN, ROOT, SAMPLES, damaged
from hypothesis import given, settings

import ltr
from ltr.companions.shuttle.blocks import Filter
from ltr.companions.shuttle.deck import read_deck
from ltr.companions.shuttle.files import Truth
from ltr.companions.shuttle.main import main
from ltr.companions.shuttle.simulate import simulate
from ltr.kit.errors import Report
from ltr.verify import shuttle

FOLDER, REFERENCE = GOLDEN / "shuttle", ROOT.parent / "shared" / "shuttle" / "entry"
DECK, DATA = (FOLDER / "deck.txt").read_text(), "\n".join((FOLDER / "tracking.csv").read_text().split("\n")[:61])
ENTRY = read_deck(SAMPLES / "shuttle" / "entry.deck", Report())
TRUTH = Truth(SAMPLES / "shuttle" / "entry.csv", Report())


@pytest.fixture
def run(tmp_path):
    def run(deck=DECK, data=DATA, **options):
        (tmp_path / "s.deck").write_text(deck)
        (tmp_path / "s.csv").write_text(data)
        return ltr.run_shuttle(tmp_path / "s.deck", data=tmp_path / "s.csv", **options)

    return run


@pytest.mark.slow
@pytest.mark.skipif(not REFERENCE.exists(), reason="the whole reference run is not beside the checkout")
@pytest.mark.parametrize(("name", "flags"), [("reference", []), ("reference_corrected", ["--corrected"])])
def test_every_row_of_the_reference(cli, name, flags):
    assert cli("shuttle", REFERENCE / "deck.txt", "--data", REFERENCE / "tracking.csv", "--out", "o", *flags)[::2] == (
        0,
        "",
    )
    ours, theirs = (
        np.genfromtxt(path, delimiter=",", names=True) for path in ("o/estimates.csv", REFERENCE / f"{name}.csv")
    )
    for column in theirs.dtype.names:
        assert ours[column] == pytest.approx(theirs[column], rel=0, abs=1e-5)


@pytest.mark.slow
def test_verify_passes_and_can_fail(cli, tmp_path):
    assert cli("verify", "shuttle")[0] == 0
    folder = shutil.copytree(FOLDER, tmp_path / "golden")
    (folder / "deck.txt").write_text(DECK.replace("P(9)=12.2", "P(9)=12.201"))
    assert any(verdict.outcome == "FAILED" for verdict in shuttle.verdicts(folder))


def simulated(seed, seconds):
    times = np.arange(5 * seconds) / 5
    return simulate(ENTRY, times, TRUTH.at(times) / ENTRY.units.state[:6], seed)


@pytest.mark.slow
def test_twelve_simulated_entries_are_tracked_honestly():
    tracks = [main(ENTRY, simulated(seed, 100), False) for seed in range(12)]
    errors = np.array([track.states[50:, :6] - TRUTH.at(track.times[50:]) / ENTRY.units.state[:6] for track in tracks])
    squares = ((errors * ENTRY.units.state[:6]) ** 2).mean(axis=(0, 1))
    assert np.sqrt(squares[:3].sum()) < 80
    assert np.sqrt(squares[3:].sum()) < 12
    weights = np.linalg.inv([track.position_covariances[50:] for track in tracks])
    assert 1.5 < np.einsum("sti,stij,stj->st", errors[..., :3], weights, errors[..., :3]).mean() < 4
    scaled = np.array([(track.residuals / track.residual_sigmas)[50:, :9] for track in tracks])
    assert np.sqrt((scaled**2).mean(axis=(0, 1))) == pytest.approx(1, abs=0.1)
    assert np.mean([track.flags[50:] == -1 for track in tracks]) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("channel", range(10))
def test_an_outlier_or_an_edit_gives_a_residual_and_no_update(channel):
    data = simulated(1, 12)
    clean, outcomes = main(ENTRY, data, False), []
    for shift, edit, flag in ((np.nan, False, 0), (10, False, -1), (0, True, -2), (10, True, -1)):
        values, edits = data.values.copy(), data.edits.copy()
        values[-1, channel] += shift * clean.residual_sigmas[-1, channel]
        edits[-1, channel] = edit
        outcomes.append(track := main(ENTRY, data._replace(values=values, edits=edits), False))
        assert (track.flags[-1, channel], np.isfinite(track.residuals[-1, channel])) == (flag, flag != 0)
        assert np.array_equal(track.states[-1], outcomes[0].states[-1])
    assert not np.array_equal(clean.states[-1], outcomes[0].states[-1])


@pytest.mark.parametrize("station", range(3))
def test_a_handover_resets_that_stations_terms_alone(station):
    constants = ENTRY.changes[0].constants
    kalman = Filter(constants, False)
    kalman.blk3()
    kalman.x[:], kalman.c[:], kalman.last_doppler_flag = 1.0, 1.0, 1
    stations = [one._replace(identity=9) if k == station else one for k, one in enumerate(constants.stations)]
    kalman.constants = constants._replace(stations=stations)
    kalman.blk3()
    own = np.arange(19) // 3 == station + 3
    assert np.array_equal(kalman.x, ~own)
    assert np.array_equal(kalman.c[~own], np.outer(~own, ~own)[~own])
    assert kalman.c[own][:, own] == pytest.approx(np.diag(stations[station].bias_sigmas ** 2), abs=0)
    assert kalman.last_doppler_flag == (station != 2)


@pytest.mark.parametrize(("event", "resets"), [("gap", 1), ("edit", 1), ("restart", 1), ("rejection", 0), ("", 0)])
def test_when_the_doppler_constant_starts_again(event, resets):
    """A count that jumps for good is taken up by a reset, and else rejected."""
    data, inputs = simulated(2, 12), ENTRY
    data.values[51:, 9] += 1e7
    data.values[50, 9] += {"gap": np.nan, "rejection": 1e7}.get(event, 0)
    data.edits[50, 9] = event == "edit"
    if event == "restart":
        inputs = ENTRY._replace(changes=[ENTRY.changes[0], ENTRY.changes[0]._replace(time=10.2)])
    assert main(inputs, data, False).flags[51, 9] == (1 if resets else -1)


def in_metres_and_seconds(found):
    name, j = found[1], int(found[2])
    length, time = 6378165.0, 3600.0
    sizes = {("PS", base + k): length for base in (0, 20, 40) for k in (1, 5, 6, 9)}
    sizes |= {("PS", 63): 1 / time, ("PS", 66): 1 / time, ("PS", 68): 1 / time, ("PS", 70): time}
    sizes |= {("P", k): time for k in (2, 4, 6, 8)} | {("P", k): length / time**2 for k in (7, 9)}
    sizes |= {("P", k): length**2 for k in (13, 14, 31)} | {("P", 15): (length / time) ** 2, ("P", 17): length}
    sizes |= {("P", 19): length / time, ("P", 20): 1 / time}
    return f"{name}({j})={float(found[3]) * sizes.get((name, j), 1)!r}"


def test_corrected_it_works_in_any_units(run):
    metric = re.sub(r"\b(PS|P)\((\d+)\)=([-+.\dE]+)", in_metres_and_seconds, DECK)
    whole = (FOLDER / "tracking.csv").read_text()
    one, other = (run(deck, whole, corrected=True) for deck in (DECK, metric))
    assert "the deck is in m and seconds" in other.messages[0].text
    one, other = one.tables["estimates"], other.tables["estimates"]
    for name in one.dtype.names[1:7]:
        assert (np.abs(one[name] - other[name]) < 0.01 * one[f"sigma_{name}"]).all()


def test_a_restart_from_telemetry_and_a_start_that_waits(run):
    telemetry = (
        " $HSTP TIME=5., NF(19)=1, P(21)=1.388889E-3, 1.,3*0.,1.,3*0.,1., P(53)=-.4288,-.701,.5815, 1.4,-1.1,-.4 $\n"
    )
    lines = DATA.split("\n")
    lines[1:3] = ["0.0,,,,,,,,,,,", "0.2,,,,,,,444473.19,,,,"]
    found = run(DECK[: DECK.index(" $HSTP TIME")] + telemetry, "\n".join(lines))
    plain, estimates = run().tables["estimates"], found.tables["estimates"]
    assert estimates["running"][:4].tolist() == [0, 0, 1, 1]
    assert "in 2 cycles from 0 s on, no station" in found.messages[0].text
    assert re.search(r"0.400 S  START FROM TRACKING DATA\n.*5.000 S  START FROM TELEMETRY", found.listing())
    assert estimates["sigma_x_m"][25] > 10 * plain["sigma_x_m"][25]
    assert estimates["x_m"][-1] == pytest.approx(plain["x_m"][-1], abs=60)


def test_a_missing_line_is_a_cycle_without_data(run):
    lines = DATA.split("\n")
    absent, blank = (run(data="\n".join([*lines[:20], *new, *lines[21:]])) for new in ([], ["3.8"]))
    assert absent.listing() == blank.listing()
    assert "1 steps have no line" in absent.messages[-1].text


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (
            "PS(2)=0.61018385",
            "PS(2)=34.96",
            r"deck:6: PS\(2\), the latitude of C-BAND 1, is 34.96, and must be in radians",
        ),
        ("PS(9)=1.4E-6,", "", r"deck:1: PS\(9\), a noise's σ at C-BAND 1, is not given"),
        ("P(17)=1.000000157", "P(17)=2.", r"deck:4: P\(17\)"),
        ("P(2)=5.555555555555556E-5", "P(2)=0.2", r"deck:2: P\(2\), the step"),
        ("P(2)=5.555555555555556E-5", "P(2)=1.E-4", r"csv:3: .*no multiple of the step"),
        ("PS(70)=0.03 $", "PS(70)=0.03", r"deck:1: \$HSTP is not closed"),
        ("PS(70)=0.03 $", "$\n PS(70)=0.03", "deck:18: this card lies outside"),
        ("PS(70)=", "PS(73)=", "deck:17: .*out of bounds"),
        ("NF(19)=0", "NF(19)=1", "deck:1: a start from telemetry needs"),
        ("NF(2)=11,", "", r"csv:2: C-BAND 1 has data here"),
        ("TIME=70.0,", "", "deck:18: a later group must give the TIME"),
        ("345341.31", "-9999", "csv:3: c1_range cannot be -9999 m"),
        ("337165750,", "337165750,11", "csv:3: edit lists channels"),
        ("\n0.4,", "\n0.1,", "csv:4: the times must ascend"),
        ("\n11.8,", "\n1e9,", "csv: its times span"),
    ],
)
def test_bad_input_names_file_card_and_cause(run, old, new, fault):
    with pytest.raises(ltr.InputError, match=fault):
        run(DECK.replace(old, new, 1), DATA.replace(old, new, 1))


@pytest.mark.parametrize(
    ("old", "new", "slip"),
    [
        ("NF(1)=0", "NF(1)=1", r"rejects .* s_x_angle"),
        ("TIME=70.0, NF(4)=22", "TIME=7.", r"PS\(21\) is not taken up until"),
        ("TIME=70.0,", "TIME=7., P(9)=50.,", "has no effect in a later group"),
        ("P(4)=", "P(3)=", "is no input"),
    ],
)
def test_a_likely_slip_is_warned_of(run, old, new, slip):
    assert re.search(slip, " ".join(message.text for message in run(DECK.replace(old, new)).messages))


@pytest.mark.slow
@settings(max_examples=60)
@given(damaged(DECK), damaged(DATA[:900]))
def test_any_input_runs_or_is_refused(tmp_path, deck, data):
    for texts in ((deck, DATA[:900]), (DECK, data)):
        for name, text in zip("ab", texts, strict=True):
            (tmp_path / name).write_text(text)
        try:
            assert "nan" not in ltr.run_shuttle(tmp_path / "a", data=tmp_path / "b").listing()
        except ltr.LtrError as error:
            assert str(tmp_path) in str(error)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["entry", "ascent"])
def test_a_sample_runs_and_its_simulated_data_read_back(cli, tmp_path, name):
    deck, truth = (SAMPLES / "shuttle" / f"{name}.{kind}" for kind in ("deck", "csv"))
    code, listing, said = cli("shuttle", deck, "--truth", truth, "--seed", 3, "--corrected", "--out", "o")
    assert (code, said, max(map(len, listing.splitlines())) <= 136) == (0, "", True)
    assert {path.stem for path in (tmp_path / "o").glob("*.png")} == {"track", "residuals", "errors"}
    error, sigma = map(float, re.search(r"POSITION \(M\) +(\S+) +(\S+)", listing).groups())
    assert 0.3 < error / sigma < 1.5
    assert cli("shuttle", deck, "--truth", truth, "--data", "o/simulated.csv", "--corrected", "-o", "again.lst")[0] == 0
    assert cli("diff", "o/listing.txt", "again.lst", "--strict", "--atol", 2e-4)[0] == 0
    said = cli("shuttle", deck, "--truth", truth, "--seed", 3, "-o", "again.lst")[2]
    assert ("try --corrected" in said) == (name == "ascent")
    code, report, _ = cli("diff", "o/listing.txt", "again.lst")
    assert (code, "on the page STATE at" in report, "MEAS10" in report) == (1, True, True)
