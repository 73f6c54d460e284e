import numpy as np
import pytest
from helpers import tuned
from hypothesis import given
from hypothesis import strategies as st

import ltr
from ltr.lander.ltrcon.filter import prem


def random_case(seed, states, considered, components):
    random = np.random.default_rng(seed)
    size = states + considered
    root = random.normal(size=(size, size)) * 10.0 ** random.uniform(-4, 4, size=(size, 1))
    covariance = root @ root.T
    partials = random.normal(size=(components, size)) / np.sqrt(covariance.diagonal())
    return random, covariance, partials, np.diag(10.0 ** random.uniform(-3, 1, components))


CASES = st.builds(random_case, st.integers(0, 10**6), st.just(5), st.integers(0, 8), st.integers(1, 2))


@given(CASES)
def test_update_is_schmidts_in_its_partitioned_form(case):
    _, covariance, partials, r = case
    p, c, d, h, g = covariance[:5, :5], covariance[:5, 5:], covariance[5:, 5:], partials[:, :5], partials[:, 5:]
    a = p @ h.T + c @ g.T
    j = h @ a + g @ (c.T @ h.T + d @ g.T) + r
    k = a @ np.linalg.inv(j)
    cross = c - k @ (h @ c + g @ d)
    expected = np.block([[p - k @ a.T, cross], [cross.T, d]])
    ours_j, gain, updated = ltr.Routines.filter(covariance, partials, r, 5)
    sigmas = np.sqrt(covariance.diagonal())
    assert ours_j == pytest.approx(j)
    assert gain[:5] / sigmas[:5, None] == pytest.approx(k / sigmas[:5, None], abs=1e-9)
    assert not gain[5:].any()
    assert (updated - expected) / np.outer(sigmas, sigmas) == pytest.approx(0, abs=1e-9)


@pytest.mark.slow
@given(CASES)
def test_covariance_stays_symmetric_and_positive(case):
    random, covariance, partials, r = case
    sigmas = np.sqrt(covariance.diagonal())
    for _ in range(20):
        transition = np.eye(5, len(sigmas)) + 0.1 * random.normal(size=(5, len(sigmas))) * np.outer(
            sigmas[:5], 1 / sigmas
        )
        before = prem(covariance, transition, np.zeros((5, 5)))
        covariance = ltr.Routines.filter(before, partials, 1e-6 * r, 5)[2]
        assert np.array_equal(covariance, covariance.T)
        assert (covariance.diagonal() <= before.diagonal() * (1 + 1e-9)).all()
    assert np.linalg.eigvalsh(covariance / np.outer(sigmas, sigmas)).min() > -1e-12


@pytest.mark.slow
@pytest.mark.parametrize("case", "ab")
def test_sample_covariances_stay_positive(results, case):
    covariance = results[case].covariance
    sigmas = np.sqrt(np.einsum("tii->ti", covariance))
    assert np.linalg.eigvalsh(covariance / sigmas[:, None] / sigmas[..., None]).min() > -1e-9


@pytest.mark.parametrize("mode", "AB")
def test_transition_matrix_predicts_a_neighbouring_flight(mode):
    routines = ltr.Routines(tuned(mode))
    state = np.array([90, 10, -0.5, 0.01, 3e4])[: 4 + (mode == "A")]
    shift = np.array([1e-3, 1e-4, 1e-5, 1e-5, 1])[: len(state)]
    end, transition = routines.stm(state, 8, 8.2)
    moved = routines.stm(state + shift, 8, 8.2)[0] - end
    assert moved == pytest.approx(transition[:, : len(state)] @ shift, rel=0.02)
