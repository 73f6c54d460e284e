"""Warns of a reconstruction that cannot be right."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.flight.atmosphere.flow import PLAUSIBLE_KELVINS
from ltr.flight.case.flight import ImuFlight, RecordedFlight
from ltr.flight.reconstruction.preparation import LANDED
from ltr.flight.result import Result
from ltr.kit.arrays import Array
from ltr.kit.errors import Place, Report, RunError
from ltr.kit.units import KILOMETRE

_FEWEST_ROWS = 5
_SURE = 0.2  # of a density, for its σ
_STRONG = 0.01  # of the peak deceleration: before it, an instrument's own errors may be most of the signal
_SUDDEN = 1.8  # a factor in the temperature within a third of a scale height, which no air has
_THIRD_OF_SCALE_HEIGHT = 0.3  # in the logarithm of the pressure
_DEEPEST = 0.005  # of the radius, below the datum: twice the depth of Hellas on Mars
_HYPERSONIC = 2000.0  # m/s, at which nothing reaches the datum of a body with air
_CHANGE_OF_PHASE = 0.5  # s, over which a sudden change of the vehicle is smeared out
_BEYOND_THE_TABLE = 500.0  # m, over which its last scale height may be trusted


def _first_jump(kelvins: Array, pressures: Array) -> int | None:
    """Return the first row of several in which the temperature is far from that a little higher up."""
    depth = np.abs(np.diff(np.log(pressures), prepend=np.log(pressures[0]))).cumsum()
    logs = np.log(kelvins)
    jumps = np.flatnonzero(np.abs(logs - np.interp(depth - _THIRD_OF_SCALE_HEIGHT, depth, logs)) > np.log(_SUDDEN))
    return int(jumps[0]) if len(jumps) >= _FEWEST_ROWS else None


def _retrieval_warnings(result: Result) -> Iterator[str]:
    values, (low, high) = result.values, PLAUSIBLE_KELVINS
    if not np.isfinite(values["temperature"]).any():
        if any(phase.cd or phase.ca for phase in result.flight.phases):
            fault = "the deceleration never stands clear of its noise, so there is no atmosphere"
            if isinstance(result.flight, ImuFlight):
                fault += "; or the density does not rise from the entry on, and needs the ambient temperature_k there"
            yield fault
        return
    strong = np.maximum.accumulate(values["deceleration"]) > _STRONG * np.nanmax(values["deceleration"])
    sure = strong & (result.sigmas["density"] < _SURE * values["density"]) & (values["temperature"] > 0)
    for phase in result.flight.phases:
        sure &= np.abs(result.times - phase.start) > _CHANGE_OF_PHASE
    times, kelvins = result.times[sure], values["temperature"][sure]
    absurd = (kelvins < low) | (kelvins > high)
    advice = "check the entry state, its frame and the data's units"
    if not low < (median := np.nanmedian(values["temperature"])) < high:
        yield f"the temperature comes out at {median:.0f} K; {advice}"
    elif sure.any() and (row := _first_jump(kelvins, values["pressure"][sure])) is not None and not absurd[:row].any():
        yield (
            f"the temperature jumps at {times[row]:.12g} s, so the atmosphere is wrong from there; "
            "if the vehicle changes then, as under a parachute, give that as a [[phase]]"
        )
    elif absurd.sum() >= _FEWEST_ROWS:
        span = f"from {times[absurd][0]:.12g} to {times[absurd][-1]:.12g} s"
        yield f"the temperature comes out at {np.median(kelvins[absurd]):.0f} K {span}; {advice}"


def _known_atmosphere_warnings(result: Result, table_altitudes: Array) -> Iterator[str]:
    altitudes = result.values["altitude"]
    beyond = np.maximum(table_altitudes[0] - altitudes, altitudes - table_altitudes[-1])
    if beyond.max() > _BEYOND_THE_TABLE:
        reached = f"the flight reaches {altitudes[beyond.argmax()] / KILOMETRE:.4g} km"
        yield f"{reached}, beyond [atmosphere]; the atmosphere there is extrapolated, and no error bar allows for that"


def _trajectory_warnings(result: Result) -> Iterator[str]:
    altitudes = result.values["altitude"]
    advice = "check the entry state and the data's units"
    if (depth := -altitudes.min()) > _DEEPEST * result.flight.body.radius.nominal:
        yield f"the trajectory goes {depth / KILOMETRE:.0f} km below the datum; {advice}"
    elif (speed := result.values["relative_speed"][altitudes < 0].max(initial=0)) > _HYPERSONIC:
        below = f"{depth / KILOMETRE:.1f} km below the datum"
        yield f"the trajectory goes {below}, at {speed / KILOMETRE:.1f} km/s; {advice}"


def _lacking_sigmas(flight: RecordedFlight) -> str:
    def has(*starts: str) -> bool:
        return any(name.startswith(starts) for name in flight.uncertain)

    needs_drag = not flight.atmosphere and any(phase.cd or phase.ca for phase in flight.phases)
    if not has("entry.") or (needs_drag and not has("vehicle.cd", "vehicle.ca", "phase")):
        return "the entry state and cd" if needs_drag else "the entry state"
    return "the IMU's errors and the first attitude" if isinstance(flight, ImuFlight) and not has("imu.") else ""


def _refuse_flight_after_landing(result: Result) -> None:
    """Where the record stops or rests, a vehicle that has slowed down falls on through the ground."""
    deep = result.values["altitude"] < -_DEEPEST * result.flight.body.radius.nominal
    speeds = result.values["relative_speed"][: deep.argmax()]
    if deep.any() and speeds.min(initial=np.inf) < LANDED * result.flight.entry.speed.nominal:
        slowest = result.times[speeds.argmin()]
        cause = f"the record seems to go on after the flight, which is slowest at {slowest:.12g} s"
        raise RunError(
            f"{result.flight.source.name}: the trajectory falls through the ground: {cause}; give an end_s before that"
        )


def judge(flight: RecordedFlight, result: Result, report: Report) -> None:
    _refuse_flight_after_landing(result)
    place = Place(flight.source.name)
    if lacking := _lacking_sigmas(flight):
        report.note(f"the error bars hold only what has a σ; give {lacking} theirs", place)
    table = flight.atmosphere
    of_atmosphere = _known_atmosphere_warnings(result, table.altitudes) if table else _retrieval_warnings(result)
    for text in (*of_atmosphere, *_trajectory_warnings(result)):
        report.warn(text, place)
