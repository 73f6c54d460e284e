"""A track in metres, seconds and degrees."""

from __future__ import annotations

from typing import Any

import numpy as np

from ltr.companions.shuttle.blocks import EDITED, GOOD, MISSING, REJECTED
from ltr.companions.shuttle.constants import STATIONS, Units
from ltr.companions.shuttle.files import in_file_units
from ltr.companions.shuttle.main import Track
from ltr.companions.shuttle.meas import CHANNELS
from ltr.kit.arrays import Array
from ltr.kit.tables.writing import structured

MOTION = [f"{kind}{axis}_{unit}" for kind, unit in (("", "m"), ("v", "m_s"), ("a", "m_s2")) for axis in "xyz"]
QUANTITIES = dict(
    zip(MOTION, [f"{kind} in {axis}" for kind in ("Position", "Velocity") for axis in "xyz"], strict=False)
)
COUNTS = {"used": GOOD, "rejected": REJECTED, "edited": EDITED, "missing": MISSING}


def estimates_table(track: Track, units: Units, truth: Array | None) -> np.ndarray:
    """Return a row for each cycle. A residual is measured − predicted, and an error estimated − true."""
    states, sigmas = ((values[:, :9] * units.state).T for values in (track.states, track.sigmas))
    sizes, scaled = in_file_units(units), track.residuals / track.residual_sigmas
    columns: dict[str, Any] = {"time_s": track.times} | dict(zip(MOTION[:6], states, strict=False))
    columns |= {f"sigma_{name}": values for name, values in zip(MOTION[:6], sigmas, strict=False)}
    columns |= {f"flag_{k}": flags for k, flags in enumerate(track.flags.T, 1)}
    columns |= {name: states[k] for k, name in enumerate(MOTION) if k >= 6}
    columns |= {f"sigma_{name}": sigmas[k] for k, name in enumerate(MOTION) if k >= 6}
    for k, channel in enumerate(CHANNELS):
        columns[f"{channel.name}_residual_{channel.unit}"] = track.residuals[:, k] * sizes[k]
        columns[f"{channel.name}_scaled_residual"] = scaled[:, k]
        columns[f"{channel.name}_bias_{channel.unit}"] = track.states[:, 9 + k] * sizes[k]
    columns["running"] = track.running.astype(int)
    if truth is not None:
        errors = np.where(track.running, states[:6] - truth.T, np.nan)
        columns |= {f"error_{name}": values for name, values in zip(MOTION, errors, strict=False)}
    return structured(columns)


def stations_table(track: Track, units: Units) -> np.ndarray:
    """Return a row for each channel of each station, for as long as that keeps its ID."""
    rows, sizes = [], in_file_units(units)
    for station, identities in enumerate(track.identities.T):
        for cycles in np.split(np.arange(len(identities)), np.flatnonzero(np.diff(identities)) + 1):
            for k, channel in enumerate(CHANNELS):
                flags = track.flags[cycles, k]
                if channel.station == station and (identities[cycles[0]] or flags.any()):
                    used = cycles[(flags == GOOD) & np.isfinite(track.residuals[cycles, k])]
                    residuals, count = track.residuals[used, k], len(used) or np.nan
                    scaled = residuals / track.residual_sigmas[used, k]
                    row = {"station": STATIONS[station], "id": identities[cycles[0]], "channel": k + 1}
                    row |= {
                        "measurement": channel.name,
                        "first_s": track.times[cycles[0]],
                        "last_s": track.times[cycles[-1]],
                    }
                    row |= {name: np.sum(flags == flag) for name, flag in COUNTS.items()} | {"unit": channel.unit}
                    row["mean_residual"] = sizes[k] * residuals.sum() / count
                    row["rms_residual"] = sizes[k] * np.sqrt(residuals @ residuals / count)
                    rows.append(row | {"rms_scaled_residual": np.sqrt(scaled @ scaled / count)})
    return structured({name: [row[name] for row in rows] for name in rows[0]})
