"""Warns of a reconstruction that cannot be right."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.flight.case.flight import Flight
from ltr.flight.reconstruction.signals import LANDED
from ltr.flight.result import Result
from ltr.flight.uncertainty.series import LATER_KNOWLEDGE
from ltr.kit.arrays import Array
from ltr.kit.errors import Place, Report, RunError, listed
from ltr.kit.units import KILOMETRE

# The coldest air of the presets is Uranus's, at 50 K, and the hottest the Earth's thermosphere, at 2000 K.
_PLAUSIBLE_KELVINS = (20.0, 2500.0)
_FEWEST_ROWS = 5
_SURE = 0.2  # of a density, for its σ
_STRONG = 0.01  # of the peak deceleration: before it, an instrument's own errors may be most of the signal
_SUDDEN = 1.8  # a factor in the temperature within a third of a scale height, which no air has
_THIRD_OF_SCALE_HEIGHT = 0.3  # in the logarithm of the pressure
_DEEPEST = 0.005  # of the radius, below the datum: twice the depth of Hellas on Mars
_HYPERSONIC = 2000.0  # m/s, at which nothing reaches the datum of a body with air


def _first_jump(kelvins: Array, pressures: Array) -> int | None:
    """Return the first row of several in which the temperature is far from that a little higher up."""
    depth = np.abs(np.diff(np.log(pressures), prepend=np.log(pressures[0]))).cumsum()
    logs = np.log(kelvins)
    jumps = np.flatnonzero(np.abs(logs - np.interp(depth - _THIRD_OF_SCALE_HEIGHT, depth, logs)) > np.log(_SUDDEN))
    return int(jumps[0]) if len(jumps) >= _FEWEST_ROWS else None


def _of_air(result: Result) -> Iterator[str]:
    values, (low, high) = result.values, _PLAUSIBLE_KELVINS
    if not np.isfinite(values["temperature"]).any():
        if any(phase.cd or phase.ca for phase in result.flight.phases):
            advice = "; or the density does not rise from the entry on, and needs the air's temperature_k there"
            yield (
                "the deceleration never stands clear of its noise, "
                f"so there is no atmosphere{advice if result.flight.imu else ''}"
            )
        return
    strong = np.maximum.accumulate(values["deceleration"]) > _STRONG * np.nanmax(values["deceleration"])
    sure = strong & (result.sigmas["density"] < _SURE * values["density"]) & (values["temperature"] > 0)
    times, kelvins = result.times[sure], values["temperature"][sure]
    absurd = (kelvins < low) | (kelvins > high)
    advice = "check the entry state, its frame and the data's units"
    if not low < (median := np.nanmedian(values["temperature"])) < high:
        yield f"the air comes out at {median:.0f} K; {advice}"
    elif sure.any() and (row := _first_jump(kelvins, values["pressure"][sure])) is not None and not absurd[:row].any():
        yield (
            f"the temperature jumps at {times[row]:.12g} s, as no air does, so the air is wrong from there; "
            "if the vehicle changes then, as under a parachute, give that as a [[phase]]"
        )
    elif absurd.sum() >= _FEWEST_ROWS:
        span = f"from {times[absurd][0]:.12g} to {times[absurd][-1]:.12g} s"
        yield f"the air comes out at {np.median(kelvins[absurd]):.0f} K {span}; {advice}"


def _of_path(result: Result) -> Iterator[str]:
    altitudes = result.values["altitude"]
    advice = "check the entry state and the data's units"
    if (depth := -altitudes.min()) > _DEEPEST * result.flight.body.radius.nominal:
        yield f"the path goes {depth / KILOMETRE:.0f} km below the datum; {advice}"
    elif (speed := result.values["relative_speed"][altitudes < 0].max(initial=0)) > _HYPERSONIC:
        yield f"the path goes {depth / KILOMETRE:.1f} km below the datum, at {speed / KILOMETRE:.1f} km/s; {advice}"


def _lacking_sigmas(flight: Flight) -> str:
    def has(*starts: str) -> bool:
        return any(name.startswith(starts) for name in flight.uncertain)

    needs_drag = any(phase.cd or phase.ca for phase in flight.phases)
    if not has("entry.") or (needs_drag and not has("vehicle.cd", "vehicle.ca", "phase")):
        return "the entry state and cd" if needs_drag else "the entry state"
    return "the IMU's errors and the first attitude" if flight.imu and not has("imu.") else ""


def _judge_fit(result: Result, report: Report) -> None:
    if not (fit := result.fit):
        return
    place = result.flight.source.place("known")
    wild = [
        f"{one.heading if one.source == LATER_KNOWLEDGE else one.source} at {result.flight.entry.time + time:.12g} s"
        for one, aside in zip(fit.series, fit.by_series(fit.solution.set_aside), strict=True)
        for time in one.times[aside]
    ]
    if wild:
        report.warn(f"{listed(wild, 1)} is set aside as wild; is a σ missing?", place)
    if fit.solution.contradicted or not fit.solution.converged:
        report.warn("the later knowledge contradicts the rest, so the error bars do not hold; is a σ missing?", place)


def _refuse_flight_after_landing(result: Result) -> None:
    """Where the record stops or rests, the path of a vehicle that has slowed down falls on through the ground."""
    deep = result.values["altitude"] < -_DEEPEST * result.flight.body.radius.nominal
    speeds = result.values["relative_speed"][: deep.argmax()]
    if deep.any() and speeds.min(initial=np.inf) < LANDED * result.flight.entry.speed.nominal:
        slowest = result.times[speeds.argmin()]
        cause = f"the record seems to go on after the flight, which is slowest at {slowest:.12g} s"
        raise RunError(
            f"{result.flight.source.name}: the path falls through the ground: {cause}; give an end_s before that"
        )


def judge(result: Result, settled: bool, report: Report) -> None:
    _refuse_flight_after_landing(result)
    place = Place(result.flight.source.name)
    if lacking := _lacking_sigmas(result.flight):
        report.note(f"the error bars hold only what has a σ; give {lacking} theirs", place)
    if not settled:
        report.warn("the density does not settle against the table of CD, which is too steep somewhere", place)
    for text in (*_of_air(result), *_of_path(result)):
        report.warn(text, place)
    _judge_fit(result, report)
