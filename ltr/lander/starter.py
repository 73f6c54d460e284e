"""`ltr new`: a commented deck to start from. A trial flight gives its step, its end and the sizes of its noise."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.kit.bodies import PRESETS
from ltr.kit.cards.namelist import literal
from ltr.kit.errors import InputError, Report, RunError
from ltr.lander import main
from ltr.lander.engine import choose_engine
from ltr.lander.models import codes
from ltr.lander.setup import reader
from ltr.lander.setup.atmospheres import ATMOSPHERES
from ltr.lander.setup.check_planet import PLANET_CODES
from ltr.lander.setup.check_units import LOADINGS
from ltr.lander.setup.jobs import GENERATE, new_job
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import METRE, MILLIBAR, PASCAL

Cards = dict[str, object]
Records = dict[str, Array]


class Probe(NamedTuple):
    """A vehicle and its entry, in everyday units. The angle is below the horizon, and both are inertial."""

    mass_kg: float
    diameter_m: float
    speed_km_s: float
    angle_deg: float


# Assumed, in round numbers near those of Pioneer Venus, Phoenix, Galileo and Huygens.
USUAL_PROBES = {
    "venus": Probe(315.0, 1.42, 11.5, 32.0),
    "mars": Probe(600.0, 2.65, 5.6, 13.0),
    "jupiter": Probe(335.0, 1.26, 60.0, 7.0),
    "titan": Probe(320.0, 2.7, 6.0, 65.0),
}
_ENTRY_ALTITUDES = {"venus": 150.0, "mars": 125.0, "jupiter": 450.0, "titan": 1270.0}  # km
_GYRATION = 0.25  # its radius, in diameters
_STEPS = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005)  # s
_STEPS_PER_SCALE_HEIGHT = 20
_TRIALS = (3, 10, 30)  # their lengths, in the time that the entry would take straight to the ground
_MOST_STEPS = 100_000
_LAST_MACH = 1.5  # a parachute opens about here
_LOWEST = 4.0  # km: the end leaves room for a flight that sinks faster
_LEAST_DECELERATION = 2e-3  # of the peak deceleration: AXMIN
_FADED = 3 * _LEAST_DECELERATION
_ACCELEROMETER_SIGMA = 3e-3  # of the peak deceleration too
_DOPPLER_SIGMA = 1e-3  # km/s
_COARSEST = 9e-3  # km/s or km/s²: more would look like m/s or m/s²
_MEASUREMENTS = 25

_MODES = {
    "A": """\
  ! Mode A flies on the axial accelerometer. The last value of XN is the
  ! pressure in millibars where the deceleration passes AXMIN.
  XN={altitude}, {speed}, {angle}, 0., {top_pressure},
  NGYRO=.TRUE., NACCEL=.TRUE., AXMIN={least_deceleration},
  GAMTBL=2., 0., 1000., {heat_ratio}, {heat_ratio}, SDMWT={weight_sigma},
  ! Variances of altitude, speed, two angles (rad) and pressure.
  P(1)=.25, P(7)=1.E-6, P(13)=4.E-8, P(19)=1.E-7, P(25)={top_variance},
  ! The variance that the smoothing adds to the speed in a second.
  DYN(7)={speed_noise},
  ! CA is known to 5 percent, and is considered but not estimated.
  NW=1, LISTW=20, DW=2.5E-3,
""",
    "B": """\
  ! Mode B flies through the model atmosphere, and corrects it.
  XN={altitude}, {speed}, {angle}, 0., LTR1=.TRUE., NACCEL=.TRUE.,
  ! Variances of altitude, speed and two angles (rad).
  P(1)=.25, P(6)=1.E-6, P(11)=4.E-8, P(16)=1.E-7,
  ! Estimate the temperatures of breakpoints 2 to 4, each known to 2 K.
  NQ=3, LISTQ=5, 7, 9, Q(1)=4., Q(5)=4., Q(9)=4.,
  ! CA is known to 2 percent, and is considered but not estimated.
  NW=1, LISTW=20, DW=4.E-4,
  ! The accelerometer: its variance, and the sigma that is added.
  RR(1,1,1)={accelerometer_variance}, SD(1,1)={accelerometer_sigma},
