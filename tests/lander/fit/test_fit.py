import copy

import numpy as np
import pytest
from helpers import change, tuned

import ltr
from ltr.api.decks import inner_deck
from ltr.lander import main
from ltr.lander.engine import FIT_COMPILER, choose_engine
from ltr.lander.fit import fit as fitting
from ltr.lander.fit.course import Course
from ltr.lander.tapes.record import COLUMNS, FLOWN

STATE = ["altitude_{}_km", "velocity_{}_km_s", "gamma_{}_deg", "phi_{}_deg"]
AIR = ["density_{}_kg_m3", "temperature_{}_k"]


def ratios(table, names=STATE):
    return np.array([table[name.format("error")] / table[name.format("sigma")] for name in names])


def fit_warnings(result):
    texts = [message.text for message in result.messages if message.severity == "warning"]
    return [text for text in texts if "the fit" in text and not text.startswith("the 1971 filter's error bars")]


def options(**more):
    return main.Options(engine=choose_engine(1e5), fit_engine=choose_engine(1e5, FIT_COMPILER), **more)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "sigma"), [("case_a", 0.15), ("case_b", 0.45)])
def test_the_samples_are_fitted_and_the_filter_is_left_as_it_was(case, sigma, results):
    result, filtered = ltr.run(ltr.sample_deck(case), fit=True), results[case[-1]]
    assert result.fit.dtype.names == result.reconstruction.dtype.names
    assert np.array_equal(result.fit["time_s"], result.reconstruction["time_s"])
    assert result.fit["altitude_sigma_km"][-1] < sigma
    assert np.abs(ratios(result.fit[-1:], STATE + AIR)).max() < 3 and not fit_warnings(result)
    before, _, added = result.listing().partition("\f FIT OF THE WHOLE FLIGHT")
    assert before == filtered.listing() and "CHI-SQUARE IS" in added
    theirs = filtered.measurements[np.isin(filtered.measurements["time_s"], result.fit_measurements["time_s"])]
    assert result.fit_measurements["actual"] == pytest.approx(theirs["actual"], rel=1e-14)


@pytest.mark.slow
def test_where_the_filter_is_linear_and_solves_for_everything_the_two_agree():
    """Correlated priors and DYN included. The filter is the independent witness."""
    deck = tuned(NQ=3, LISTQ=[5, 20, 67], Q=np.diag([0.25, 1e-5, 1e-8]), NW=0, LISTW=0, DW=0, NV=0, LISTV=0, DV=0)
    change(deck.reconstructor, CXQ_1=0.03, P_2=5e-5, P_5=5e-5, DYN=np.diag([1e-4, 0, 0, 1e-9]), NKNOT=60)
    result = ltr.run(deck, fit=True, corrected=True)
    for name in (STATE[0], STATE[3], "c5_{}_k", "c20_{}"):
        ours, theirs = (
            [table[name.format(kind)][-1] for kind in ("error", "sigma")]
            for table in (result.fit, result.reconstruction)
        )
        assert ours == pytest.approx(theirs, abs=0.06 * theirs[1])


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
def test_the_truth_is_never_read(mode):
    deck, chosen = inner_deck(tuned(mode)), options()
    tapes, history = main.execute(deck, chosen)
    blind = copy.deepcopy(tapes)
    for name in set(FLOWN) - {"time", "step", "phase"}:
        blind.records[name] = np.full_like(blind.records[name], np.nan)
    blind.inputs.c[:] = blind.inputs.state[:] = np.nan
    assert set(blind.records) == set(COLUMNS)
    seeing, unseeing = (
        main.fit_job(main.set_up(history.setup.inputs.cards, one, chosen), chosen) for one in (tapes, blind)
    )
    assert np.array_equal(seeing.values, unseeing.values, equal_nan=True)
    assert np.array_equal(seeing.covariances, unseeing.covariances, equal_nan=True)


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
def test_the_chained_partials_are_those_of_whole_flights(mode):
    schedule = [(20, 60, 10, 3), (30, 60, 10, 4), (30, 60, 10, 5), (2, 60, 10, 21)]
    deck = tuned(mode, schedule, DYN_1=1e-5, generator={"HD": 68, "SDP": 5e-6}, SDP=5e-6)
    solution = main.fit_alone(inner_deck(deck), options()).solution
    for direction in np.random.default_rng(0).normal(size=(3, len(solution.z))):
        ahead, behind = solution.problem.residuals(solution.z + 1e-3 * np.outer([1, -1], direction))
        expected, found = (ahead - behind) / 2e-3, solution.linear.jacobian @ direction
        assert (np.abs(found - expected) < 0.02 * np.linalg.norm(solution.linear.jacobian, axis=1)).all()


