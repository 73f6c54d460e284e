"""The six filters against a textbook's Kalman filter, on a track that moves along all three axes."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ltr.companions.relative.exno import NAMES, WHOLE_VECTOR, exno
from ltr.companions.relative.run import run
from ltr.kit.arrays import Array
from ltr.kit.golden import Verdict
from ltr.verify.unprinted.scoring import Runs, closed_form

_TIMES = 0.1 * np.arange(1, 101)


def _seen(position: Array) -> Array:
    x, y, z = position
    return np.array([np.hypot.reduce(position), np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def cards_from(start: tuple[float, float, float]) -> Array:
    """Return the exact cards of a target that starts at some place, and drifts on a curve."""
    return np.array(
        [_seen(start + t * np.array([-0.2, 0.3, 0.25]) + t**2 * np.array([0.01, -0.01, 0.02])) for t in _TIMES]
    )


def textbook_filter(cards: Array, batches: list[list[int]]) -> tuple[Array, Array]:
    """Return the last state and variances. The constants are typed again from the thesis, and H is by differences."""
    motion = 0.1 * np.array([[0, 1, 0], [0, 0, 1], [0, 0, -1 / 10]])
    transition = np.kron(
        np.eye(3), np.linalg.matrix_power(np.eye(3) + motion / 4096 + (motion / 4096) @ motion / 8192, 4096)
    )
    x, p = np.array([54.338, *[0] * 8]), np.diag([1, 0.01, 0.001] * 3)
    for card in cards:
        x = transition @ x
        p = transition @ p @ transition.T + np.diag([1e-4, 1e-5, 1e-6] * 3)
        for batch in batches:
            slopes = [(_seen((x + step)[::3]) - _seen((x - step)[::3])) / 2e-3 for step in 1e-3 * np.eye(9)]
            h = np.transpose(slopes)[batch]
            gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + np.diag(np.array([1e-4, 1e-5, 1e-5])[batch]))
            x = x + gain @ (card - _seen(x[::3]))[batch]
            p = p - gain @ h @ p
    return x, p.diagonal()


def closed_forms() -> Iterator[Verdict]:
    cards = cards_from((54.0, 0.8, -0.6))
    one_by_one = textbook_filter(cards, [[0], [1], [2]])
    together = textbook_filter(cards, [[0, 1, 2]])
    for number in NAMES:
        state, variances = together if number == WHOLE_VECTOR else one_by_one
        track = exno(number, cards, corrected=True)
        yield closed_form(f"filter {number}, state", track.states[-1], state, 1e-8)
        yield closed_form(f"filter {number}, variances", track.variances[-1] / variances, 1, 1e-7)


def runs() -> Runs:
    with tempfile.TemporaryDirectory() as scratch:
        ahead, behind = Path(scratch, "ahead"), Path(scratch, "behind")
        np.savetxt(ahead, cards_from((54.0, 0.8, -0.6)), "%13.4f", "")
        np.savetxt(behind, cards_from((-80.0, -1.0, 30.0)), "%13.4f", "")
        yield "filter 3 with its slip", run(ahead, 3, None, False, False)
        yield "filter 4", run(ahead, None, None, False, False)
        yield "from behind, corrected", run(behind, 1, None, False, True)
        yield "round-off", run(ahead, None, None, True, False)
