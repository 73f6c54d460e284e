"""The line of Python that computes a field of a reconstructor's page from the port's own inputs."""

from __future__ import annotations

from typing import Any

from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.models import codes
from ltr.porting.checks import Call
from ltr.porting.filter_page import Kind, ReplayedPage

# By stage, what it needs beyond the nominal. The others need the estimate and the covariance.
_OF_THE_FLOW = ("tape", "sensors", "wind", "weight", "air", "relative", "alpha", "coefficients", "forces")
_NOMINAL_ALONE = (*_OF_THE_FLOW, "nominal", "pressure", "original", "noise", "value", "variance", "draws", "actual")
_SIGMAS_ALONE = ("transition", "partials")
_OF_THE_UPDATE = (
    "residual",
    "j",
    "gain",
    "estimate_after",
    "sigmas_after",
    "correlations_after",
    "derived",
    "parameters",
    "print",
)


def _measurement(page: ReplayedPage, stage: str) -> dict[str, Any]:
    """Return the port's own values of a measurement, as far as they come before a stage."""
    update, given = page.step.update, dict[str, Any]()
    if update is None or update.actual is None:
        return given
    if stage in ("draws", "actual"):
        given["draws"] = page.visit.draws
    if stage in ("predicted", *_OF_THE_UPDATE):
        given["partials"] = update.partials.tolist()
    if stage in _OF_THE_UPDATE:
        given |= {"estimated": update.estimated.tolist(), "actual": update.actual.tolist()}
    return given


def call_of(routines: str, page: ReplayedPage, name: str) -> Call:
    setup, step, stage = page.setup, page.step, page.own_stage(name)
    if page.kind is Kind.INITIAL and stage.gathers:
        time = setup.initial.time
        return Call({"time": time}, f"{routines}.event_page({codes.PRINT}, {time})[{name!r}]")
    code = codes.PRINT if page.kind is Kind.INITIAL else step.event.code
    of_interval = page.kind is Kind.EVENT and (stage.gathers or stage.name == "noise")
    now = page.visit.last if of_interval and page.visit.last else step.before
    if code == codes.QUASI and not of_interval:  # its page shows what it has left
        now = step.after

    given: dict[str, Any] = {"start": now.time} if of_interval else {}
    given |= {"phase": now.phase, "quasi_static": now.quasi_static, "state": now.nominal.tolist()}
    if stage.name in ("original", "print") or setup.mode == "A" or page.kind is Kind.PREDICTION:
        given["original"] = now.original.tolist()
    if solved := setup.layout.lists["Q"]:
        given["solve_for"] = now.c[solved].tolist()
    if setup.mode == "A":
        given["memory"] = now.memory.tolist()
    moves = page.kind is Kind.PREDICTION or (code == codes.QUASI and of_interval)
    if stage.name in _SIGMAS_ALONE and not moves:
        given["sigmas"] = standard_deviations(now.covariance).tolist()
    elif stage.name not in _NOMINAL_ALONE or moves:
        given |= {"estimate": now.estimate.tolist(), "covariance": now.covariance.tolist()}
    given |= _measurement(page, stage.name)
    if page.kind is Kind.PREDICTION:
        given["predict_to"] = step.event.value

    arguments = "".join(f", {key}={value}" for key, value in given.items())
    time = step.before.time
    return Call({"code": code, "time": time} | given, f"{routines}.event_page({code}, {time}{arguments})[{name!r}]")