def mars(mode, both=None, **reconstructor):
    deck = ltr.sample_deck("mars_lander")
    change(deck.reconstructor, DYN=np.zeros(36))
    if mode == "B":
        change(deck.reconstructor, LTR1=True, P=[*np.diag([0.64, 1e-6, 2.5e-7, 1e-6]).ravel(), *[0] * 9])
        change(deck.reconstructor, NQ=2, LISTQ=[1, 3], Q=np.diag([1e9, 100]), NW=2, LISTW=[20, 96, 0])
        change(deck.reconstructor, DW=[6e-4, 1.6e-3, 0], RR_1_1_1=1e-10, RR_1_2_1=1e-10, SD_1_1=1e-5, SD_1_2=1e-5)
        deck.reconstructor.schedule.append(ltr.ScheduleCard(20, 300, 20, 1))
    for job in deck.jobs:
        change(job, **both or {})
    change(deck.reconstructor, **reconstructor)
    return deck


@pytest.mark.slow
@pytest.mark.parametrize(
    "deck",
    [
        mars("A"),
        mars("A", {"ODB": 15e5}, DU=1e-3),
        mars("B"),
        mars("A", {"ZG": -4.6e-5, "XN_5": -22}, XN_5=2e-3, THETI=-22),
    ],
    ids=["gyro", "point mass", "accelerometer", "lift"],
)
def test_a_mars_lander_with_parachute_and_altimeter_stays_inside_its_error_bars(deck):
    result = ltr.run(deck, fit=True, seed=1)
    assert (np.abs(ratios(result.fit)) < 3).mean() > 0.98 and not fit_warnings(result)
    assert result.fit["altitude_sigma_km"][-1] < 0.15 and set(result.fit["phase"]) == {1, 2}


def test_a_generator_that_lifts_unknown_to_the_fit_is_pointed_out():
    deck = tuned(generator={"ZG": 1e-5})
    assert any("ZG" in message.text for message in ltr.check(deck, fit=True) if message.severity == "warning")


@pytest.mark.slow
def test_a_flight_that_the_filter_loses_is_fitted_all_the_same(cli):
    deck = ltr.sample_deck("case_a")
    change(deck.generator, C_101=[6.6, 0.0047, -3.12, 1.97])
    deck.write("a.deck")
    assert cli("run", "a.deck", "-o", "a.txt")[0] != 0
    code, listing, said = cli("run", "a.deck", "--fit")
    assert code == 0 and "FILTER STOPPED" in listing and "FITTED TRAJECTORY" in listing
    assert "diverged" in said and "the fit converged" in said


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
def test_flight_data_with_a_fill_value(mode, tmp_path):
    deck, path = tuned(mode, generator={"C_101": 0.1}), tmp_path / "flight.csv"
    flown = ltr.run(deck, corrected=True)
    flown.export_data(path)
    table = np.genfromtxt(path, delimiter=",", names=True)
    table["altimeter_km"][table["time_s"] == 45] = -9999
    np.savetxt(path, table, delimiter=",", header=",".join(table.dtype.names))
    result = ltr.run(deck, data=path, corrected=True, fit=True)
    (aside,) = result.fit_measurements[result.fit_measurements["set_aside"] == 1]
    assert aside["time_s"] == 45 and "altimeter at 45 s" in fit_warnings(result)[-1] and "SET ASIDE" in result.listing()
    truth = np.interp(result.fit["time_s"], flown.generator["time_s"], flown.generator["altitude_km"])
    assert (np.abs(result.fit["altitude_km"] - truth) < 3 * result.fit["altitude_sigma_km"]).all()


