"""The measurement equations of OBSM1 and OBSM.

They take arrays: the generator passes a whole flight, and HMM one case for each perturbation, with c[j] an array too.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import cos, sin
from typing import Protocol

import numpy as np

from ltr.kit import gas
from ltr.kit.arrays import Array, Reals
from ltr.kit.kernel import kernel
from ltr.lander.models import codes
from ltr.lander.models import parameters as j
from ltr.lander.models.terrain import nearest_terrain

# Named arrays: time, the state, and the fields of Stream and Loads.
Flight = Mapping[str, Reals]


class Stations(Protocol):
    """The geometry that the tracking measurements need."""

    @property
    def start_time(self) -> float: ...

    def from_earth(self, flight: Flight) -> tuple[Reals, Reals]: ...

    def range_and_rate(
        self, vehicle: tuple[Reals, Reals], station: int, bias: Reals, time: Reals
    ) -> tuple[Reals, Reals]: ...


@kernel
def along_sensor_axes(axial: float, normal: float, axial_tilt: float, normal_tilt: float) -> tuple[float, float]:
    """Return the accelerations along the two misaligned accelerometers (II-33, II-34)."""
    return axial * cos(axial_tilt) - normal * sin(axial_tilt), axial * sin(normal_tilt) + normal * cos(normal_tilt)


@dataclass(frozen=True)
class Instruments:
    """The altimeter, the pressure and temperature probes, and the tracking stations."""

    radius: float
    spin: float
    terrain: Array | None
    sweep: float
    density_ratios: Array  # EPSM, in TAB's form
    tracking: Stations

    def terrain_coefficients(self, c: Array) -> Array:
        if self.terrain is None:
            return np.zeros(7)
        biased: Array = (self.terrain + c[j.TERRAIN : j.TERRAIN + 7].T).T
        return biased

    def altimeter(self, flight: Flight, c: Array) -> Reals:
        angle = flight["phi"] - self.spin * (flight["time"] - self.tracking.start_time)  # (II-53)
        distance = nearest_terrain(self.terrain_coefficients(c), self.radius, self.sweep, flight["altitude"], angle)
        return c[j.ALTIMETER_SCALE] * distance + c[j.ALTIMETER_BIAS]

    def stagnation_pressure(self, flight: Flight, c: Array) -> Reals:
        """Return the pressure: Newtonian from Mach 3, Rayleigh's from Mach 1, else isentropic (II-47 to II-51)."""
        mach, ratio, pressure = flight["mach"], flight["heat_ratio"], flight["pressure"]
        n = int(self.density_ratios[0])
        density_ratio = np.interp(flight["relative_speed"], *self.density_ratios[1 : 2 * n + 1].reshape(2, n))
        hypersonic = gas.newtonian_pressure(pressure, flight["dynamic_pressure"], density_ratio)
        rayleigh = gas.rayleigh_pressure(pressure, np.clip(mach, 1, gas.NEWTONIAN_MACH), ratio)
        supersonic = np.where(mach >= gas.NEWTONIAN_MACH, hypersonic, rayleigh)
        subsonic = gas.isentropic_pressure(pressure, mach, ratio)
        return np.where(
            mach >= 1,
            c[j.SUPERSONIC_SCALE] * supersonic + c[j.SUPERSONIC_BIAS],
            c[j.SUBSONIC_SCALE] * subsonic + c[j.SUBSONIC_BIAS],
        )

    def stagnation_temperature(self, flight: Flight, c: Array) -> Reals:
        heating = gas.stagnation_heating(flight["mach"], flight["heat_ratio"])
        return c[j.THERMOMETER_SCALE] * flight["temperature"] * heating + c[j.THERMOMETER_BIAS]

    def measure(self, wanted: list[int], flight: Flight, c: Array) -> dict[int, Reals]:
        """Return the noise-free measurements with the codes `wanted`, from among 3 to 5 and 21 to 26."""
        onboard = {
            codes.ALTIMETER: self.altimeter,
            codes.PRESSURE: self.stagnation_pressure,
            codes.TEMPERATURE: self.stagnation_temperature,
        }
        values = {code: onboard[code](flight, c) for code in wanted if code in onboard}
        if stations := {(code - codes.DOPPLER) // 2 for code in wanted if code >= codes.DOPPLER}:
            from_earth = self.tracking.from_earth(flight)
            for k in stations:
                site_bias = c[j.STATION + 3 * k : j.STATION + 3 * k + 3]
                distance, rate = self.tracking.range_and_rate(from_earth, k, site_bias, flight["time"])
                values[codes.RANGE + 2 * k] = distance + c[j.RANGE_BIAS + k]
                values[codes.DOPPLER + 2 * k] = rate + c[j.DOPPLER_BIAS + k]
        return {code: values[code] for code in wanted}
