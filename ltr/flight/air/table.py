"""The air of a forward flight, from its table."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.flight.air.flow import gas_constant, running_integral
from ltr.flight.case.flight import Flight
from ltr.flight.case.quantity import Conditions, midpoints
from ltr.flight.path.planet import Planet, length
from ltr.kit.arrays import Array, Reals
from ltr.kit.errors import InputError
from ltr.kit.units import KILOMETRE

_FINE_ROWS = 2000  # for the hydrostatic integral
_LOG_DENSITIES = (-600, 20)  # between which an exponential has a value, and a flight an end
_HIGHEST = 2.0  # radii: even Titan's thermosphere ends below one
_GAS_LAW_MISS = 1.25  # a factor; a wrong molecular weight at great heights gives less in most rows


class Atmosphere:
    """The table on a fine grid, with what it lacks filled in by (15) and (17)."""

    def __init__(self, flight: Flight) -> None:
        table = flight.atmosphere
        assert table
        self._table = table
        self.altitudes = np.union1d(table.altitudes, np.linspace(table.altitudes[0], table.altitudes[-1], _FINE_ROWS))
        sine = np.sin(flight.entry.latitude.nominal)
        self._levels = Planet(flight).geopotential(self.altitudes + flight.body.surface(sine), sine)
        gas = gas_constant(flight.body, Conditions(flight.entry.time, self.altitudes))

        if table.temperatures is not None:
            self._temperatures = np.interp(self.altitudes, table.altitudes, table.temperatures)
        else:
            assert table.densities is not None
            log_pressures = (
                self._hydrostatic_pressures(flight) if table.pressures is None else self._logs(table.pressures)
            )
            self._temperatures = np.exp(log_pressures - self._logs(table.densities)) / gas
        energies = gas * self._temperatures
        if table.densities is not None:
            self._log_densities = self._logs(table.densities)
        elif table.pressures is not None and len(table.pressures) > 1:
            self._log_densities = self._logs(table.pressures) - np.log(energies)
        else:
            assert table.pressures is not None
            scale_heights = running_integral(midpoints(1 / energies), np.diff(self._levels))
            self._log_densities = np.log(table.pressures[0] / energies) - scale_heights

    def _logs(self, values: Array) -> Array:
        logs: Array = np.interp(self.altitudes, self._table.altitudes, np.log(values))
        return logs

    def _hydrostatic_pressures(self, flight: Flight) -> Array:
        """Return the logarithm of the weight above each row. Above the table the air is isothermal."""
        assert self._table.densities is not None
        logs = self._logs(self._table.densities)
        top_energy = (self._levels[-1] - self._levels[-2]) / (logs[-2] - logs[-1])
        if not 0 < top_energy < np.inf:
            fault = "[atmosphere] has a density alone, which must then fall at its top; or give temperature_k"
            raise InputError(fault, flight.source.place("atmosphere"))
        downward = np.exp(logs[::-1])
        weights = running_integral(np.exp(midpoints(logs[::-1])), -np.diff(self._levels[::-1]))
        log_pressures: Array = np.log(downward[0] * top_energy + weights)
        return log_pressures[::-1]

    def at(self, planet: Planet, position: Array) -> tuple[Reals, Reals]:
        """Return the density and the temperature. Beyond the table the density goes on exponentially."""
        table = planet.flight.atmosphere
        assert table
        if table.level:
            radius = length(position)
            axis, height = self._levels, planet.geopotential(radius, position[2] / radius)
        else:
            axis, height = self.altitudes, planet.altitude(position)
        logs = self._log_densities
        lowest_slope = min((logs[1] - logs[0]) / (axis[1] - axis[0]), 0.0)
        highest_slope = min((logs[-1] - logs[-2]) / (axis[-1] - axis[-2]), 0.0)
        beyond = lowest_slope * np.minimum(height - axis[0], 0.0) + highest_slope * np.maximum(height - axis[-1], 0.0)
        density = np.exp((np.interp(height, axis, logs) + beyond).clip(*_LOG_DENSITIES)) * table.density_factor.value
        return density, np.interp(height, axis, self._temperatures)


def implausibilities(flight: Flight) -> Iterator[str]:
    """Yield what speaks for a wrong unit or a wrong order in a table."""
    table = flight.atmosphere
    assert table
    if np.abs(table.altitudes).max() > _HIGHEST * flight.body.radius.nominal:
        yield f"its altitudes reach {np.abs(table.altitudes).max() / KILOMETRE:,.0f} km; are they in metres?"
    for name, values in (("density", table.densities), ("pressure", table.pressures)):
        if values is not None and len(values) > 1 and (values[-1] > values[0] or (values[1:] > 2 * values[:-1]).any()):
            yield f"its {name} rises with the height; is that column upside down?"
    if table.densities is not None and table.pressures is not None:
        gas = gas_constant(flight.body, Conditions(flight.entry.time, table.altitudes))
        kelvins = table.pressures / (table.densities * gas)
        if table.temperatures is None:
            if not 20 < np.median(kelvins) < 3000:
                yield f"its pressure and density give {np.median(kelvins):.3g} K; check their units"
        elif (
            not 1 / _GAS_LAW_MISS
            < (ratio := np.median((kelvins / table.temperatures)[: 1 + len(kelvins) // 2]))
            < _GAS_LAW_MISS
        ):
            yield (
                f"its pressure is {ratio:.3g} times ρRT; "
                "check the units and molecular_weight. Density and temperature are used"
            )
