"""Where a flight breaks what its models assume: their tables' ranges, the quasi-static fall, the point mass."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.cautions.sampling import has_drag
from ltr.lander.models.motion import trim_angle
from ltr.lander.setup.entry import PARACHUTE_PHASE, Entry
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE, INSTANT, METRE

Flow = Mapping[str, Array]  # the columns of tape 10, by name

_MARGIN = 0.2  # of a table's last Mach number or its first interval, by which it may be left
_SUBSONIC, _HYPERSONIC = 0.8, 5.0  # beyond these Mach numbers a blunt body's coefficients hardly change
_LOST_TRIM = 0.5 * DEGREE
_STRONG_WIND = 0.35  # of the speed through the air: the fall is then some 3 % too slow or fast
_UNBALANCED = 0.2  # of the weight: the speed then jumps by 10 % as the quasi-static model starts
_SHALLOWEST_FALL = 80 * DEGREE  # the model drops the horizontal speed through the air, a sixth of the whole


def _angle_of_attack_warnings(entry: Entry, flow: Flow, with_drag: np.ndarray) -> Iterator[str]:
    angles = np.where(with_drag, np.abs(flow["alpha"]) / DEGREE, 0.0)
    ends = {name: grid.alphas[-1] for name, grid in entry.grids.items() if len(grid.alphas) > 1}
    if left := [name for name, end in ends.items() if angles.max() > end]:
        end = min(ends[name] for name in left)
        first = (angles > end).argmax()
        yield (
            f"the angle of attack passes {end:g}° at {flow['time'][first]:g} s and reaches {angles.max():.0f}°, where "
            f"the tables of {', '.join(left)} only hold their last values; check the attitude XN(5), steady the "
            "vehicle by XG, VRI or CMQ's scale C(22), fly it as a point mass with ODB=0, or extend AROTBL"
        )


def _beyond(machs: Array, grid: Array) -> str:
    """Say how some Mach numbers leave a table where it matters, if they do."""
    if len(grid) > 1 and grid[-1] < _HYPERSONIC and machs.max(initial=0) > (1 + _MARGIN) * grid[-1]:
        return f"ends at Mach {grid[-1]:g}, and is used up to Mach {machs.max():.3g}"
    if len(grid) > 1 and grid[0] > _SUBSONIC and machs.min(initial=np.inf) < (1 - _MARGIN) * grid[0]:
        return f"starts at Mach {grid[0]:g}, and is used down to Mach {machs.min():.2g}"
    return ""


def _breakpoints(table: Array) -> tuple[Array, Array]:
    """Return the breakpoints and the values of a table in TAB's form."""
    count = int(table[0])
    return table[1 : 1 + count], table[1 + count : 1 + 2 * count]


def _table_warnings(entry: Entry, flow: Flow) -> Iterator[str]:
    with_drag = has_drag(flow)
    yield from _angle_of_attack_warnings(entry, flow, with_drag)
    faults = [
        (name, fault) for name, grid in entry.grids.items() if (fault := _beyond(flow["mach"][with_drag], grid.machs))
    ]
    if faults:
        alike = [name for name, fault in faults if fault == faults[0][1]]
        yield f"the table of {', '.join(alike)} {faults[0][1]}, holding its last value; extend AROTBL"
    machs, drags = _breakpoints(entry.tables["chute_drag"])
    if np.ptp(drags) and (fault := _beyond(flow["mach"][flow["phase"] == PARACHUTE_PHASE], machs)):
        yield f"the parachute's table {fault}; extend CDTBL, or change HD"
    for name, what, table in (("WDTBL", "wind", "winds"), ("ATMOS", "temperature", "temperatures")):
        altitudes, values = _breakpoints(entry.tables[table])
        lowest = flow["altitude"].min()
        if np.ptp(values[:2]) and lowest < altitudes[0] - _MARGIN * (altitudes[1] - altitudes[0]):
            yield (
                f"the {what}'s table starts at {altitudes[0]:g} km, and is extrapolated down to {lowest:.1f} km; "
                f"give {name} a lower breakpoint"
            )


def _quasi_static_start_warnings(flow: Flow, row: int) -> Iterator[str]:
    """The manual's restrictions (II.B.3), on the last row before the change: dv/dt is small, and γ is near -90°."""
    path_angle = flow["gamma"][row] + flow["epsilon"][row]  # through the air
    drag = abs(flow["axial_accel"][row]) / flow["gravity"][row]
    if abs(drag - abs(np.sin(path_angle))) > _UNBALANCED or -np.sin(path_angle) < np.sin(_SHALLOWEST_FALL):
        yield (
            f"the quasi-static model assumes a steady, steep fall, but starts at {flow['altitude'][row]:.1f} km and "
            f"Mach {flow['mach'][row]:.2g}, on a path of {path_angle / DEGREE:.0f}° with a drag of {drag:.2g} times "
            "the weight, so the flight is wrong from there; lower QSALT, which is 40 km unless given, or set QSALT=0"
        )


def _quasi_static_wind_warnings(entry: Entry, flow: Flow, rows: np.ndarray) -> Iterator[str]:
    air = np.abs(entry.planet.spin * (entry.planet.radius + flow["altitude"]) + flow["wind"])
    shares = np.where(rows, air / flow["relative_speed"], 0.0)
    if not entry.corrections.quasi_static_wind and shares.max() > _STRONG_WIND:
        k = shares.argmax()
        yield (
            f"the quasi-static model holds in still air, and at {flow['altitude'][k]:.1f} km the air moves at "
            f"{air[k] / METRE:.0f} m/s, so the speed of the fall is wrong; set QSALT=0, or use --corrected"
        )


def flight_warnings(entry: Entry, flow: Flow, quasi_static_time: float) -> Iterator[str]:
    """Judge a flight, whose rows must include any at which the quasi-static model starts."""
    yield from _table_warnings(entry, flow)
    falling = flow["time"] >= quasi_static_time - INSTANT
    if falling.any():
        first = int(falling.argmax())
        too_soon = list(_quasi_static_start_warnings(flow, first)) if first else []
        yield from too_soon or _quasi_static_wind_warnings(entry, flow, falling)


def point_mass_warnings(tapes: Tapes) -> Iterator[str]:
    inputs, records = tapes.inputs, tapes.records
    pressure = np.where(records["phase"] == PARACHUTE_PHASE, 0, records["dynamic_pressure"])
    peak = int(pressure.argmax())
    if pressure[peak] > inputs.point_mass_pressure and not inputs.entry.corrections.point_mass_trim:
        trim = trim_angle(inputs.entry.airless_world(inputs.c, int(records["phase"][peak])), records["mach"][peak])
        if abs(trim) > _LOST_TRIM:
            yield (
                f"the vehicle trims at {trim / DEGREE:.1f}°, but above ODB it is flown at 0° and loses its lift; "
                "raise ODB, or use --corrected"
            )
