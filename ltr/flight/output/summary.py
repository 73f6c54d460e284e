"""The page that `ltr flight` prints."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ltr.flight.output.budget import budget
from ltr.flight.output.comparison import COMPARED, IN_PERCENT, Comparison
from ltr.flight.output.tables import as_shown
from ltr.flight.result import AT_HIGHEST_POINT, LOADS, Result, highest_row
from ltr.kit.arrays import Array
from ltr.kit.errors import listed
from ltr.kit.summaries import rounded_to_sigma
from ltr.kit.units import DEGREE, KILOMETRE, STANDARD_GRAVITY


class Shown(NamedTuple):
    label: str
    unit: str
    size: float


SHOWN = {
    "altitude": Shown("Altitude", "km", KILOMETRE),
    "latitude": Shown("Latitude", "deg", DEGREE),
    "geodetic_latitude": Shown("Geodetic latitude", "deg", DEGREE),
    "geodetic_height": Shown("Geodetic height", "km", KILOMETRE),
    "range": Shown("Range", "km", KILOMETRE),
    "longitude": Shown("Longitude", "deg", DEGREE),
    "relative_speed": Shown("Relative speed", "km/s", KILOMETRE),
    "flight_path": Shown("Flight path angle", "deg", DEGREE),
    "density": Shown("Density", "kg/m³", 1.0),
    "pressure": Shown("Pressure", "Pa", 1.0),
    "temperature": Shown("Temperature", "K", 1.0),
    "mach": Shown("Mach number", "", 1.0),
    "deceleration": Shown("Deceleration", "g", STANDARD_GRAVITY),
    "dynamic_pressure": Shown("Dynamic pressure", "kPa", 1e3),
    "heat_flux": Shown("Convective heat flux", "W/cm²", 1e4),
    "heat_load": Shown("Convective heat load", "J/cm²", 1e4),
    "angle_of_attack": Shown("Angle of attack", "deg", DEGREE),
    "alpha": Shown("α", "deg", DEGREE),
    "sideslip": Shown("Sideslip", "deg", DEGREE),
    "bank": Shown("Bank", "deg", DEGREE),
    "roll_rate": Shown("Roll rate", "deg/s", DEGREE),
}
_AT_THE_END: tuple[str, ...] = ("altitude", "latitude", "longitude", "geodetic_height", "geodetic_latitude", "range")
_AT_THE_END += ("relative_speed", "flight_path", "mach", "temperature", "heat_load")
_MOST_SOURCES, _MOST_CORRECTIONS, _MOST_DRAG_ROWS = 8, 8, 10
_MOST_DIGITS = 7


def with_sigma(value: float, sigma: float) -> str:
    """Return a value rounded to the second digit of its σ."""
    if not 0 < sigma < math.inf:
        return f"{value:.6g}"
    places = 1 - math.floor(math.log10(sigma))
    most_places = _MOST_DIGITS - 1 - math.floor(math.log10(abs(value) or sigma))
    if places > most_places or places > 9:
        return f"{value:.{_MOST_DIGITS}g} ± {sigma:.2g}"
    return " ± ".join(rounded_to_sigma(value, sigma))


def _row(name: str, value: float, sigma: float) -> str:
    label, unit, size = SHOWN[name]
    text = "unknown" if np.isnan(value) else f"{with_sigma(value / size, sigma / size)} {unit}"
    return f"  {label:22}{text:32}"


def _peaks(result: Result) -> Iterator[str]:
    yield "\nPeaks, ± 1 σ"
    for name in LOADS:
        peak = result.peaks[name]
        when = "" if np.isnan(peak.value) else f"at {peak.time:.12g} s, {peak.altitude / KILOMETRE:.2f} km"
        yield _row(name, peak.value, peak.sigma) + when
    if result.peaks["altitude"].value > result.values["altitude"][0]:
        yield f"\nThe highest point, at {result.peaks['altitude'].time:.12g} s"
        yield from (_row(name, result.peaks[name].value, result.peaks[name].sigma) for name in AT_HIGHEST_POINT)


def _drag(columns: Mapping[str, Array]) -> Iterator[str]:
    count = len(columns["mach"])
    stride = 1 + (count - 1) // _MOST_DRAG_ROWS
    yield "\nDrag coefficient" + (f", in one of {stride} rows of drag.csv" if stride > 1 else "")
    for k in range(0, count, stride):
        where = f"Mach {columns['mach'][k]:.3g}" + (f", phase {columns['phase'][k]}" if columns["phase"].any() else "")
        yield f"  {where:22}{with_sigma(columns['cd'][k], columns['cd_sigma'][k])}"


def _budget(result: Result) -> Iterator[str]:
    row = highest_row(result.values["deceleration"])
    at_end, at_peak = budget(result, len(result.times) - 1), budget(result, row)
    table = {}
    for source in at_end | at_peak:
        end, peak = at_end.get(source, {}), at_peak.get(source, {})
        of_trajectory = [end.get("altitude", 0.0) / KILOMETRE, end.get("relative_speed", 0.0)]
        of_air = [100 * peak.get("density", 0.0) / result.values["density"][row], peak.get("temperature", 0.0)]
        table[source] = np.array(of_trajectory + of_air)
    if (total := table.pop("total", None)) is None:
        return
    largest = sorted(table, key=lambda source: -np.nan_to_num(table[source] / total).max())[:_MOST_SOURCES]
    width = max(27, *(len(source) + 1 for source in largest), 0)
    yield f"\n{'Error budget, 1 σ':{width + 2}}{'at the end':^26}{'at the peak deceleration':^30}"
    yield f"{'':{width + 2}}{'altitude, km':>13}{'speed, m/s':>13}{'density, %':>14}{'temperature, K':>16}"
    for source, values in [*((source, table[source]) for source in largest), ("total", total)]:
        cells = (
            f"{value:{cell_width}.3f}".replace("nan", "   ")
            for value, cell_width in zip(values, (13, 13, 14, 16), strict=True)
        )
        yield f"  {source:{width}}{''.join(cells)}"


def _differences(comparison: Comparison) -> Iterator[str]:
    yield f"\nOurs less {comparison.reference.name}, at equal {'times' if comparison.by_time else 'altitudes'}"
    compared = set() if comparison.by_time else {"altitude"}
    for name, differences in comparison.differences.items():
        label, unit, size = (SHOWN[name].label, "%", 1.0) if name in IN_PERCENT else SHOWN[name]
        if len(apart := differences[np.isfinite(differences)] / size):
            rms, worst = np.sqrt(np.mean(apart**2)), apart[np.abs(apart).argmax()]
            yield (
                f"  {label:22}RMS {rms:.3g} {unit}, largest {worst:+.3g} {unit}, "
                f"in {len(apart)} rows of its {len(differences)}"
            )
            compared.add(name)
    if others := [SHOWN[name].label.lower() for name in COMPARED if name not in compared]:
        yield f"  Not compared: {', '.join(others)}"
    if comparison.reference.unread:
        yield f"  Not read: {listed(comparison.reference.unread, 8)}"


def _corrections(result: Result) -> Iterator[str]:
    count = len(result.corrections)
    yield f"\nInterpolated, the first {_MOST_CORRECTIONS} of {count}" if count > _MOST_CORRECTIONS else "\nInterpolated"
    for channel, one in result.corrections[:_MOST_CORRECTIONS]:
        yield (f"  {channel}: {one.cause}, from {one.first:.12g} to {one.last:.12g} s; Δv {one.change:+.3g} m/s")


def summary(result: Result, comparison: Comparison | None) -> str:
    times = result.times
    lines = [result.flight.title, f"{len(times):,} rows from {times[0]:.12g} to {times[-1]:.12g} s", *result.remarks]
    lines += [*_peaks(result), "\nAt the end"]
    lines += [_row(name, as_shown(result, name)[-1], result.sigmas[name][-1]) for name in _AT_THE_END]
    if result.drag:
        lines += _drag(result.drag)
    lines += _budget(result)
    if comparison:
        lines += _differences(comparison)
    if result.corrections:
        lines += _corrections(result)
    return "".join(line.rstrip() + "\n" for line in lines)