""",
}


def _rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _written(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(literal(float(one)) for one in value)
    return literal(_rounded(value, 10)) if isinstance(value, float) else str(value)


def _filled(template: str, cards: Cards) -> str:
    return template.format(**{name: _written(value) for name, value in cards.items()})


def _template() -> str:
    return Path(__file__).with_name("starter.deck").read_text("utf-8").replace("\\\n", "")


def _planet_cards(planet: str) -> Cards:
    body, atmosphere = PRESETS[planet], ATMOSPHERES[planet]
    return {
        "source": atmosphere.source.upper(),
        "code": PLANET_CODES[planet],
        "radius": body.radius_km,
        "mu": body.gm_km3_s2,
        "spin": abs(body.spin_rad_s),
        "pressure": atmosphere.surface_pressure_pa * PASCAL,
        "breakpoints": len(atmosphere.altitudes_km),
        "altitudes": atmosphere.altitudes_km,
        "temperatures": atmosphere.temperatures_k,
        "weight": body.molecular_weight,
        "weight_sigma": _rounded(0.01 * body.molecular_weight, 1),
        "heat_ratio": body.heat_ratio,
    }


def _probe_cards(probe: Probe) -> Cards:
    diameter = probe.diameter_m * METRE
    return {
        "speed": probe.speed_km_s,
        "angle": -probe.angle_deg,
        "mass": probe.mass_kg,
        "diameter": diameter,
        "area": _rounded(math.pi / 4 * diameter**2, 5),
        "inertia": _rounded(probe.mass_kg * (_GYRATION * diameter) ** 2),
    }


def _gravity_cards(planet: str, altitude: float) -> Cards:
    body = PRESETS[planet]
    gravity = body.gm_km3_s2 / (body.radius_km + altitude) ** 2
    return {"gravity": _rounded(gravity, 4), "gravity_altitude": round(altitude)}


def _trial(cards: Cards, step: float, end: float) -> Records:
    """Fly the generator's job, and return tape 10 as far as it gets."""
    job = _template().partition("\n         2\n")[0]
    text = _filled(job, cards | {"step": step, "end_of_tape": end, "print_every": 1000})
    deck = reader.parse(text.split("\n"), "the new deck", Report())
    options = main.Options(engine=choose_engine(main.steps_of_work(deck, main.Options())))
    try:
        return main.generate(deck.generator, options).records
    except RunError as error:  # the steps are too long for a slow descent, which comes after the end
        if not isinstance(error.result, Tapes):
            raise InputError("the model cannot fly such a probe; check its mass, diameter and speed") from None
        return error.result.records


def _entry(cards: Cards, step: float, fall_time: float) -> Records:
    """Fly until the probe is slow, near the ground, or hardly slowed any more. Return the flight up to there."""
    for fall_times in _TRIALS:
        records = _trial(cards, step, min(fall_times * fall_time, _MOST_STEPS * step))
        altitudes, decelerations = records["altitude"], -records["axial_accel"]
        has_faded = decelerations < _FADED * np.maximum.accumulate(decelerations)
        last = first_row((records["mach"] < _LAST_MACH) | (altitudes < _LOWEST) | has_faded)
        if last is not None:
            break
    if last is None or altitudes[last] > altitudes[: last + 1].min():
        raise InputError(f"this entry skips out again from {altitudes[:last].min():.0f} km; give a steeper --angle")
    if last < 2 * _MEASUREMENTS:
        raise InputError(f"this entry is below Mach {_LAST_MACH:g} almost from its start; give a higher --speed")
    return {name: values[:last] for name, values in records.items()}


def _sink_rate(probe: Probe) -> float:
    return probe.speed_km_s * math.sin(math.radians(probe.angle_deg))


def _scale_time(planet: str, probe: Probe) -> float:
    """Return the time in which the entry sinks through the atmosphere's least scale height."""
    body, gas_constant = PRESETS[planet], new_job(GENERATE, "")["AR"]
    gravity = body.gm_km3_s2 / body.radius_km**2
    scale_height = gas_constant * min(ATMOSPHERES[planet].temperatures_k) / (body.molecular_weight * gravity)
    return float(scale_height) / _sink_rate(probe)


