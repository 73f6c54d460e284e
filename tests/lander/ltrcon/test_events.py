import re

import numpy as np
import pytest
from helpers import at, change, history, tuned

import ltr


def printed_times(result, heading):
    return [float(time) for time in re.findall(rf"{heading} +AT TRAJECTORY TIME ([\d.]+)SEC", result.listing())]


def test_print_events_and_increments():
    schedule = [(10, 60, 5, 3), (27, 27, 1, 13), (7, 8, 1, 17)]
    result = ltr.run(tuned(schedule=schedule, ICNTR=1, LICNTR=3))
    assert printed_times(result, "ALTIMETER MEASUREMENT") == [10, 15, 20, 25, 40, 55]
    assert printed_times(result, "PRINT WITHOUT MEASUREMENT") == [7, 8]
    schedule[1] = (27, 27, 3, 13)
    assert printed_times(ltr.run(tuned(schedule=schedule, ICNTR=1)), "ALTIMETER MEASUREMENT") == [
        10,
        15,
        20,
        25,
        40,
        55,
    ]


def test_quasi_event_moves_the_nominal_and_keeps_the_estimate():
    errors, schedule = {"C_101": 0.2, "C_5": 0.5}, [(30, 40, 2, 5)]
    plain, moved = (
        at(ltr.run(tuned(schedule=s, generator=errors)).reconstruction, 40)
        for s in (schedule, [*schedule, (40, 40, 1, 12)])
    )
    for name in ("altitude{}_km", "c5{}_k"):
        assert moved[name.format("_nominal")] == pytest.approx(plain[name.format("")], rel=1e-12)
        assert moved[name.format("_nominal")] != plain[name.format("_nominal")]


def test_prediction_is_the_run_without_further_measurements_and_changes_nothing():
    measured = [(10, 60, 5, 3)]
    predicting = history(tuned(schedule=[*measured, (20, 20, 1, 11)], PREDND=50))
    (prediction,) = (step.prediction for step in predicting.steps if step.prediction)
    blind = history(tuned(schedule=[(10, 20, 5, 3)], TF=50)).final
    assert prediction.time == 50
    assert np.array_equal(prediction.covariance, blind.covariance)
    assert np.array_equal(prediction.estimate, blind.estimate)
    assert np.array_equal(predicting.final.covariance, history(tuned(schedule=measured)).final.covariance)


def test_dynamic_noise_is_a_random_walk():
    """Mode B's φ feeds nothing back, so its variance gains exactly DYN times the time."""
    quiet, noisy = (ltr.run(tuned(schedule=[], DYN_16=noise)).covariance for noise in (0, 1e-7))
    assert noisy[:, 3, 3] - quiet[:, 3, 3] == pytest.approx(1e-7 * np.arange(61))


def test_initial_estimates_and_cross_covariances_are_used():
    result = ltr.run(tuned(EDN=[0.3, 0, 1e-3], QEDN=2, CXQ=0.02, CXW_2=1e-6, CQV=1e-5))
    first = result.reconstruction[0]
    assert (first["altitude_km"], first["gamma_deg"], first["c5_k"]) == pytest.approx(
        (130.3, -30 + np.degrees(1e-3), 2)
    )
    assert result.covariance[0][[0, 1, 4], [4, 6, 5]].tolist() == [0.02, 1e-6, 1e-5]


def test_altimeter_variance_follows_the_altitude_unless_redrr2():
    (update,) = (
        step.update for step in history(tuned(schedule=[(30, 30, 1, 3)], REDRR2=False, RR_3_1_1=0)).steps if step.update
    )
    assert update.noise[0, 0] == pytest.approx(0.005 * update.nominal[0])


