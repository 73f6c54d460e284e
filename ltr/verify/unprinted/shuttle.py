"""The tracker's starts, mounts and refraction against geometry that is worked out here."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from math import cos, sin
from pathlib import Path

import erfa
import numpy as np

from ltr.companions.shuttle.blocks import GOOD, MISSING, Filter
from ltr.companions.shuttle.constants import EAST_WEST, NORTH_SOUTH, S_BAND, Constants
from ltr.companions.shuttle.deck import read_deck
from ltr.companions.shuttle.geometry import refrac
from ltr.companions.shuttle.meas import CHANNELS, Sight
from ltr.companions.shuttle.run import run
from ltr.kit.bundled import sample_path
from ltr.kit.errors import Report
from ltr.kit.golden import Verdict
from ltr.verify.unprinted.scoring import Runs, closed_form

_EAST, _NORTH, _UP = 0.02, -0.03, 0.015  # of a vehicle from a station, in earth radii
_TELEMETRY = """\
 $HSTP TIME=200., NF(19)=1, P(14)=1.E-5, P(21)=.05555,
  P(22)=1.,0.,0., 0.,1.,0., 0.,0.,1., P(53)=-0.4416, -0.7409, 0.5352,
  P(56)=-0.33, -0.78, -1.15 $
"""


def _starts(constants: Constants) -> Iterator[Verdict]:
    """Each kind of mount must see a vehicle at the angles of its geometry, and start from them at its place."""
    distance = np.hypot.reduce([_EAST, _NORTH, _UP])
    mounts = (
        ("C-band 1", 0, NORTH_SOUTH, np.arctan2(_EAST, _NORTH), np.arcsin(_UP / distance)),
        ("C-band 2", 1, NORTH_SOUTH, np.arctan2(_EAST, _NORTH), np.arcsin(_UP / distance)),
        ("north-south keyhole", S_BAND, NORTH_SOUTH, np.arctan2(_EAST, _UP), np.arcsin(_NORTH / distance)),
        ("east-west keyhole", S_BAND, EAST_WEST, np.arctan2(-_NORTH, _UP), np.arcsin(_EAST / distance)),
    )
    airless = tuple(station._replace(modulus=0.0) for station in constants.stations)
    for name, number, keyhole, first, second in mounts:
        station = airless[number]
        own = constants._replace(stations=airless, keyhole=keyhole)
        up = erfa.s2c(station.longitude, station.latitude)
        east = np.cross([0, 0, 1], up) / cos(station.latitude)
        place = erfa.gd2gce(own.radius, own.flattening, station.longitude, station.latitude, station.altitude)
        position = place + _EAST * east + _NORTH * np.cross(up, east) + _UP * up

        kalman = Filter(own, corrected=False)
        kalman.blk3()
        flags = [GOOD if channel.station == number else MISSING for channel in CHANNELS]
        kalman.blk5([distance, first, second] * 3, flags)
        yield closed_form(f"BLK5, {name}", kalman.x[:6], [*position, 0, 0, 0], 1e-12)
        site = kalman.sites[number]
        assert site
        sight = Sight(np.append(position, np.zeros(16)), site, own, corrected=False)
        seen = [channel.predict(sight)[0] for channel in CHANNELS if channel.station == number]
        yield closed_form(f"MEAS, {name}", seen[:3], [distance, first, second], 1e-12)


def _telemetry(constants: Constants) -> Iterator[Verdict]:
    """A vehicle at rest on the turning earth, given in a tilted inertial frame, must start at rest."""
    place, angle = np.array([0.3, -0.8, 0.55]), constants.spin * (2.0 - 0.5)
    turned = np.array(
        [place[0] * cos(angle) - place[1] * sin(angle), place[0] * sin(angle) + place[1] * cos(angle), 0.55]
    )
    velocity = constants.spin * np.array([-turned[1], turned[0], 0])
    rnp = erfa.rx(0.2, erfa.rz(1.0, np.eye(3)))
    own = constants._replace(rnp=rnp, rnp_time=0.5, telemetry=np.array([rnp.T @ turned, rnp.T @ velocity]))
    kalman = Filter(own, corrected=False)
    kalman.blk6(2.0)
    yield closed_form("BLK6, state", kalman.x[:6], [*place, 0, 0, 0], 1e-12)
    variances = np.repeat([own.telemetry_variance, own.velocity_variance], 3)
    yield closed_form("BLK6, variances", kalman.c.diagonal()[:6], variances, 1e-12)


def _refraction() -> Iterator[Verdict]:
    modulus, height = 3.3e-4, 1e-3
    yield closed_form("REFRAC, zenith", refrac(0.1, 1.0, modulus, height, 1.0)[0] / (modulus * height), 1, 1e-3)
    in_radii = refrac(0.1, 0.05, modulus, height, 1.0)
    in_km = refrac(640, 0.05, modulus, 6400 * height, 6400)
    yield closed_form("REFRAC, in another unit", np.divide(in_km, in_radii), [6400, 1], 1e-6)
    # REFRAC's card 7: within 0.02 earth radii, no elevation counts as less than 0.6°.
    floor = refrac(0.019, 0.0105, modulus, height, 1.0)
    yield closed_form("REFRAC, below its floor", refrac(0.019, 0.002, modulus, height, 1.0), floor, 0)
    yield closed_form("REFRAC, above its floor", refrac(0.019, 0.011, modulus, height, 1.0) != floor, 1, 0)
    far = [refrac(0.021, sine, modulus, height, 1.0) for sine in (0.002, 0.0105)]
    yield closed_form("REFRAC, no floor far away", far[0] != far[1], 1, 0)


def closed_forms() -> Iterator[Verdict]:
    constants = read_deck(sample_path("shuttle_ascent"), Report()).changes[0].constants
    yield from _starts(constants)
    yield from _telemetry(constants)
    yield from _refraction()


def runs() -> Runs:
    with tempfile.TemporaryDirectory() as scratch:
        deck = Path(scratch, "deck")
        deck.write_text(sample_path("shuttle_ascent").read_text("utf-8") + _TELEMETRY, "utf-8")
        yield "ascent", run(deck, None, sample_path("shuttle_ascent.csv"), None, False)
