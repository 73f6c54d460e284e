"""PSTORE: the estimates of a whole run, one row for each time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.derived import trusted_air
from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.models.parameters import PARAMETERS
from ltr.lander.setup.augmentation import Layout
from ltr.lander.units import DEGREE, KG_PER_M3, MILLIBAR, PASCAL


class Quantity(NamedTuple):
    """How an estimated quantity is named and scaled in tables and plots, and on the 1971 pages."""

    name: str
    unit: str
    size: float  # of the unit, in internal units
    label: str
    heading: str
    printed_size: float = 1.0
    meaning: str = ""  # of a parameter, whose label is only C(j)

    def column(self, kind: str = "") -> str:
        """Return a name such as `velocity_sigma_km_s`."""
        unit = re.sub("[/-]", "_", self.unit.lower().replace("²", "2").replace("³", "3"))
        return "_".join(filter(None, (self.name, kind, unit)))

    @property
    def axis(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


# By the name on tape 10.
TRAJECTORY = {
    "altitude": Quantity("altitude", "km", 1.0, "Altitude", "H"),
    "speed": Quantity("velocity", "km/s", 1.0, "Inertial velocity", "V"),
    "gamma": Quantity("gamma", "deg", DEGREE, "Inertial path angle", "GAMMA", DEGREE),
    "phi": Quantity("phi", "deg", DEGREE, "Downrange angle", "PHI", DEGREE),
}
ATMOSPHERE = {
    "pressure": Quantity("pressure", "Pa", PASCAL, "Pressure", "PRESSURE", MILLIBAR),
    "density": Quantity("density", "kg/m³", KG_PER_M3, "Density", "DENSITY"),
    "temperature": Quantity("temperature", "K", 1.0, "Temperature", "TEMP"),
}


def parameter_quantity(j: int) -> Quantity:
    unit, meaning = PARAMETERS[j].unit.rpartition("filter ")[2], PARAMETERS[j].meaning
    return Quantity(f"c{j}", unit, 1.0, f"C({j})", f"C({j})", meaning=meaning[0].upper() + meaning[1:])


def estimated_quantities(layout: Layout) -> list[Quantity]:
    """Return what the filter estimates, in the order of its state."""
    states = [*TRAJECTORY.values(), ATMOSPHERE["pressure"]][: layout.states]
    return [*states, *map(parameter_quantity, layout.lists["Q"])]


class Track(NamedTuple):
    """One quantity over time, in internal units. It is NaN where mode A has not met the atmosphere yet."""

    quantity: Quantity
    nominal: Array
    deviation: Array
    sigma: Array
    actual: Array | None

    @property
    def estimate(self) -> Array:
        return self.nominal + self.deviation

    @property
    def error(self) -> Array | None:
        return None if self.actual is None else self.estimate - self.actual


@dataclass
class Profile:
    """A run's tracks, and the flow along its most recent nominal."""

    times: Array
    phases: list[int]
    trajectory: list[Track]
    atmosphere: list[Track]
    solved: list[Track]
    flow: dict[str, Array]
    truth: dict[str, Array] | None

    @property
    def tracks(self) -> list[Track]:
        return [*self.trajectory, *self.atmosphere, *self.solved]


def profile_of(
    setup: Setup, times: Array, phases: list[int], numbers: Sequence[Array], flow: dict[str, Array], with_drag: Any
) -> Profile:
    """`numbers` are nominal, deviation and σ, each with a row for TRAJECTORY, ATMOSPHERE and LISTQ in turn."""
    tapes, solved = setup.tapes, setup.layout.lists["Q"]
    truth = tapes.at(times) if tapes else None
    named = [(quantity, truth[name] if truth else None) for name, quantity in (TRAJECTORY | ATMOSPHERE).items()]
    named += [(parameter_quantity(j), np.full(len(times), tapes.actual_c[j]) if tapes else None) for j in solved]
    tracks = [
        Track(quantity, nominal, deviation, sigma, actual)
        for (quantity, actual), nominal, deviation, sigma in zip(named, *numbers, strict=True)
    ]
    for name in ("mach", "dynamic_pressure", "ca"):
        flow[name][~np.array(with_drag)] = np.nan
    air, constants = len(TRAJECTORY), len(TRAJECTORY | ATMOSPHERE)
    return Profile(times, phases, tracks[:air], tracks[air:constants], tracks[constants:], flow, truth)


def pstore(setup: Setup, snapshots: Sequence[Snapshot]) -> Profile:
    layout, count = setup.layout, len(TRAJECTORY)
    nominal, c, deviation = (np.array([getattr(now, k) for now in snapshots]).T for k in ("nominal", "c", "estimate"))
    sigma = np.array([standard_deviations(now.covariance) for now in snapshots]).T
    airs, flows = zip(*[(trusted_air(setup, now), setup.flow(now)) for now in snapshots], strict=True)
    derived = np.array(airs).transpose(1, 2, 0)
    solved = (c[layout.lists["Q"]], deviation[layout.part["Q"]], sigma[layout.part["Q"]])
    numbers = [
        np.vstack((state[:count], air, constants))
        for state, air, constants in zip((nominal, deviation, sigma), derived, solved, strict=True)
    ]
    flow = {name: np.array([values[name] for values in flows]) for name in flows[0]}
    times, phases = np.array([now.time for now in snapshots]), [now.phase for now in snapshots]
    return profile_of(setup, times, phases, numbers, flow, [setup.senses_air(now) for now in snapshots])