@pytest.mark.slow
def test_data_that_contradict_the_model_gives_a_warning():
    assert any("contradict" in text for text in fit_warnings(ltr.run(tuned(SD_3_1=0.4, SD_11_1=4e-3), fit=True)))


def test_an_error_analysis_gives_the_error_bars_of_a_run():
    analysed, run = (ltr.run(tuned(), fit=True, error_analysis=flag).fit for flag in (True, False))
    assert analysed["altitude_sigma_km"] == pytest.approx(run["altitude_sigma_km"], rel=0.05)


def test_plain_python_gives_the_same():
    deck = inner_deck(tuned(both={"TF": 14}))
    plain, chosen = (main.fit_alone(deck, one) for one in (main.Options(), options()))
    assert plain.values == pytest.approx(chosen.values, rel=1e-7)


def test_too_long_a_flight_is_refused(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_NODES", 50)
    with pytest.raises(ltr.InputError, match="50 intervals at most"):
        ltr.run(tuned(), fit=True)


@pytest.mark.slow
def test_the_folder_has_the_fits_files(cli, tmp_path):
    tuned().write("t.deck")
    assert cli("run", "t.deck", "--fit", "--out", "out")[0] == 0
    names = {path.name for path in (tmp_path / "out").glob("fit*")}
    assert names == {"fit.csv", "fit_parameters.csv", "fit_measurements.csv"} | {
        f"fit_{name}.png" for name in ("trajectory", "errors", "atmosphere", "parameters", "residuals")
    }


@pytest.mark.slow
def test_a_study_of_the_fit_is_consistent_and_keeps_a_checkpoint_of_its_own(tmp_path):
    study = ltr.montecarlo(tuned(), 40, fit=True, workers=1, out=tmp_path)
    assert study.verdict == "consistent" and "The fit is consistent" in study.summary()
    assert study.innovations["nis_expected"].tolist() == [13]
    with pytest.raises(ltr.InputError, match="--fit"):
        ltr.montecarlo(tuned(), 40, workers=1, out=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "corrected"), [("B", False), ("B", True), ("A", True)])
def test_the_quasi_static_fall_in_a_wind_keeps_its_error_bars(mode, corrected):
    both = {"TF": 130, "WDTBL": [2, 50, 70, 0.01, 0.02]}
    schedule = [(30, 130, 10, 3), (40, 130, 10, 4), (40, 130, 10, 5), (2, 130, 10, 21)]
    deck = tuned(mode, schedule, both, {"QSALT": 64, "QSDT": 0.5, "ODB": 1.0}, ODB=1.0, DYN=np.zeros(36))
    study = ltr.montecarlo(deck, 6, fit=True, corrected=corrected, workers=1)
    falling = study.statistics[study.statistics["time_s"] > 80]
    assert not study.diverged and (falling["nees"] < falling["nees_upper"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
def test_long_steps_move_no_estimate(mode, monkeypatch):
    deck = tuned(mode)
    quick = ltr.run(deck, fit=True).fit_parameters
    monkeypatch.setattr(Course, "with_long_steps", lambda course, rows: course)
    full = ltr.run(deck, fit=True).fit_parameters
    assert np.abs((quick["estimate"] - full["estimate"]) / full["sigma"]).max() < 0.05
    assert quick["sigma"] == pytest.approx(full["sigma"], rel=0.05)
    assert quick["sigma"].tolist() != full["sigma"].tolist()
