"""What SETUP1 and SETUP both print: the namelist and the constants."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ltr.kit.arrays import Reals
from ltr.kit.cards.namelist import Namelist, Value, write_group
from ltr.kit.page import COLUMNS, Item, Page
from ltr.lander.setup.entry import Entry
from ltr.lander.setup.variables import Declared
from ltr.lander.units import DEGREE, MILLIBAR

# Label, size of the printed unit, and its name, for h, v, γ, φ and mode A's pressure.
STATE_ROWS = (
    ("H", 1.0, "KM"),
    ("V", 1.0, "KM/SEC"),
    ("GAMMA", DEGREE, "DEGREES"),
    ("PHI", DEGREE, "DEGREES"),
    ("PRESSURE", MILLIBAR, "MILLIBRS"),
)


def namelist_echo(page: Page, namelist: Namelist) -> None:
    """Add a group with the values in force. Variables that 1971 lacked or ignored appear only if they are given."""
    shown: list[tuple[str, list[Value]]] = []
    for name, variable in namelist.variables.items():
        assert isinstance(variable, Declared)
        preset = variable.status not in ("new", "unused") and (variable.preset or variable.shape)
        if name in namelist or preset:
            shown.append((name, np.ravel(namelist[name], order="F").tolist()))
    page.add("", *write_group(namelist.name, shown, COLUMNS - 2))


def constants(page: Page, eran: Namelist, entry: Entry) -> None:
    planet, vehicle = entry.planet, entry.vehicles[eran["IPHAS"] - 1]
    page.heading("PLANET CONSTANTS")
    items: list[Item] = [
        ("RADIUS", planet.radius, "KM"),
        ("MU", planet.mu, "KM**3/SEC**2"),
        ("ROTATION RATE", eran["OMEG"], "RAD/SEC"),
        ("NORMAL TO PLANE", planet.spin, "RAD/SEC"),
    ]
    page.pairs(items)
    page.heading("VEHICLE CONSTANTS")
    items = [
        ("MASS", vehicle.mass, "KG"),
        ("REFERENCE AREA", vehicle.area, "KM**2"),
        ("DIAMETER", vehicle.diameter, "KM"),
        ("ROTATIONAL INERTIA", vehicle.inertia, "KG-KM**2"),
    ]
    page.pairs(items + [(name, eran[name], "KM") for name in ("XG", "ZG", "XM", "ZMM")])
    page.heading("TRAJECTORY TIMES")
    page.pairs([("INITIAL TIME", eran["TC"], "SECONDS"), ("FINAL TIME", eran["TF"], "SECONDS")])


def flow_items(flow: Mapping[str, Reals]) -> list[tuple[str, Reals, str]]:
    """Return the entry parameters that PRINT1 and OUTPHI both print."""
    force = "KG-KM/SEC**2"
    return [
        ("RELATIVE VELOCITY", flow["relative_speed"], "KM/SEC"),
        ("PRESSURE", flow["pressure"] / MILLIBAR, "MILLIBARS"),
        ("WIND VELOCITY", flow["wind"], "KM/SEC"),
        ("DENSITY", flow["density"], "KG/KM**3"),
        ("DYNAMIC PRESSURE", flow["dynamic_pressure"] / MILLIBAR, "MILLIBARS"),
        ("ALPHA", flow["alpha"] / DEGREE, "DEGREES"),
        ("MOLECULAR WEIGHT", flow["molecular_weight"], "KG-MOL"),
        ("CA", flow["ca"], "UNIT FREE"),
        ("TEMPERATURE", flow["temperature"], "DEGREES K"),
        ("CN", flow["cn"], "UNIT FREE"),
        ("MACH NUMBER", flow["mach"], "UNIT FREE"),
        ("CMQ", flow["cmq"], "UNIT FREE"),
        ("AXIAL FORCE", flow["axial_force"], force),
        ("MOMENT", flow["moment"], force),
        ("NORMAL FORCE", flow["normal_force"], force),
        ("GRAVITY", flow["gravity"], "KM/SEC**2"),
        ("CENTER OF PRESSURE", flow["center_of_pressure"], "KM"),
    ]
