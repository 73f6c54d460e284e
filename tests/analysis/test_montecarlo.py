import os
import re
import signal
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
from helpers import LTR, TUNED, tuned

import ltr
from ltr.analysis.montecarlo import statistics
from ltr.analysis.montecarlo.cases import Plan
from ltr.analysis.montecarlo.judging import judge_filter
from ltr.analysis.montecarlo.tally import Tally
from ltr.api.decks import inner_deck
from ltr.kit.tables.writing import structured
from ltr.lander import main
from ltr.lander.engine import choose_engine
from ltr.lander.mistakes import mistakes_kept

pytestmark = pytest.mark.slow


def same(one, other):
    return (
        one.statistics.tobytes() == other.statistics.tobytes()
        and one.innovations.tobytes() == other.innovations.tobytes()
    )


def test_a_well_tuned_filter_passes():
    study = ltr.montecarlo(tuned(), 200)
    assert study.verdict == "consistent", study.summary()
    assert study.statistics["altitude_rms_error_km"] == pytest.approx(study.statistics["altitude_sigma_km"], rel=0.2)
    # From a table of chi-square with 1000 degrees of freedom.
    assert (study.statistics["nees_lower"][0], study.statistics["nees_upper"][0]) == pytest.approx(
        (859.4 / 200, 1153.7 / 200), rel=1e-3
    )


@pytest.mark.parametrize(
    ("deck", "verdict"),
    [
        (tuned(SD_3_1=0.4), "overconfident"),
        (tuned(generator={"C_72": 0.4}), "overconfident"),
        (tuned(SD_3_1=0.01), "conservative"),
    ],
)
def test_a_mistuned_filter_is_found_out(deck, verdict):
    assert ltr.montecarlo(deck, 40, workers=1).verdict == verdict


@pytest.mark.parametrize("seed", [1971, 1, 2])
def test_the_filter_of_case_b_fails_in_twenty_cases(seed):
    study = ltr.montecarlo(ltr.sample_deck("case_b"), 20, seed=seed, workers=1)
    assert study.verdict == "overconfident"


def test_too_few_cases_give_no_verdict_and_strict_makes_that_the_exit_code(cli):
    tuned().write("t.deck")
    code, summary, _ = cli("montecarlo", "t.deck", "-n", 4, "-j", 1)
    assert (code, "too few to tell" in summary, "PASS" in summary) == (0, True, False)
    assert cli("montecarlo", "t.deck", "-n", 4, "-j", 1, "--strict")[0] == 1
    assert cli("montecarlo", "t.deck", "-n", 12, "-j", 1, "--strict")[0] == 0


@pytest.mark.parametrize("memory", [0.0, 0.9, 0.99, 1.0])
def test_a_consistent_linear_filter_fails_in_under_one_study_of_a_hundred(memory):
    """Its errors are normal with its own covariance, and as correlated in time as a first-order process."""
    random, cases, states, times, studies = np.random.RandomState(0), 20, 4, 50, 1000
    errors, sums = random.standard_normal((studies, cases * states)), []
    for _ in range(times):
        errors = memory * errors + np.sqrt(1 - memory**2) * random.standard_normal(errors.shape)
        sums.append((errors**2).sum(axis=1))
    tally, failures = Tally(np.empty(0), np.empty(0), cases=cases), 0
    for nees in np.transpose(sums):
        rows = np.column_stack((nees, np.full(times, cases * states), np.full(times, cases)))
        of_states, of_residuals = (structured(statistics.chi_square(name, rows)) for name in ("nees", "nis"))
        failures += statistics.verdict(tally, of_states, of_residuals[:0]) not in statistics.PASSES
    assert failures < 0.005 * studies  # and the residuals may add as many


def test_draws_have_the_decks_covariance_in_the_generators_units():
    plan = Plan(inner_deck(tuned(NW=3, LISTW=[20, 140, 52], DW=[1e-5, 4e-4, 1e-12], CXQ=0.03, EDN=0.5)), 1, False)
    names = [f"C({j})" for j in (101, 102, 103, 104, 5, 20, 140, 57)]
    draws = np.array([[job[name] for name in names] for job in (plan.draw(case).deck.generator for case in range(600))])
    degrees = np.degrees([1e-4, 1e-3, 0.02])
    assert draws.std(axis=0) == pytest.approx([0.1, 1e-3, *degrees[:2], 0.5, 1e-5**0.5, degrees[2], 1e-6], rel=0.1)
    assert draws.mean(axis=0)[[0, 5]] == pytest.approx([0.5, 1], abs=0.02)
    assert np.corrcoef(draws[:, 0], draws[:, 4])[0, 1] == pytest.approx(0.6, abs=0.08)


def test_results_depend_on_the_seed_alone():
    one = ltr.montecarlo(tuned(), 14, seed=5, workers=1)
    assert same(one, ltr.montecarlo(tuned(), 14, seed=5, workers=3))
    assert not same(one, ltr.montecarlo(tuned(), 14, seed=6, workers=1))


