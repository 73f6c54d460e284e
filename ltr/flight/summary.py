"""The page that `ltr flight` prints."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.flight.keys import DEGREE
from ltr.flight.reference import IN_PERCENT
from ltr.flight.result import STANDARD_GRAVITY, Flown

# Label, unit and its size.
SHOWN = {
    "altitude": ("Altitude", "km", 1e3),
    "latitude": ("Latitude", "deg", DEGREE),
    "longitude": ("Longitude", "deg", DEGREE),
    "relative_speed": ("Relative speed", "km/s", 1e3),
    "flight_path": ("Flight path angle", "deg", DEGREE),
    "density": ("Density", "kg/m³", 1.0),
    "pressure": ("Pressure", "Pa", 1.0),
    "temperature": ("Temperature", "K", 1.0),
    "mach": ("Mach number", "", 1.0),
    "deceleration": ("Deceleration", "g", STANDARD_GRAVITY),
    "dynamic_pressure": ("Dynamic pressure", "kPa", 1e3),
    "heat_flux": ("Heat flux", "W/cm²", 1e4),
    "heat_load": ("Heat load", "J/cm²", 1e4),
}
_AT_THE_END = ("altitude", "latitude", "longitude", "relative_speed", "flight_path", "mach", "temperature", "heat_load")
_MOST_SOURCES, _MOST_BRIDGES = 8, 8


def _value(flown: Flown, name: str, row: int) -> str:
    label, unit, size = SHOWN[name]
    value, sigma = flown.values[name][row] / size, flown.sigmas[name][row] / size
    text = "unknown" if np.isnan(value) else f"{value:.6g}" + f" ± {sigma:.2g}" * bool(sigma > 0) + f" {unit}"
    return f"  {label:19}{text:32}"


def _budget(flown: Flown) -> Iterator[str]:
    row = flown.peak("deceleration")
    ends, peaks = flown.budget(len(flown.times) - 1), flown.budget(row)
    table = {}
    for source in ends | peaks:
        (altitude, speed, *_), (*_, density, temperature) = (one.get(source, [0.0] * 4) for one in (ends, peaks))
        table[source] = np.array([altitude / 1e3, speed, 100 * density / flown.values["density"][row], temperature])
    if (total := table.pop("total", None)) is None:
        return
    yield f"\n{'Error budget, 1 σ':29}{'at the end':^26}{'at the peak deceleration':^30}"
    yield f"{'':29}{'altitude, km':>13}{'speed, m/s':>13}{'density, %':>14}{'temperature, K':>16}"
    largest = sorted(table, key=lambda source: -np.nan_to_num(table[source] / total).max())
    for source, values in [*((source, table[source]) for source in largest[:_MOST_SOURCES]), ("total", total)]:
        yield f"  {source:27}" + "".join(
            f"{value:{width}.3f}" for value, width in zip(values, (13, 13, 14, 16), strict=True)
        )


def _differences(flown: Flown) -> Iterator[str]:
    if reference := flown.reference:
        yield f"\nOurs less {reference.name}, at equal {'times' if reference.by_time else 'altitudes'}"
        for name, apart in reference.differences.items():
            label, unit, size = (SHOWN[name][0], "%", 1.0) if name in IN_PERCENT else SHOWN[name]
            if len(apart := apart[np.isfinite(apart)] / size):
                rms, worst = np.sqrt(np.mean(apart**2)), apart[np.abs(apart).argmax()]
                yield f"  {label:19}RMS {rms:.3g} {unit}, largest {worst:+.3g} {unit}, in {len(apart)} rows"


def summary(flown: Flown) -> str:
    times, altitudes = flown.times, flown.values["altitude"] / 1e3
    lines = [flown.case.title, f"{len(times):,} rows from {times[0]:.10g} to {times[-1]:.10g} s", *flown.remarks]
    lines.append("\nPeaks, ± 1 σ")
    for name in ("deceleration", "dynamic_pressure", "heat_flux"):
        row = flown.peak(name)
        lines.append(f"{_value(flown, name, row)}at {times[row]:.10g} s, {altitudes[row]:.2f} km")
    lines += ["\nAt the end", *(_value(flown, name, len(times) - 1) for name in _AT_THE_END)]
    lines += [*_budget(flown), *_differences(flown)]
    if flown.bridges:
        lines.append(
            "\nBridged" + f", the first {_MOST_BRIDGES} of {len(flown.bridges)}" * (len(flown.bridges) > _MOST_BRIDGES)
        )
    for channel, (cause, first, last, _) in flown.bridges[:_MOST_BRIDGES]:
        lines.append(f"  {channel}: {cause}, from {first:.10g} to {last:.10g} s")
    return "".join(line.rstrip() + "\n" for line in lines)
