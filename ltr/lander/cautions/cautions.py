"""Gathers the warnings about one job."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ltr.lander.cautions import assumptions, mode_a, truth
from ltr.lander.cautions.sampling import thinned
from ltr.lander.ltrcon.history import History
from ltr.lander.tapes.tapes import Tapes
from ltr.lander.units import INSTANT

Explain = Callable[[History, truth.Miss], str]

_OUTLIER = 6.0  # σ
_BURIED = 0.002  # of the planet's radius: deeper than any terrain


def _residual_warnings(history: History) -> Iterator[str]:
    ratios = [(abs(one.estimated - one.actual) / one.sigma, one) for one in history.residuals()]
    if outliers := [pair for pair in ratios if pair[0] > _OUTLIER]:
        size, worst = max(outliers)
        others = f" ({len(outliers)} are beyond {_OUTLIER:g} σ, from {outliers[0][1].time:.10g} s on)"
        yield (
            f"the {worst.name.replace('_', ' ')} at {worst.time:.10g} s is {size:,.0f} σ from what the filter expects"
            f"{others if len(outliers) > 1 else ''}, and is used all the same; "
            "check the data, their units and the variances"
        )


def _depth_warnings(history: History) -> Iterator[str]:
    altitude = history.final.nominal[0] + history.final.estimate[0]
    if altitude < -_BURIED * history.setup.entry.planet.radius:
        yield f"the estimate ends {-altitude:.0f} km below the surface: the filter has lost the flight"


def _nominal_warnings(history: History) -> Iterator[str]:
    """Without tapes there is no generator whose flight was judged, so judge the nominal."""
    setup = history.setup
    snapshots = [now for now in history.snapshots() if setup.senses_air(now)]
    switch = setup.source.timeline.quasi_static_time
    chosen = [
        *thinned([now for now in snapshots if now.time < switch - INSTANT]),
        *thinned([now for now in snapshots if now.time >= switch - INSTANT]),
    ]
    if flows := [setup.flow(now) | {"phase": now.phase} for now in chosen]:
        flow = {name: np.array([one[name] for one in flows]) for name in flows[0]}
        yield from assumptions.flight_warnings(setup.entry, flow, switch)


def _checks(product: Tapes | History, explain: Explain) -> list[Callable[[], Iterator[str]]]:
    if isinstance(product, Tapes):
        return [
            partial(
                assumptions.flight_warnings, product.inputs.entry, product.records, product.timeline.quasi_static_time
            ),
            partial(assumptions.point_mass_warnings, product),
        ]
    checks: list[Callable[[History], Iterator[str]]] = [_residual_warnings, _nominal_warnings]
    if product.setup.tapes:
        checks = [mode_a.tape_warnings, partial(truth.filter_warnings, explain=explain)]
    checks += [_depth_warnings, mode_a.atmosphere_warnings, mode_a.attitude_warnings]
    return [partial(check, product) for check in checks]


@np.errstate(all="ignore")
def cautions(product: Tapes | History, explain: Explain) -> list[str]:
    """`explain` says why a filter misses its truth."""
    found: list[str] = []
    for check in _checks(product, explain):
        try:
            found.extend(check())
        except (ArithmeticError, ValueError):  # as where a run that diverges has no flow
            found.append("some of this run's results have no value, so not all checks of it could be made")
    return found
