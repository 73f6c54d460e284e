"""The σ that each source alone gives (30)."""

from __future__ import annotations

import numpy as np

from ltr.flight.result import Result

_NEGLIGIBLE = 1e-6  # of the total


def budgeted(result: Result) -> list[str]:
    names = ["altitude", "relative_speed", "density", "temperature"]
    if "angle_of_attack" in result.error_bars.partials:
        names.append("angle_of_attack")
    return [*names, "cd"] if result.drag else names


def budget(result: Result, row: int) -> dict[str, dict[str, float]]:
    """Return by source, and last for the "total", the σ of each budgeted quantity in a row."""
    sigmas: dict[str, dict[str, float]] = {}
    names = budgeted(result)
    for name in names:
        variances = result.error_bars.variances(name, result.times[row] - result.flight.entry.time)
        for source, own in result.own_noise.items():
            variances[source] = variances.get(source, 0.0) + (own[name][row] ** 2 if name in own else 0.0)
        for source, variance in (variances | {"total": sum(variances.values())}).items():
            sigmas.setdefault(source, {})[name] = float(np.sqrt(variance))
    total = sigmas["total"]
    return {
        source: own for source, own in sigmas.items() if any(own[name] > _NEGLIGIBLE * total[name] for name in names)
    }
