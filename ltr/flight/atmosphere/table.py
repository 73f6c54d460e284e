"""A known atmosphere, from its table."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.flight.atmosphere.flow import PLAUSIBLE_KELVINS, gas_constant, running_integral
from ltr.flight.case.flight import AtmosphereTable, Flight, RecordedFlight
from ltr.flight.case.instruments import Kind
from ltr.flight.case.quantity import Conditions, midpoints, with_moves
from ltr.flight.trajectory.planet import Planet
from ltr.flight.trajectory.vectors import length
from ltr.kit.arrays import Array, Reals, first_row
from ltr.kit.errors import InputError, Report
from ltr.kit.units import KILOMETRE

_FINE_ROWS = 2000  # for the hydrostatic integral
_LOG_DENSITIES = (-600, 20)  # between which an exponential has a value, and a flight an end
_HIGHEST = 2.0  # radii: even Titan's thermosphere ends below one
_GAS_LAW_MISS = 1.25  # a factor; a wrong molecular weight at great heights gives less in most rows
_BAROMETERS_MISS = 0.002  # of the pressure: about 15 m of height on the Earth


class Atmosphere:
    """The table on a fine grid, with what it lacks filled in by (15) and (17)."""

    def __init__(self, flight: Flight, table: AtmosphereTable) -> None:
        self._table = table
        self.altitudes = np.union1d(table.altitudes, np.linspace(table.altitudes[0], table.altitudes[-1], _FINE_ROWS))
        sine = np.sin(flight.entry.latitude.nominal)
        self._levels = Planet(flight).geopotential(self.altitudes + flight.body.surface(sine), sine)
        gas = gas_constant(flight.body, Conditions(flight.entry.time, self.altitudes))

        if not len(table.temperatures):
            self._log_densities = self._logs(table.densities)
            has_pressures = len(table.pressures) > 0
            log_pressures = self._logs(table.pressures) if has_pressures else self._hydrostatic_pressures(flight)
            self.temperatures = np.exp(log_pressures - self._log_densities) / gas
        else:
            self.temperatures = np.interp(self.altitudes, table.altitudes, table.temperatures)
            self._log_densities = self._log_densities_at(gas * self.temperatures)

    def _log_densities_at(self, energies: Array) -> Array:
        """Return the logarithm of the density, given R T."""
        table = self._table
        if len(table.densities):
            return self._logs(table.densities)
        if len(table.pressures) > 1:
            return self._logs(table.pressures) - np.log(energies)
        scale_heights = running_integral(midpoints(1 / energies), np.diff(self._levels))
        return np.array(np.log(table.pressures[0] / energies) - scale_heights)

    def _logs(self, values: Array) -> Array:
        logs: Array = np.interp(self.altitudes, self._table.altitudes, np.log(values))
        return logs

    def _hydrostatic_pressures(self, flight: Flight) -> Array:
        """Return the logarithm of the weight above each row. Above the table the air is isothermal."""
        logs = self._log_densities
        top_energy = (self._levels[-1] - self._levels[-2]) / (logs[-2] - logs[-1])
        if not 0 < top_energy < np.inf:
            fault = "[atmosphere] has a density alone, which must then fall at its top; or give temperature_k"
            raise InputError(fault, flight.source.place("atmosphere"))
        downward = np.exp(logs[::-1])
        weights = running_integral(np.exp(midpoints(logs[::-1])), -np.diff(self._levels[::-1]))
        log_pressures: Array = np.log(downward[0] * top_energy + weights)
        return log_pressures[::-1]

    def at(self, planet: Planet, position: Array) -> tuple[Reals, Reals]:
        """Return the density and the temperature at positions (..., 3). Beyond the table the density is exponential."""
        if self._table.level:
            radius = length(position)
            axis, height = self._levels, planet.geopotential(radius, position[..., 2] / radius)
        else:
            axis, height = self.altitudes, planet.altitude(position)
        logs = self._log_densities
        lowest_slope = min((logs[1] - logs[0]) / (axis[1] - axis[0]), 0.0)
        highest_slope = min((logs[-1] - logs[-2]) / (axis[-1] - axis[-2]), 0.0)
        beyond = lowest_slope * np.minimum(height - axis[0], 0.0) + highest_slope * np.maximum(height - axis[-1], 0.0)
        factor = with_moves(self._table.density_factor, planet.flight.variants.moves).value
        density = factor * np.exp((np.interp(height, axis, logs) + beyond).clip(*_LOG_DENSITIES))
        return density, np.interp(height, axis, self.temperatures)


def _has_barometer(flight: Flight) -> bool:
    return isinstance(flight, RecordedFlight) and any(sensor.kind is Kind.PRESSURE for sensor in flight.sensors)


def _implausibilities(flight: Flight, table: AtmosphereTable) -> Iterator[str]:
    """Yield what speaks for a wrong unit or a wrong order in a table."""
    if np.abs(table.altitudes).max() > _HIGHEST * flight.body.radius.nominal:
        yield f"its altitudes reach {np.abs(table.altitudes).max() / KILOMETRE:,.0f} km; are they in metres?"
    for name, values in (("density", table.densities), ("pressure", table.pressures)):
        if len(values) > 1 and (values[-1] > values[0] or (values[1:] > 2 * values[:-1]).any()):
            yield f"its {name} rises with the height; is that column upside down?"
    if len(table.densities) and len(table.pressures) and len(table.temperatures):
        gas = gas_constant(flight.body, Conditions(flight.entry.time, table.altitudes))
        ratios = table.pressures / (table.densities * gas * table.temperatures)
        ratio = np.median(ratios[: 1 + len(ratios) // 2])
        if not 1 / _GAS_LAW_MISS < ratio < _GAS_LAW_MISS:
            advice = "check the units and molecular_weight. Density and temperature are used"
            yield f"its pressure is {ratio:.3g} times ρRT; {advice}"
        elif _has_barometer(flight) and (miss := np.abs(ratios - 1).max()) > _BAROMETERS_MISS:
            advice = "a barometer is compared with ρRT, so leave the density out, or give molecular_weight by altitude"
            yield f"its pressure is up to {miss:.1%} off ρRT, as in moist air; {advice}"


def checked_atmosphere(flight: Flight, table: AtmosphereTable, report: Report) -> Atmosphere:
    place = flight.source.place("atmosphere")
    for text in _implausibilities(flight, table):
        report.warn(f"[atmosphere] may be wrong: {text}", place)
    atmosphere = Atmosphere(flight, table)
    # Far up, a wrong molecular weight alone may make a temperature too high.
    kelvins, altitudes = atmosphere.temperatures, atmosphere.altitudes
    is_absurd = (kelvins < PLAUSIBLE_KELVINS[0]) | (
        (kelvins > PLAUSIBLE_KELVINS[1]) & (altitudes < np.median(altitudes))
    )
    if (row := first_row(is_absurd)) is not None:
        fault = (
            f"it gives {kelvins[row]:.3g} K at {altitudes[row] / KILOMETRE:.4g} km; check its columns and their units"
        )
        report.warn(f"[atmosphere] may be wrong: {fault}", place)
    return atmosphere
