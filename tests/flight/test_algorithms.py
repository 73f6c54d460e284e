"""The strapdown algorithms against closed forms, and the smoother against dense least squares."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation
from scipy.special import j1

from ltr.flight.trajectory.increments import attitudes_from, inertial_increments
from ltr.flight.trajectory.vectors import composed, rotated
from ltr.flight.uncertainty.smoother import Smoother

TIMES = np.arange(501) / 25  # whole periods
FREQUENCY = 2 * np.pi  # rad/s
PHASES = FREQUENCY * TIMES
AMPLITUDE = np.radians(3)


def test_coning():
    """In classical coning the rotation vector has a fixed length, and itself goes round (Savage 1998)."""
    truth = Rotation.from_rotvec(AMPLITUDE * np.column_stack((np.cos(PHASES), np.sin(PHASES), 0 * PHASES)))
    angles = np.sin(AMPLITUDE) * np.cos(PHASES), np.sin(AMPLITUDE) * np.sin(PHASES), (np.cos(AMPLITUDE) - 1) * PHASES
    delta_angle = np.diff(np.column_stack(angles), axis=0)
    error = (truth[-1].inv() * attitudes_from(truth[0], TIMES, delta_angle)[-1]).magnitude()
    step = FREQUENCY * TIMES[1]
    without_the_term = AMPLITUDE**2 / 2 * PHASES[-1] * (1 - np.sin(step) / step)
    assert error < 0.03 * without_the_term


def test_sculling():
    """An angle θ sin Ωt about x, with a force f sin Ωt along y, rectifies into a mean force f J₁(θ) along z."""
    force, zeros = 10.0, np.zeros_like(TIMES)
    angles = np.column_stack((AMPLITUDE * np.sin(PHASES), zeros, zeros))
    velocities = np.column_stack((zeros, -force / FREQUENCY * np.cos(PHASES), zeros))
    attitudes = Rotation.from_rotvec(angles)
    gained = inertial_increments(attitudes, TIMES, np.diff(angles, axis=0), np.diff(velocities, axis=0)).sum(axis=0)
    truth = force * j1(AMPLITUDE) * TIMES[-1]
    step = FREQUENCY * TIMES[1]
    without_the_term = truth * (1 - np.sin(step) / step)
    assert gained == pytest.approx([0, 0, truth], abs=0.03 * without_the_term)


@given(st.integers(0, 99))
def test_rotation_vectors_against_scipy(seed):
    outer, inner, vector = np.random.default_rng(seed).normal(size=(3, 4, 3))
    product = Rotation.from_rotvec(outer) * Rotation.from_rotvec(inner)
    assert composed(outer, inner) == pytest.approx(product.as_rotvec())
    assert rotated(outer, vector) == pytest.approx(Rotation.from_rotvec(outer).apply(vector))


@settings(max_examples=30)
@given(st.integers(1, 8), st.integers(0, 999))
def test_the_smoother_is_least_squares_over_all_noise(nodes, seed):
    random, size = np.random.default_rng(seed), 3
    transitions = np.eye(size) + 0.3 * random.normal(size=(nodes, size, size))
    roots = random.normal(size=(nodes, size, size)) * [1, 1, 0]  # some noise is missing, as a position's is
    partials = random.normal(size=(nodes, 2, size)) * random.integers(0, 2, (nodes, 1, 1))
    forcing, samples = random.normal(size=(nodes, size, 1)), random.normal(size=(nodes, 2, 1))
    smoother = Smoother(transitions, roots, partials.mT @ partials)
    found = smoother.solve(forcing, partials.mT @ samples)

    recursion = np.eye(nodes * size)
    recursion[size:, :-size] -= block_diag(*transitions[1:]) if nodes > 1 else 0
    by_noise = np.linalg.solve(recursion, block_diag(*roots))
    without_noise = np.linalg.solve(recursion, forcing.ravel())
    design = block_diag(*partials) @ by_noise
    covariance = np.linalg.inv(np.eye(nodes * size) + design.T @ design)
    noise = covariance @ design.T @ (samples.ravel() - block_diag(*partials) @ without_noise)
    assert found.noise.ravel() == pytest.approx(noise, abs=1e-8)
    assert found.states.ravel() == pytest.approx(without_noise + by_noise @ noise, abs=1e-8)
    of_states = (by_noise @ covariance @ by_noise.T).reshape(nodes, size, nodes, size)
    assert smoother.covariances == pytest.approx(np.einsum("kikj->kij", of_states), abs=1e-8)
