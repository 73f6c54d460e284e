"""Fits one reconstruction job, over an arc that lengthens, and gives the result its error bars."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, RunError
from ltr.kit.fitting import Solution, solve
from ltr.kit.kernel import Engine
from ltr.kit.progress import Progress, silent
from ltr.lander.fit.course import Course
from ltr.lander.fit.disturbances import Shaper
from ltr.lander.fit.observations import Observation, observe
from ltr.lander.fit.pitching import Pitching
from ltr.lander.fit.priors import Priors
from ltr.lander.fit.stage import Stage
from ltr.lander.ltrcon.derived import AIR
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.sched import sched
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.mistakes import Mistake
from ltr.lander.units import INSTANT

MOST_NODES = 20_000
_DRAWS = 32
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


class _Route:
    """Mode A's speed has no drag to hold it, so its arc doubles from stage to stage. Mode B's does only with care."""

    def __init__(self, course: Course, priors: Priors, observed: list[Observation], progress: Progress) -> None:
        self.course, self.observed, self.progress = course, observed, progress
        self.elapsed, self.measured = course.times - course.times[0], np.unique([one.node for one in observed])
        pitching = Pitching(course, priors)
        self.shaper, deceleration = Shaper(pitching, priors, 0.0), np.abs(course.sensors[:, 0])
        if course.setup.mode == "B":
            flown = self._fly(np.zeros(self.shaper.size), None, len(course.times))
            deceleration = np.abs(course.named(flown)["axial_accel"])
        self.pulse = float(self.elapsed[np.append(deceleration, 0).argmax() if deceleration.any() else 0])
        self.shaper = Shaper(pitching, priors, self.pulse)

    def _fly(self, z: Array, before: Stage | None, nodes: int) -> Array:
        """Return the rows of a flight as far as it gets."""
        steering = (before.disturbances if before else self.shaper.first()).steering(z, nodes)
        rows = self.course.fly(*self.shaper.priors.state_and_c(z), steering)
        return rows[: int(np.cumprod(np.isfinite(rows).all(axis=1)).sum())]

    def __call__(self, z: Array, solved: Solution[Stage] | None, careful: bool) -> Stage:
        before, root = (solved.problem, solved.root) if solved else (None, np.eye(len(z)))
        done, whole = before.nodes if before else 0, len(self.elapsed)
        ahead, nodes = self.measured[self.measured >= done].astype(int) + 1, whole
        if len(ahead) and (careful or self.course.setup.mode == "A"):
            reach = 1.2 * self.elapsed[ahead[0] - 1] if careful else max(2 * self.elapsed[max(done - 1, 0)], self.pulse)
            nodes = int(ahead[max(1, self.elapsed[ahead - 1].searchsorted(1.05 * reach)) - 1])
            nodes = whole if nodes == ahead[-1] else nodes
        rows = self._fly(z, before, nodes)
        if len(rows) < nodes:
            if not len(within := ahead[ahead <= len(rows)]):
                raise RunError(f"its flight cannot be followed beyond {self.course.times[max(len(rows) - 1, 0)]:.2f} s")
            rows = rows[: within[(len(within) - 1) // 2]]
        self.progress("fitting", done / whole * 0.8)
        # The whole flight is fitted twice, so that the disturbances are those of a flight that fits.
        return Stage(self.shaper, self.observed, self.shaper.along(rows, root), last=done == len(rows) == whole)


def _reported(stage: Stage, z: Array, rows: Array) -> Array:
    course = stage.course
    solved = stage.priors.values(z)[course.states : course.setup.layout.estimated]
    air = rows[:, [course.columns[name] for name in AIR]]
    return np.hstack((rows[:, course.state_columns], np.tile(solved, (len(rows), 1)), air))


def _with_error_bars(solution: Solution[Stage]) -> Fit:
    stage, z, root = solution.problem, solution.z, solution.root
    course, priors, tangent, n = stage.course, stage.priors, stage.tangent, stage.course.states
    solved = course.setup.layout.estimated - n
    of_solved = np.tile(np.eye(tangent.partials.shape[1])[n + 2 : n + 2 + solved], (stage.nodes, 1, 1))
    of_rows = tangent.partials.transpose(0, 2, 1)
    of_air = of_rows[:, [course.columns[name] for name in AIR]]
    partials, covariances = stage.carry(np.hstack((of_rows[:, course.state_columns], of_solved, of_air)), slice(None))
    spread = partials @ root
    covariances += spread @ spread.transpose(0, 2, 1)

    # The curvature: add the mean square of what the linear prediction misses in flights drawn from the posterior.
    values, (meant, pulled) = _reported(stage, z, tangent.rows), solution.draws(_DRAWS)
    flown = np.stack([_reported(stage, one, stage.fly(one)[0]) for one in pulled], axis=2)
    missed = flown - values[:, :, None] - partials @ (meant - z).T
    counts = np.maximum(np.isfinite(missed[:, :1]).sum(axis=2, keepdims=True), 1)
    missed = np.where(np.isfinite(missed), missed, 0.0)
    covariances += missed @ missed.transpose(0, 2, 1) / counts

    values[~course.felt, -2:] = np.nan
    bent = ((priors.values(pulled) - priors.values(meant)) ** 2).mean(axis=0)
    sigmas = np.sqrt(((priors.root @ root[: priors.size]) ** 2).sum(axis=1) + bent)
    flow = course.named(tangent.rows)
    return Fit(course, priors, solution, flow, values, covariances, priors.values(z), sigmas)


@np.errstate(all="ignore")
def fit(filters: Setup, noise: Normnz, engine: Engine, progress: Progress = silent) -> Fit:
    """Fit the job that a filter is set up for. Of tapes it reads registers and measurements, never the truth."""
    inputs, source = filters.inputs, filters.source
    setup = Setup(replace(inputs, mistakes=inputs.mistakes - _FILTERS_OWN), source, engine)
    events = sched(inputs, source, inputs.start, max(inputs.start, source.last_time(inputs.end)))
    times = np.unique([inputs.start, *(event.time for event in events)])
    times = times[np.diff(times, prepend=-np.inf) >= INSTANT]
    if len(times) > MOST_NODES:
        fault = f"the fit takes {MOST_NODES:,} intervals at most, and this flight has {len(times):,}; shorten it"
        raise InputError(fault, inputs.cards.eran.place("TF"))
    course = Course(setup, times)
    route = _Route(
        course, Priors(setup), observe(course, events, noise, Mistake.LEFTOVERS in inputs.mistakes), progress
    )
    try:
        return _with_error_bars(solve(route, route.shaper.size))
    except RunError as error:
        advice = "check the initial state, the covariances and the data"
        if not setup.entry.mended.quasi_static_wind and setup.source.timeline.quasi_static_time < times[-1]:
            advice = f"the quasi-static model of 1971 cannot follow a strong wind, so try --corrected; or {advice}"
        raise RunError(f"the fit failed: {error}; {advice}") from None
