"""Sunblazer's constants, frames and transition matrix against ERFA and against differences."""

from __future__ import annotations

from collections.abc import Iterator

import erfa
import numpy as np

from ltr.companions.sunblazer import constants as k
from ltr.companions.sunblazer.ccom import ccom
from ltr.companions.sunblazer.frames import tr1, tr2, tr6
from ltr.companions.sunblazer.outliers import outliers
from ltr.companions.sunblazer.run import run
from ltr.kit.arrays import Array
from ltr.kit.bundled import sample_path
from ltr.kit.golden import Verdict
from ltr.kit.kepler import ellipse_of, kepler
from ltr.kit.products import Products
from ltr.kit.streams import FrozenSeed
from ltr.verify.unprinted.scoring import Runs, as_run, closed_form

_GAUSS = 0.01720209895  # the root of the sun's GM, in astronomical units and days


def _constants() -> Iterator[Verdict]:
    au = erfa.DAU / 1e3
    yield closed_form("the AU", k.AU_KM / au, 1, 1e-5)
    yield closed_form("the real sun", k.REAL_SUN, (_GAUSS * erfa.DJY) ** 2 * (au / k.AU_KM) ** 3, 1e-6)
    # A probe with a period of 2/3 year gains half a turn on the earth in a year.
    yield closed_form("the conjunction", (k.MEAN_MOTION - 2 * np.pi) * k.CONJUNCTION, np.pi, 1e-5)


def _frames() -> Iterator[Verdict]:
    days = np.linspace(100.3, 18000.3, 50)
    to_date, nutation = tr1(days)
    from_1950 = erfa.pmat76(*erfa.epb2jd(1950.0)).T
    yield closed_form("TR1", to_date, erfa.pnm80(k.JULIAN_1950, days) @ from_1950, 4e-6)
    rotation = tr2(days, nutation)[0]
    hour_angle = erfa.gst94(k.JULIAN_1950, days)
    yield closed_form("TR2", rotation[:, :2, 0].T, [np.cos(hour_angle), np.sin(hour_angle)], 1e-5)


def _transition() -> Iterator[Verdict]:
    first, times = np.array([0.9, 0.3, 0.1, -0.5, 5.5, 1.0]), np.array([0.13, 0.77])
    frames = tr6(kepler(first, times, k.SUN))
    steps = 1e-6 * tr6(first[None])[0]
    slopes = [(kepler(first + step, times, k.SUN) - kepler(first - step, times, k.SUN)) / 2e-6 for step in steps]
    yield closed_form("CCOM", ccom(ellipse_of(first, k.SUN), 0.0, times), frames @ np.stack(slopes, axis=2), 1e-5)


def _editing() -> Iterator[Verdict]:
    """Among the exact values of a quintic, two that are 6 σ and 900 σ off must be found, and one 4 σ off kept."""
    powers = np.vander(np.linspace(-1, 1, 200), 6)
    errors = np.zeros(200)
    errors[[50, 100, 150]] = 6, -900, 4
    rows = np.column_stack((powers, powers @ np.arange(6) + errors))
    yield closed_form("outliers", 1.0 * outliers(1e-3 * np.eye(6, 7), rows), np.abs(errors) > 5, 0)


def closed_forms() -> Iterator[Verdict]:
    yield from _constants()
    yield from _frames()
    yield from _transition()
    yield from _editing()


def _rotations() -> Products:
    """The small terms of precession and nutation move no σ, so they are stored by themselves."""
    days = np.linspace(-18000.3, 54000.3, 40)
    to_date, nutation = tr1(days)
    small = to_date - np.eye(3)
    columns: dict[str, Array] = {f"tr1_{row}{column}": small[:, row, column] for row in range(3) for column in range(3)}
    columns |= {"nutation": nutation, "tr2": tr2(days, nutation)[0][:, 0, 1]}
    return as_run(columns)


def runs() -> Runs:
    yield "frames", _rotations()
    yield "A, corrected", run(sample_path("sunblazer_a"), "a", None, None, True)
    yield "B", run(sample_path("sunblazer_b"), "b", None, None, False)
    yield "SPADAF", run(sample_path("sunblazer_b"), "spadaf", None, FrozenSeed(1), False)
    yield "SPADAF, corrected", run(sample_path("sunblazer_spadaf"), "spadaf", None, FrozenSeed(1), True)