def _filter_cards(flight: Records, step: float) -> Cards:
    """Return the sizes that follow from the pulse of deceleration."""
    decelerations = -flight["axial_accel"]
    least_deceleration = _rounded(min(_LEAST_DECELERATION * decelerations.max(), _COARSEST), 1)
    top_pressure = float(flight["pressure"][np.argmax(decelerations > least_deceleration)])
    # PRPROS's five-point slope shifts the speed by 3.4 DT²/6 times the rate of the deceleration.
    shift = 3.4 * step**2 / 6 * float(np.abs(np.gradient(decelerations, step)).max())
    duration = float(decelerations.sum() * step / decelerations.max())
    doppler_sigma = _rounded(np.clip(shift, _DOPPLER_SIGMA, _COARSEST), 1)
    accelerometer_sigma = _rounded(min(_ACCELEROMETER_SIGMA * decelerations.max(), _COARSEST), 1)
    return {
        "least_deceleration": least_deceleration,
        "top_pressure": _rounded(top_pressure / MILLIBAR),
        "top_variance": _rounded((2 * top_pressure) ** 2),  # the fit takes XN(5) to hold at the start
        "speed_noise": _rounded(10 * shift**2 / duration, 1),
        "doppler_sigma": doppler_sigma,
        "doppler_variance": doppler_sigma**2,
        "accelerometer_sigma": accelerometer_sigma,
        "accelerometer_variance": accelerometer_sigma**2,
    }


def _time_cards(duration: float, step: float, mode: str) -> Cards:
    interval = 2 * step * max(math.floor(duration / _MEASUREMENTS / (2 * step)), 1)
    end = interval * math.floor(duration / interval)
    kinds = [codes.ACCELEROMETER] * (mode == "B") + [codes.DOPPLER, codes.QUASI]
    schedule = "\n".join(f"{interval:10.3f}{end:10.3f}{interval:10.3f}{code:10}" for code in kinds)
    # PRPROS needs two more records than the filter reads.
    return {"end": end, "end_of_tape": end + 4 * step, "print_every": round(2 * interval / step), "schedule": schedule}


def probe_for(planet: str, given: dict[str, float]) -> Probe:
    """Return a planet's usual probe with some values changed. A mass or a diameter alone keeps its mass per area."""
    usual = USUAL_PROBES[planet]
    probe = usual._replace(**given)
    if "diameter_m" not in given and "mass_kg" in given:
        return probe._replace(diameter_m=_rounded(usual.diameter_m * math.sqrt(probe.mass_kg / usual.mass_kg), 3))
    if "mass_kg" not in given and "diameter_m" in given:
        return probe._replace(mass_kg=_rounded(usual.mass_kg * (probe.diameter_m / usual.diameter_m) ** 2, 3))
    loading = probe.mass_kg / (math.pi / 4 * probe.diameter_m**2)
    if not LOADINGS[0] < loading < LOADINGS[1]:
        raise InputError(f"no probe has {loading:.2g} kg for each m² of its area; --mass is in kg, and --diameter in m")
    return probe


def new_deck(planet: str, mode: str, probe: Probe) -> str:
    """Return the cards of a generator job and a reconstruction."""
    scale_time = _scale_time(planet, probe)
    step = next((one for one in _STEPS if one <= scale_time / _STEPS_PER_SCALE_HEIGHT), _STEPS[-1])
    altitude = _ENTRY_ALTITUDES[planet]
    fall_time = altitude / _sink_rate(probe)
    cards = _planet_cards(planet) | _probe_cards(probe) | _gravity_cards(planet, 0.0) | {"altitude": altitude}
    cards["title"] = f"{planet.upper()} PROBE OF {probe.mass_kg:g} KG, MODE {mode}"
    flight = _entry(cards, step, fall_time)

    # Gravity at half the peak's altitude is its mean below there, and gives the pressure about right.
    cards |= _gravity_cards(planet, float(flight["altitude"][flight["axial_accel"].argmin()]) / 2)
    flight = _entry(cards, step, fall_time)
    while (
        flight["axial_accel"][0] < 0.1 * _LEAST_DECELERATION * flight["axial_accel"].min()
    ):  # a light probe starts higher
        altitude = cards["altitude"] = _rounded(1.15 * altitude)
        flight = _entry(cards, step, fall_time)

    cards |= {"step": step} | _filter_cards(flight, step) | _time_cards(float(flight["time"][-1]), step, mode)
    return _filled(_template(), cards | {"mode": _filled(_MODES[mode], cards)})
