"""The scales and ticks of a plot's axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ltr.kit.arrays import Array

TIME = "Time (s)"

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_NUMBERS = (0.01, 1e4)  # between which a tick is written without a power of ten
_MOST_DECADE_TICKS = 7
_END_OF_PULSE = 0.03  # of the peak deceleration
_SHORT_ENTRY = 0.25  # of the flight: such an entry is given half of the time axis
_ROUND_STEPS = [1, 2, 5, 10]


def _tick_label(value: float, _: object) -> str:
    if not value or _PLAIN_NUMBERS[0] <= abs(value) < _PLAIN_NUMBERS[1]:
        return f"{value:g}".replace("-", "−")
    mantissa, exponent = f"{abs(value):.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}×"
    return f"{'−' * bool(value < 0)}{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def simplify_logarithmic_ticks(axis: Axis) -> None:
    """Minor ticks and typeset powers would take most of the time of drawing."""
    if axis.get_scale() not in ("log", "symlog"):
        return
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_tick_label))
    if axis.get_scale() == "symlog":
        locator: Any = axis.get_major_locator()
        locator.set_params(numticks=_MOST_DECADE_TICKS + 2)
        return
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low) if low > 0 else math.inf
    if decades < 1:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2 else (1,), numticks=_MOST_DECADE_TICKS))


def end_of_entry(times: Array, decelerations: Array) -> float | None:
    """Return a round time by which the deceleration pulse is over, if that is early in the flight."""
    if len(times) < 2 or not np.nanmax(decelerations, initial=0) > 0:
        return None
    peak = int(np.nanargmax(decelerations))
    after = np.flatnonzero(decelerations[peak:] < _END_OF_PULSE * decelerations[peak])
    if not len(after):
        return None
    end = float(MaxNLocator(4, steps=_ROUND_STEPS).tick_values(times[0], times[peak + after[0]])[-1])
    return end if end - times[0] < _SHORT_ENTRY * (times[-1] - times[0]) else None


def _compressed(split: float, factor: float, times: Array) -> Array:
    return np.where(times > split, split + (times - split) * factor, times)


def split_time_axes(panels: Sequence[Axes], split: float) -> None:
    """Give the times before and after `split` half of each axis."""
    start = min((panel.dataLim.x0 for panel in panels), default=split)
    end = max((panel.dataLim.x1 for panel in panels), default=split)
    if not start < split < start + (end - start) / 2:
        return
    factor = (split - start) / (end - split)
    functions = partial(_compressed, split, factor), partial(_compressed, split, 1 / factor)
    early, late = (MaxNLocator(3, steps=_ROUND_STEPS).tick_values(*span) for span in ((start, split), (split, end)))
    crowded = 0.25  # of a half, next to the split
    ticks = [time for time in early if start <= time < split - crowded * (split - start)]
    ticks += [split, *(time for time in late if split + crowded * (end - split) < time <= end)]
    for panel in panels:
        panel.set_xscale("function", functions=functions)
        panel.xaxis.set_major_locator(FixedLocator(ticks))
        panel.set(xlim=(start, end), xlabel=f"{TIME}; the scale changes at {split:g}")
        panel.axvline(split, color="#999999", linewidth=0.8, linestyle=":")
