"""Fits one reconstruction job, and gives the result its error bars."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, RunError
from ltr.kit.fitting import Solution, solve
from ltr.kit.kernel import Engine
from ltr.kit.progress import Progress, silent
from ltr.lander.fit.course import Course
from ltr.lander.fit.observations import observe
from ltr.lander.fit.priors import Priors
from ltr.lander.fit.route import Route
from ltr.lander.fit.stage import Stage
from ltr.lander.fit.tangent import Tangent
from ltr.lander.ltrcon.derived import AIR
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.sched import Event, sched
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.mistakes import Mistake
from ltr.lander.units import INSTANT

MOST_NODES = 20_000
_DRAWS = 32  # for (5), which they give to about a quarter of its variance
_NEED_DETECTED_AIR = slice(-2, None)  # density and temperature, the last of AIR
# The other mistakes are in the generator too, so the tapes have them.
_FILTERS_OWN = {Mistake.LEFTOVERS, Mistake.MISALIGNMENT_SIGN, Mistake.HELD_AIR}


@dataclass
class Fit:
    """A fitted flight. By node, `values` and `covariances` hold the state, the solve-for parameters, and AIR."""

    course: Course
    priors: Priors
    solution: Solution[Stage]
    flow: dict[str, Array]
    values: Array
    covariances: Array
    constants: Array  # the initial state and the parameters, as in `priors`
    constant_sigmas: Array

    @property
    def setup(self) -> Setup:
        return self.course.setup


def _results(course: Course, constants: Array, rows: Array) -> Array:
    """Return by node what a Fit reports: the state, the solve-for parameters, and the atmosphere."""
    solve_for = constants[course.states : course.setup.layout.estimated]
    air = rows[:, [course.columns[name] for name in AIR]]
    return np.hstack((rows[:, course.state_columns], np.tile(solve_for, (len(rows), 1)), air))


def _result_partials(course: Course, tangent: Tangent) -> Array:
    """Return the partials of those results, by node, result and cause."""
    of_rows = tangent.row_partials()
    nodes, _, causes = of_rows.shape
    solve_for = course.setup.layout.estimated - course.states
    of_solve_for = np.tile(np.eye(solve_for, causes, tangent.first_parameter), (nodes, 1, 1))
    of_air = of_rows[:, [course.columns[name] for name in AIR]]
    return np.hstack((of_rows[:, course.state_columns], of_solve_for, of_air))


def _mean_square(errors: Array) -> Array:
    """Return a matrix for each node, from errors by node, result and draw. A draw counts as far as it has flown."""
    flown = np.maximum(np.isfinite(errors[:, :1]).sum(axis=2, keepdims=True), 1)
    errors = np.where(np.isfinite(errors), errors, 0.0)
    mean_square: Array = errors @ errors.transpose(0, 2, 1) / flown
    return mean_square


def _with_error_bars(solution: Solution[Stage]) -> Fit:
    """(5)."""
    stage, z, root = solution.problem, solution.z, solution.root
    course, priors = stage.model.course, stage.model.priors
    tangent = stage.tangent(z)
    values = _results(course, priors.values(z), tangent.rows)

    every_node = slice(None)
    by_causes = _result_partials(course, tangent)
    partials = tangent.by_unknowns(by_causes, every_node)
    spread = partials @ root
    covariances = tangent.local_covariances(by_causes, every_node) + spread @ spread.transpose(0, 2, 1)

    nearby = stage.near(tangent)
    linear_draws, corrected_draws = replace(solution, problem=nearby).draws(_DRAWS)
    flights = zip(priors.values(corrected_draws), nearby.fly_each(corrected_draws), strict=True)
    flown = np.stack([_results(course, constants, rows) for constants, (rows, _) in flights], axis=2)
    covariances += _mean_square(flown - values[:, :, None] - partials @ (linear_draws - z).T)

    linear_variances = ((priors.root @ root[: priors.size]) ** 2).sum(axis=1)
    of_curvature = ((priors.values(corrected_draws) - priors.values(linear_draws)) ** 2).mean(axis=0)
    constant_sigmas = np.sqrt(linear_variances + of_curvature)

    values[~course.air_detected, _NEED_DETECTED_AIR] = np.nan
    flow = course.named(tangent.rows)
    return Fit(course, priors, solution, flow, values, covariances, priors.values(z), constant_sigmas)


def _node_times(setup: Setup, events: list[Event]) -> Array:
    times = np.unique([setup.inputs.start, *(event.time for event in events)])
    times = times[np.diff(times, prepend=-np.inf) >= INSTANT]
    if len(times) > MOST_NODES:
        fault = f"the fit takes {MOST_NODES:,} intervals at most, and this flight has {len(times):,}; shorten it"
        raise InputError(fault, setup.inputs.cards.eran.place("TF"))
    return times


def _advice(course: Course) -> str:
    setup = course.setup
    advice = "check the initial state, the covariances and the data"
    falls = setup.source.timeline.quasi_static_time < course.times[-1]
    if falls and not setup.entry.corrections.quasi_static_wind:
        return f"the quasi-static model of 1971 cannot follow a strong wind, so try --corrected; or {advice}"
    return advice


@np.errstate(all="ignore")
def fit(of_filter: Setup, noise: Normnz, engine: Engine, progress: Progress = silent) -> Fit:
    """Fit the job that a filter is set up for. Of tapes it reads registers and measurements, never the truth."""
    inputs, source = of_filter.inputs, of_filter.source
    setup = Setup(replace(inputs, mistakes=inputs.mistakes - _FILTERS_OWN), source, engine)
    events = sched(inputs, source, inputs.start, max(inputs.start, source.last_time(inputs.end)))
    course = Course(setup, _node_times(setup, events))
    observed = observe(course, events, noise, draws_in_vacuum=Mistake.LEFTOVERS in inputs.mistakes)
    route = Route(course, Priors(setup), observed, progress)
    try:
        return _with_error_bars(solve(route, route.model.size))
    except RunError as error:
        raise RunError(f"the fit failed: {error}; {_advice(course)}") from None