def test_a_diverged_case_is_counted_and_its_deck_diverges_alike(cli, tmp_path):
    tuned(schedule=[(50, 50, 1, 21), (50, 50, 1, 12)], RR_11_1_1=1e-10, SD_11_1=1, DYN_6=1e-6).write(
        tmp_path / "wild.deck"
    )
    code, summary, _ = cli("montecarlo", "wild.deck", "-n", 30, "-j", 1, "--out", "mc")
    rows = (tmp_path / "mc/diverged.csv").read_text().splitlines()[1:]
    assert code == 0
    assert 0 < len(rows) < 30
    assert f"{len(rows)} diverged" in summary
    assert {"summary.txt", "statistics.csv", "innovations.csv", "errors.png", "consistency.png"} < {
        p.name for p in (tmp_path / "mc").iterdir()
    }
    case, cause = rows[0].split(",", 1)
    cards = (tmp_path / f"mc/diverged-{case}.deck").read_text()
    assert cli("montecarlo", "wild.deck", "--case", case)[1] == cards
    code, _, said = cli("run", f"mc/diverged-{case}.deck", "--seed", re.search(r"--seed (\d+)", cards)[1])
    assert code == 3
    assert cause.strip('"') in said


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_study_resumes(tmp_path, stop):
    (tmp_path / "t.deck").write_text(TUNED)
    command = [*LTR, "montecarlo", tmp_path / "t.deck", "-n", "100000", "-j", "2", "--out", tmp_path]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as study:
        while not (tmp_path / "checkpoint.npz").exists() and study.poll() is None:
            time.sleep(0.02)
        study.send_signal(stop)
        assert "Traceback" not in study.stderr.read()  # it ends only when no worker holds the pipe any more
    done = Tally.resumed(tmp_path, Plan(inner_deck(tuned()), 1971, False)).cases
    resumed = ltr.montecarlo(tuned(), done + 9, out=tmp_path, workers=1)
    assert f"resumed after case {done}" in resumed.messages[-1].text
    assert same(resumed, ltr.montecarlo(tuned(), done + 9, workers=1))
    with pytest.raises(ltr.InputError, match="another deck, seed"):
        ltr.montecarlo(tuned(), done + 9, seed=2, out=tmp_path)


def test_a_killed_dask_worker_loses_no_case():

    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        doomed = [next(iter(client.run(os.getpid).values()))]

        def kill_one(task, fraction):
            if doomed and fraction > 0.1:
                os.kill(doomed.pop(), signal.SIGKILL)

        study = ltr.montecarlo(tuned(), 80, scheduler=cluster.scheduler_address, progress=kill_one)
    assert not doomed
    assert study.cases == 80
    assert same(study, ltr.montecarlo(tuned(), 80, workers=1))


@pytest.mark.parametrize("corrected", [False, True])
def test_a_case_that_coasts_is_the_run_of_its_deck(corrected):
    deck = inner_deck(tuned(DYN=np.diag([1e-4, 1e-8, 1e-9, 1e-9]), both={"HD": 68, "SDP": 5e-6}))
    options = main.Options(mistakes_kept(corrected), engine=choose_engine(1e5))
    run, case = (main.execute(deck, replace(options, original_nominal=flag))[-1] for flag in (True, False))
    ours, theirs = case.estimates(), run.estimates()
    sigmas = np.sqrt(theirs.covariances.diagonal(axis1=1, axis2=2))
    assert np.array_equal(ours.times, theirs.times) and np.abs((ours.values - theirs.values) / sigmas).max() < 1e-6
    assert np.abs((ours.covariances - theirs.covariances) / sigmas[:, None] / sigmas[..., None]).max() < 1e-6
    whole = np.sqrt(run.final.covariance.diagonal())
    assert np.abs((case.final.covariance - run.final.covariance) / np.outer(whole, whole)).max() < 1e-6


@pytest.mark.parametrize(
    "deck",
    [
        ltr.sample_deck("case_b"),
        tuned(both={"HD": 68, "SDP": 5e-6}, schedule=[(2, 60, 4, 21), (6, 60, 8, 3), (6, 60, 8, 21), (50, 50, 1, 12)]),
        tuned(generator={"TF": 59.9}),  # its last measurement comes a step past the generator's TF
    ],
)
def test_a_case_is_not_changed_by_what_it_shares_or_leaves_unmeasured(deck):
    engine = choose_engine(1e5)
    plan = Plan(inner_deck(deck), 3, corrected=False, compiled=engine.compiler is not None)
    plan.run(1)
    outcome, drawn = plan.run(2), plan.draw(2)
    alone = judge_filter(main.execute(drawn.deck, main.Options(seed=drawn.noise_seed, engine=engine))[-1], plan.times)
    flown = len(alone.errors)
    assert np.abs((outcome.errors[:flown] - alone.errors) / alone.sigmas).max() < 1e-4
    assert outcome.sigmas[:flown] == pytest.approx(alone.sigmas, rel=1e-5)
    assert outcome.innovations.keys() == alone.innovations.keys()


def test_a_climbing_case_reads_the_terrain_as_its_whole_tape_does():
    terrain = {"TH": [0.5, 1, 2000, 0, 0.5, 5000, 1], "TF": 200, "XN": [130, 11, -3, 0]}
    plan = Plan(inner_deck(tuned(schedule=[(1, 20, 1, 3)], both=terrain)), 1971, corrected=False)
    generator, times = plan.draw(4).deck.generator, np.arange(1.0, 21.0)
    options = main.Options(engine=choose_engine(1e5))
    whole, sparse = (main.generate(generator, replace(options, measuring_times=one)) for one in (None, times))
    assert np.array_equal(sparse.at(times)["altimeter"], whole.at(times)["altimeter"])
