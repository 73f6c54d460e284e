"""Holds an estimate against the truth on its tapes, and says so where its error bars are far too small."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.cautions.sampling import has_drag, thinned
from ltr.lander.ltrcon.derived import AIR, trusted_air
from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.ltrcon import quasi
from ltr.lander.ltrcon.pstore import ATMOSPHERE, TRAJECTORY, Profile, Quantity, Track
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.units import DEGREE

# An honest estimator's errors are correlated in time, so a tenth of its rows may lie beyond 3σ by chance.
_MOST_OUTSIDE = 0.25
_FAR = 6.0  # σ
# A single row counts if it is that far off, and also by enough to matter: by an amount, plus a share of the truth.
_MATTERS = {
    "altitude": (0.3, 0.0),
    "velocity": (0.0, 0.03),
    "gamma": (3 * DEGREE, 0.0),
    "phi": (0.05 * DEGREE, 0.0),
    "pressure": (0.0, 0.05),
    "density": (0.0, 0.05),
    "temperature": (0.0, 0.05),
}
_MOST_SCREENED = 100  # rows of mode B's air, which is as smooth as its state


class Estimate(NamedTuple):
    """One quantity at some times."""

    quantity: Quantity
    times: Array
    values: Array
    sigmas: Array
    actual: Array


class Miss(NamedTuple):
    """How an estimate misses its truth."""

    faults: str  # in words; none if its error bars hold
    size: float  # the RMS of error over σ, of the quantity in which that is largest


def _matters(name: str, values: Array, actual: Array) -> np.ndarray:
    amount, share = _MATTERS[name]
    return np.abs(values - actual) > amount + share * np.abs(actual)


def _ratios(estimate: Estimate) -> Array:
    return np.abs(estimate.values - estimate.actual) / estimate.sigmas


def _mostly_outside(estimates: Sequence[Estimate]) -> str:
    shares = {one.quantity.name: np.mean(_ratios(one)[one.sigmas > 0] > 3) for one in estimates if one.sigmas.any()}
    name = max(shares, key=shares.__getitem__, default="")
    if name and shares[name] > _MOST_OUTSIDE:
        return f"{100 * shares[name]:.0f} % of its values of {name} lie outside 3σ of the truth"
    return ""


def _farthest(estimates: Sequence[Estimate]) -> str:
    worst, text = _FAR, ""
    for one in estimates:
        ratios = np.where(_matters(one.quantity.name, one.values, one.actual), _ratios(one), 0.0)
        if np.nanmax(ratios, initial=0) > worst:
            row = np.nanargmax(ratios)
            worst = ratios[row]
            value, sigma, actual = (column[row] / one.quantity.size for column in (one.values, one.sigmas, one.actual))
            text = (
                f"at {one.times[row]:g} s its {one.quantity.name} is {value:.4g} ± {sigma:.2g} {one.quantity.unit}, "
                f"and the truth {actual:.4g}"
            )
    return text


def _faults(states: Sequence[Estimate], air: Sequence[Estimate]) -> str:
    return "; ".join(filter(None, (_mostly_outside(states), _farthest([*states, *air]))))


def _air_worth_judging(setup: Setup, snapshots: list[Snapshot]) -> list[Snapshot]:
    """Return the rows in which there is drag. Mode B's σ are slow to find, so its atmosphere must also be off."""
    assert setup.tapes
    with_drag = has_drag(setup.tapes.at(np.array([now.time for now in snapshots])))
    snapshots = [
        now for now, is_braked in zip(snapshots, with_drag, strict=True) if is_braked and setup.senses_air(now)
    ]
    if setup.mode == "A":
        return snapshots
    chosen = thinned(snapshots, _MOST_SCREENED)
    truth = setup.tapes.at(np.array([now.time for now in chosen]))
    flows = [setup.flow(quasi(setup, now)) for now in chosen]
    off = [_matters(name, np.array([flow[name] for flow in flows]), truth[name]) for name in AIR]
    return [now for now, is_off in zip(chosen, np.any(off, axis=0), strict=True) if is_off]


def _filtered_states(history: History) -> list[Estimate]:
    assert history.setup.tapes
    times, values, covariances = history.estimates()
    truth, sigmas = history.setup.tapes.at(times), standard_deviations(covariances)
    return [
        Estimate(quantity, times, values[:, k], sigmas[:, k], truth[name])
        for k, (name, quantity) in enumerate(TRAJECTORY.items())
    ]


def _filtered_air(setup: Setup, snapshots: list[Snapshot]) -> list[Estimate]:
    assert setup.tapes
    try:
        snapshots = _air_worth_judging(setup, snapshots)
    except (ArithmeticError, ValueError):  # an estimate so far off that it has no atmosphere
        return []
    times = np.array([now.time for now in snapshots])
    truth = setup.tapes.at(times)
    nominal, deviation, sigmas = (
        np.array([trusted_air(setup, now) for now in snapshots]).reshape(-1, 3, len(AIR)).transpose(1, 2, 0)
    )
    return [
        Estimate(ATMOSPHERE[name], times, nominal[k] + deviation[k], sigmas[k], truth[name])
        for k, name in enumerate(AIR)
    ]


@np.errstate(all="ignore")
def miss_of(history: History) -> Miss:
    states, air = _filtered_states(history), _filtered_air(history.setup, history.snapshots())
    judged = [_ratios(one)[np.isfinite(one.values) & (one.sigmas > 0)] for one in (*states, *air)]
    size = max((float(np.sqrt(np.mean(ratios**2))) for ratios in judged if len(ratios)), default=0.0)
    return Miss(_faults(states, air), size)


def filter_warnings(history: History, explain: Callable[[History, Miss], str]) -> Iterator[str]:
    miss = miss_of(history)
    if miss.faults:
        yield f"the 1971 filter's error bars do not hold in this run: {miss.faults}; {explain(history, miss)}"


@np.errstate(all="ignore")
def faults_of(profile: Profile) -> str:
    """Say how a smoothed or fitted profile misses its truth, if it has one and does."""
    if profile.truth is None:
        return ""

    def estimates(tracks: list[Track], rows: np.ndarray) -> list[Estimate]:
        return [
            Estimate(track.quantity, profile.times[rows], track.estimate[rows], track.sigma[rows], track.actual[rows])
            for track in tracks
            if track.actual is not None
        ]

    air = has_drag(profile.truth) & np.isfinite(profile.atmosphere[-1].estimate)
    return _faults(estimates(profile.trajectory, np.full(len(air), True)), estimates(profile.atmosphere, air))
