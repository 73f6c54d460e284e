import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from ltr.kit.errors import RunError
from ltr.kit.fitting import Linear, solve


class Curve:
    is_final = True

    def __init__(self, model, measured, sigma):
        self.model, self.measured, self.sigmas = model, measured, np.full(len(measured), sigma)

    def residuals(self, rows):
        return np.array([self.model(z) for z in rows]) - self.measured

    def linearise(self, z):
        steps = 1e-6 * np.eye(len(z))
        jacobian = (self.residuals(z + steps) - self.residuals(z - steps)).T / 2e-6
        return Linear(self.residuals([z])[0], jacobian, self.sigmas)


def fitted(model, measured, sigma, size):
    problem = Curve(model, measured, sigma)
    return solve(lambda z, before, careful: problem, size)


@given(st.integers(0, 2**32 - 1), st.integers(0, 12), st.integers(1, 6))
def test_a_linear_problem_has_the_posterior_of_the_textbook(seed, count, size):
    random = np.random.default_rng(seed)
    design = random.normal(size=(count, size))
    measured = design @ random.uniform(-1.5, 1.5, size) + 0.1 * random.uniform(-1, 1, count)
    solution = fitted(lambda z: design @ z, measured, 0.1, size)
    covariance = np.linalg.inv(np.eye(size) + design.T @ design / 0.01)
    miss = solution.z - covariance @ design.T @ measured / 0.01
    assert miss @ np.linalg.solve(covariance, miss) <= 0.01
    assert solution.root @ solution.root.T == pytest.approx(covariance, abs=1e-8)


def valley(z):
    return np.array([z[1] - 0.3 * z[0] ** 2, 0.01 * z[0]])


def test_a_thin_curved_valley_takes_few_iterations_and_ends_where_scipy_does():
    measured = np.array([0.2, 0.015])
    solution = fitted(valley, measured, 1e-4, 2)
    theirs = least_squares(lambda z: np.concatenate((z, (valley(z) - measured) / 1e-4)), [0, 0], xtol=1e-14)
    assert solution.z == pytest.approx(theirs.x, abs=1e-3)
    assert solution.converged and solution.iterations <= 4


def test_draws_are_pulled_back_onto_the_data():
    solution = fitted(lambda z: valley(z)[:1], np.array([0.2]), 1e-4, 2)
    meant, pulled = (np.abs(solution.problem.residuals(rows)) for rows in solution.draws(50))
    assert np.median(meant) > 0.03 and pulled.max() < 0.02 and np.median(pulled) < 2e-4


@pytest.mark.parametrize("size", [1.0, 1e3, 1e12])
def test_wild_measurements_are_rejected_whatever_their_size(size):
    times = np.linspace(0, 1, 30)

    def model(z):
        return np.exp(z[0] * times) + z[1]

    measured = model([0.7, -0.4]) + 0.01 * np.random.default_rng(1).normal(size=30)
    measured[[4, 29]] += size
    solution = fitted(model, measured, 0.01, 2)
    assert np.flatnonzero(solution.rejected).tolist() == [4, 29]
    assert solution.z == pytest.approx([0.7, -0.4], abs=0.02) and not solution.contradicted


def test_a_wrong_model_is_not_hidden_by_setting_data_aside():
    times = np.linspace(0, 1, 30)
    solution = fitted(lambda z: z[0] + z[1] * times, np.sin(9 * times), 0.01, 2)
    assert solution.contradicted and solution.rejected.sum() <= 6


def test_a_model_without_a_value_fails_plainly():
    with pytest.raises(RunError, match="no value"):
        fitted(lambda z: np.log(z - 1), np.zeros(1), 1.0, 1)