def test_error_analysis_gives_a_full_runs_covariance_with_no_generator():
    deck = tuned(both={"HD": 69, "QSALT": 0}, generator={"ODB": 0})
    full, alone = ltr.run(deck), ltr.run(deck, error_analysis=True)
    assert np.array_equal(alone.covariance, full.covariance)
    assert "altitude_actual_km" not in alone.reconstruction.dtype.names
    assert "RESIDUALS" not in alone.listing()
    change(deck.reconstructor, TD=20)
    assert at(ltr.run(ltr.Deck([deck.reconstructor]), error_analysis=True).reconstruction, 21)["phase"] == 2
    with pytest.raises(ltr.InputError, match="needs mode B"):
        ltr.run(tuned("A"), error_analysis=True)


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
@pytest.mark.parametrize("corrected", [False, True])
def test_restart_continues_the_unbroken_run(mode, corrected):
    schedule = [(2, 60, 10, 21), (20, 60, 4, 4), (25, 60, 20, 12), (21, 60, 7, 3)]
    deck = tuned(mode, schedule, generator={"C_101": 0.1, "C_20": 1.002}, ICNTR=3)
    whole = ltr.run(deck, corrected=corrected)
    short = deck.copy()
    for job in short.jobs:
        job["TF"] = 31
    lengthened = ltr.parse_deck(ltr.run(short, corrected=corrected).restart_deck().to_cards())
    for job in lengthened.jobs:
        job["TF"] = 60
    for restart in (ltr.parse_deck(whole.restart_deck(28).to_cards()), lengthened):
        rest = ltr.run(restart, corrected=corrected)
        for name in ("altitude_km", "velocity_km_s", "altitude_sigma_km", "density_kg_m3", "gamma_nominal_deg"):
            assert rest.reconstruction[name][-25:] == pytest.approx(
                whole.reconstruction[name][-25:], rel=1e-7, nan_ok=True
            )
        later = [time for time in printed_times(whole, "MEASUREMENT") if time > restart.reconstructor["TC"]]
        assert printed_times(rest, "MEASUREMENT") == later


def test_each_reconstruction_reads_the_generator_before_it():
    first, second = tuned(), tuned(generator={"C_101": 0.3})
    jobs = ltr.run(ltr.Deck([*first.jobs, first.reconstructor, *second.jobs])).jobs
    assert jobs[1].listing() == jobs[2].listing() == ltr.run(first).jobs[1].listing()
    assert jobs[4].listing() == ltr.run(second).jobs[1].listing() != jobs[1].listing()


def test_own_aerodynamic_table_replaces_only_its_column():
    flight = ltr.run(tuned(generator={"AROTBL": [1, 2, 0, 0, 50, 1, 2], "XN_5": -29})).generator
    assert flight["ca"] == pytest.approx(np.interp(flight["mach"], [0, 50], [1, 2]))
    assert flight["cn"][0] == pytest.approx(-0.0026 * flight["alpha_deg"][0], rel=1e-2)


def test_filter_divergence_keeps_the_listing():
    with pytest.raises(ltr.RunError, match=r"reconstruction diverged at \d+\.00 s") as stop:
        ltr.run(tuned(schedule=[(5, 5, 1, 17), (20, 20, 1, 12)], EDN_2=-2000))
    listing = stop.value.result.listing()
    assert printed_times(stop.value.result, "PRINT WITHOUT MEASUREMENT") == [5]
    assert "RUN STOPPED" in listing


@pytest.mark.slow
@pytest.mark.parametrize(
    ("deck", "caution"),
    [
        (tuned(schedule=[(20, 60, 4, 1)], NACCEL=True, RR_1_1_1=1e-8), "measurement at 60 s is smoothed across"),
        (tuned("A", both={"XN": [70, 0.2]}), "give VXQA"),
        (tuned("A", both={"WDTBL": [1, 0, 0.05, 0, 0]}, generator={"ODB": 0}), "the gyro misses"),
        (tuned(schedule=[], EDN_4=0, XN_1=-20, XN_2=0.001, TF=0.2), "below the surface"),
    ],
)
def test_a_result_that_is_not_to_be_believed_gives_a_warning(deck, caution):
    assert any(caution in message.text for message in ltr.run(deck).messages)


def test_tables_leave_out_the_air_that_smoothing_has_blurred():
    result = ltr.run(tuned("A", [], both={"HD": 70}))
    rows = result.reconstruction[20:]
    blank = rows["time_s"][np.isnan(rows["density_kg_m3"])]
    assert blank.tolist() == [result.generator["time_s"][result.generator["phase"] == 1][-1], 60]


def test_corrected_mode_a_may_start_in_the_air():
    deck = tuned("A", [], both={"XN": [70, 0.2], "TF": 10}, generator={"XN_5": -30.5, "ODB": 1e12}, THETI=-30.5)
    old, new = (abs(ltr.run(deck, corrected=one).reconstruction["velocity_error_km_s"][-1]) for one in (False, True))
    assert new < 1e-5 < old / 10
