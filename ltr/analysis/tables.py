"""Results as arrays with named fields, which are also the CSV files. Each name ends with its unit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ltr.analysis.budget import Budget
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured
from ltr.lander.ltrcon.history import Residual
from ltr.lander.ltrcon.pstore import ATMOSPHERE, TRAJECTORY, Profile
from ltr.lander.models import codes
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import DEGREE, METRE, PASCAL

_NEWTON = 1e-3
# The name on tape 10 and the size of the unit, by column.
FLOW = {
    "relative_velocity_km_s": ("relative_speed", 1.0),
    "mach": ("mach", 1.0),
    "dynamic_pressure_pa": ("dynamic_pressure", PASCAL),
    "alpha_deg": ("alpha", DEGREE),
    "ca": ("ca", 1.0),
    "axial_decel_m_s2": ("axial_accel", -METRE),
    "normal_accel_m_s2": ("normal_accel", METRE),
    "wind_km_s": ("wind", 1.0),
    "molecular_weight_kg_kmol": ("molecular_weight", 1.0),
}
GENERATOR = {
    **{quantity.column(): (name, quantity.size) for name, quantity in (TRAJECTORY | ATMOSPHERE).items()},
    "theta_deg": ("theta", DEGREE),
    "omega_deg_s": ("omega", DEGREE),
    **FLOW,
    "cn": ("cn", 1.0),
    "cmq": ("cmq", 1.0),
    "axial_force_n": ("axial_force", _NEWTON),
    "normal_force_n": ("normal_force", _NEWTON),
    "gravity_m_s2": ("gravity", METRE),
    "axial_register_km_s": ("axial_register", 1.0),
    "normal_register_km_s": ("normal_register", 1.0),
    "gyro_register_rad": ("gyro_register", 1.0),
    "altimeter_km": ("altimeter", 1.0),
    "stagnation_pressure_pa": ("stagnation_pressure", PASCAL),
    "stagnation_temperature_k": ("stagnation_temperature", 1.0),
    **{f"range_{k}_km": (f"range_{k}", 1.0) for k in range(1, codes.STATIONS + 1)},
    **{f"range_rate_{k}_km_s": (f"range_rate_{k}", 1.0) for k in range(1, codes.STATIONS + 1)},
}


def scaled(values: dict[str, Any], columns: dict[str, tuple[str, float]]) -> dict[str, Any]:
    return {column: values[name] / size + 0.0 for column, (name, size) in columns.items()}


def generator_table(tapes: Tapes) -> np.ndarray:
    records = tapes.records
    return structured(
        {"time_s": records["time"].round(9), "phase": records["phase"].astype(int)} | scaled(records, GENERATOR)
    )


def profile_table(profile: Profile) -> np.ndarray:
    """Return the estimates and their σ first; then the nominal values, and the truth where it is known."""
    columns: dict[str, Any] = {"time_s": profile.times.round(9), "phase": profile.phases}
    for kinds in (("estimate", "sigma"), ("nominal",), ("actual", "error")):
        for track in profile.tracks:
            for kind in kinds:
                if (values := getattr(track, kind)) is not None:
                    columns[track.quantity.column(kind.replace("estimate", ""))] = values / track.quantity.size
    return structured(columns | scaled(profile.flow, FLOW))


def measurement_table(residuals: list[Residual], rejected: np.ndarray | None = None) -> np.ndarray:
    """Return a row for each component of each measurement. The residual is estimated − actual, as it is printed."""
    kinds = [codes.MEASUREMENTS[residual.code] for residual in residuals]
    sizes = np.array([kind.size for kind in kinds])
    estimated, actual, sigma = (
        np.array([getattr(r, name) for r in residuals]) / sizes for name in ("estimated", "actual", "sigma")
    )
    columns = {
        "time_s": np.array([residual.time for residual in residuals], dtype=float),
        "code": np.array([residual.code for residual in residuals], dtype=int),
        "measurement": np.array([residual.name for residual in residuals], dtype=str),
        "unit": np.array([kind.table_unit for kind in kinds], dtype=str),
    }
    columns |= {"estimated": estimated, "actual": actual, "residual": estimated - actual, "residual_sigma": sigma}
    return structured(columns if rejected is None else columns | {"set_aside": rejected.astype(int)})


def budget_table(budget: Budget) -> np.ndarray:
    """Return a row for each source and one for the total: its share of the variance, and the σ that it alone gives."""
    variances: Array = np.array([*budget.variances.values(), budget.total])
    shares = np.array([*budget.shares.values(), 100.0 * (budget.total > 0)])
    columns: dict[str, Any] = {"source": [*budget.variances, "total"]}
    for k, quantity in enumerate(budget.quantities):
        columns[f"{quantity.name}_share_percent"] = shares[:, k]
        columns[quantity.column("sigma")] = np.sign(variances[:, k]) * np.sqrt(np.abs(variances[:, k])) / quantity.size
    return structured(columns)
