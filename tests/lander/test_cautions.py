"""A run that is badly wrong says so, and a sound one does not."""

import numpy as np
import pytest
import sweep_decks
from helpers import change, generator_deck, tuned, warned

import ltr
from ltr.lander.tapes.flightfile import read_flight_file

MARS = """\
         1
A LANDER THAT LETS ITS PARACHUTE GO
 $ERAN XN=100., 4.6, -15., 0., -15., 0., TF=300., QSALT=0., HD=6.5, HR=1.2, IYR=1976,
  NTP=5, RM=3393., MU=4.2828E4, GO=3.72E-3, OMEG=0., ODB=1., ATMOS(1)=6.E5, NTPTS=2, ATMOS(18)=0., 40.,
  ATMOS(26)=230., 150., VMASS=930., 760., 680., VSA=9.62E-6, 2*2.8E-6, SDP=2.05E-4, XSTEP=0., ZSTEP=0., $
         2
A LANDER THAT LETS ITS PARACHUTE GO
 $ERAN XN=100., 4.6, -15., 0., 8.E-4, TF=300., NGYRO=.TRUE., NACCEL=.TRUE., NU=1, LISTU=20, DU=4.E-4,
  P=1.E-4, 5*0., 1.E-8, 5*0., 1.E-8, 5*0., 1.E-8, 5*0., 1600., $
 $PLTVAR $
   100000.
         3
"""


@pytest.mark.slow
@pytest.mark.parametrize("corrected", [False, True])
def test_air_that_mode_a_only_holds_is_blank(corrected):
    result = ltr.run(ltr.parse_deck(MARS), corrected=corrected)
    table = result.reconstruction
    released = table[table["phase"] == 3]
    for column in ("density_kg_m3", "density_sigma_kg_m3", "temperature_k", "temperature_sigma_k"):
        assert np.isnan(released[column]).all() and np.isfinite(table[column][150])
    assert "back below AXMIN" in warned(result)
    drift = abs(released["pressure_error_pa"][-1] / released["pressure_actual_pa"][-1])
    assert drift < 0.005 if corrected else drift > 0.4
    assert not corrected or "DENSITY  0.  " not in result.listing()


def test_the_preset_vehicle_keeps_to_its_tables():
    result = ltr.run(generator_deck(XN=[200, 11.3, -55, 0, -55, 0], TF=400))
    assert 1 < np.abs(result.generator["alpha_deg"]).max() < 6 and not warned(result)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"XN": [200, 11.3, -55, 0, -55, 0], "TF": 300, "C_22": 0.02}, "angle of attack passes 30°"),
        ({"AROTBL_1_1": [1, 2, 0, 0.5, 2, 1.1, 1.6]}, "table of CA ends at Mach 2"),
        ({"AROTBL_1_1": [1, 2, 0, 3, 40, 1.5, 1.6]}, "table of CA starts at Mach 3"),
        ({"HD": 75, "SDP": 1e-6, "CDTBL": [2, 0, 0.5, 0.5, 0.4]}, "parachute's table ends at Mach 0.5"),
        ({"WDTBL": [2, 100, 110, 0.01, 0.02]}, "wind's table starts at 100 km"),
        ({"QSALT": 76, "QSDT": 0.1}, "quasi-static model assumes a steady, steep fall"),
    ],
)
def test_a_flight_that_leaves_its_models_says_so(values, said):
    try:
        result = ltr.run(generator_deck(**values))
    except ltr.RunError as error:
        result = error.result
    assert said in warned(result)


def test_an_error_analysis_is_judged_as_a_flight_is():
    assert "quasi-static model assumes" in warned(ltr.run(tuned(QST=9, QSDT=0.1, TF=10), error_analysis=True))


@pytest.mark.slow
def test_an_estimate_is_held_against_its_truth(results):
    assert "error bars do not hold" in warned(results["a"]) and "--fit" in warned(results["a"])
    assert len(warned(results["a"]).splitlines()) == 1 and not warned(results["b"])
    said = warned(ltr.run(tuned(generator={"C_104": 1.0}, schedule=[(30, 60, 5, 3)]), smooth=True, fit=True))
    assert all(f"{who}'s error bars do not hold" in said for who in ("filter", "smoother", "fit"))
    assert not warned(ltr.run(tuned(), smooth=True, fit=True))


@pytest.mark.slow
def test_a_stuck_accelerometer_is_interpolated(tmp_path):
    deck, path = ltr.sample_deck("venus_atmosphere"), tmp_path / "stuck.csv"
    ltr.run(deck).export_data(path)
    deck.reconstructor.schedule = []
    clean = ltr.run(deck, data=path).reconstruction["velocity_km_s"][-1]
    table = np.genfromtxt(path, delimiter=",", names=True)
    table["axial_decel_m_s2"][136:151] = table["axial_decel_m_s2"][136]
    np.savetxt(path, table, delimiter=",", header=",".join(table.dtype.names))
    result = ltr.run(deck, data=path)
    assert "stuck at one value from 13.6 to 15 s" in warned(result)
    assert result.reconstruction["velocity_km_s"][-1] == pytest.approx(clean, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("sample", ["case_a", "case_b", "mars_lander", "venus_descent"])
def test_smoothed_quanta_are_not_taken_for_a_stuck_sensor(sample, tmp_path):
    deck = ltr.sample_deck(sample)
    del deck.jobs[1:]
    ltr.run(deck).export_data(tmp_path / "own.csv")
    assert read_flight_file(tmp_path / "own.csv").messages == []


@pytest.mark.slow
@pytest.mark.parametrize("case", [0, 2, 6, 7, 8, 12])
def test_smoothed_quanta_are_not_taken_for_spikes(case, tmp_path):
    deck, _ = sweep_decks.draw(1, case)
    deck.reconstructor["NGYRO"] = False
    ltr.run(ltr.Deck([deck.generator]), corrected=True).export_data(tmp_path / "own.csv")
    assert not [one.text for one in ltr.check(deck, data=tmp_path / "own.csv") if "spike" in one.text]


def test_a_heading_of_whole_numbers_in_a_noise_file_draws_a_note(tmp_path):
    for text, noted in (("0\n0.9\n-1.0\n", True), ("0.\n0.9\n", False), ("1\n0\n2\n", False)):
        (tmp_path / "noise").write_text(text)
        messages = ltr.run(tuned(both={"TF": 2}), noise=tmp_path / "noise").messages
        assert any("as pandas writes" in message.text for message in messages) == noted


def test_one_cause_draws_one_message():
    deck = tuned(schedule=[(30, 60, 5, 1), (32, 60, 10, 1)])
    change(deck.reconstructor, NU=4, LISTU=[7, 9, 96, 3], DU=[1] * 4, C_101=[1, 0.1])
    texts = [message.text for message in ltr.check(deck)]
    assert len(texts) == 3 and any(text.startswith("C(7), C(9), C(3) enter") for text in texts)


@pytest.mark.slow
@pytest.mark.parametrize("case", [0, 1, 2, 3, 4, 5, 61])
def test_some_of_the_sweep(case):
    verdicts = sweep_decks.judge(1, False, case)
    assert verdicts and "BADLY WRONG IN SILENCE" not in verdicts.values()
