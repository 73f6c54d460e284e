"""A run's own matrices define a linear problem, which is solved here in one batch."""

import numpy as np
import pytest
from helpers import history, tuned
from scipy.linalg import block_diag

import ltr
from ltr.analysis.budget import budget
from ltr.analysis.smoother import smooth

SCHEDULE = [(20, 60, 5, 3), (2, 60, 10, 21), (30, 60, 6, 5)]
ERRORS = {"C_101": 0.1, "C_102": -1e-3, "C_5": 0.4}
NO_CONSIDER = {"NV": 0, "LISTV": 0, "DV": 0, "NW": 0, "LISTW": 0, "DW": 0}


def batch(run):
    """Return the least-squares estimate and covariance at each time, with every parameter free."""
    sigmas = np.sqrt(run.setup.initial.covariance.diagonal())
    carry, carries, rows, values = np.diag(sigmas), {0.0: np.diag(sigmas)}, [np.eye(len(sigmas))], [0 * sigmas]
    for step in run.steps:
        carry = carries[step.event.time] = step.full_transition @ carry
        if u := step.update:
            rows.append(u.partials @ carry / np.sqrt(u.noise))
            values.append((u.actual - u.nominal) / np.sqrt(u.noise[0]))
    solver = np.linalg.pinv(np.vstack(rows))
    return [
        (carry @ solver @ np.concatenate(values), carry @ solver @ solver.T @ carry.T) for carry in carries.values()
    ]


def test_smoother_is_the_batch_least_squares_solution():
    run = history(tuned(schedule=SCHEDULE, generator=ERRORS, **NO_CONSIDER))
    for now, (estimate, covariance) in zip(smooth(run), batch(run), strict=True):
        sigmas = np.sqrt(covariance.diagonal())
        assert (now.estimate - estimate) / sigmas == pytest.approx(0, abs=1e-6)
        assert (now.covariance - covariance) / np.outer(sigmas, sigmas) == pytest.approx(0, abs=1e-6)


def test_smoother_respects_consider_parameters():
    run = history(tuned(schedule=[*SCHEDULE, (33, 33, 1, 12)], generator=ERRORS, DW=1e-4, DYN_6=1e-10))
    smoothed, filtered = smooth(run), run.snapshots()
    # A Schmidt filter that carries a frozen copy of the state at 10 s, forwards.
    size, start = run.setup.layout.size, filtered[10]
    covariance, estimate = np.block([[start.covariance] * 2] * 2), start.estimate.copy()
    estimated = np.tile(np.arange(size) < 5, 2)[:, None]
    for step in (step for step in run.steps if step.event.time > 10):
        carry = block_diag(step.full_transition, np.eye(size))
        covariance = carry @ covariance @ carry.T + block_diag(step.dynamic_noise, np.zeros((2 * size - 4,) * 2))
        if u := step.update:
            partials = np.hstack((u.partials, 0 * u.partials))
            gain = covariance @ partials.T / (partials @ covariance @ partials.T + u.noise) * estimated
            kept = np.eye(2 * size) - gain @ partials
            covariance, estimate = (
                kept @ covariance @ kept.T + gain @ u.noise @ gain.T,
                estimate + gain[size:] @ u.innovation,
            )
    sigmas = np.sqrt(start.covariance.diagonal())
    assert (smoothed[10].estimate - estimate) / sigmas == pytest.approx(0, abs=1e-7)
    assert (smoothed[10].covariance - covariance[size:, size:]) / np.outer(sigmas, sigmas) == pytest.approx(0, abs=1e-7)
    assert not smoothed[10].estimate[5:].any()
    assert smoothed[0].covariance[0, 0] < 0.8 * filtered[0].covariance[0, 0]
    assert np.array_equal(smoothed[-1].covariance, filtered[-1].covariance)


def test_consider_smoother_claims_no_more_than_the_best_batch():
    run = history(tuned(schedule=SCHEDULE, DW=1e-4))
    for now, filtered, (_, best) in zip(smooth(run), run.snapshots(), batch(run), strict=True):
        assert (best.diagonal() <= now.covariance.diagonal() * (1 + 1e-6)).all()
        assert (now.covariance.diagonal() <= filtered.covariance.diagonal() * (1 + 1e-9)).all()


@pytest.mark.slow
def test_budget_adds_up(results):
    with_all_sources = ltr.run(tuned(DYN_6=1e-9, CXQ=0.02)).budget
    assert {"dynamic noise", "initial correlations"} < set(with_all_sources["source"])
    for table in (results["a"].budget, results["b"].budget, with_all_sources):
        for name in (name for name in table.dtype.names if name.endswith("percent")):
            assert table[name][:-1].sum() == pytest.approx(100, abs=1e-4)


def test_budget_share_is_the_error_that_its_parameter_causes():
    sigma, quiet = 1e-5**0.5, [0.0] * 50
    found = budget(history(tuned()))
    errors = [
        ltr.run(tuned(generator={"C_20": 1 + shift, "ODB": 0}), noise=quiet).reconstruction["altitude_error_km"][-1]
        for shift in (0, sigma)
    ]
    assert (errors[1] - errors[0]) ** 2 == pytest.approx(found.variances["C(20) CA scale factor"][0], rel=0.02)
