"""Vectors for the routines of the reconstructor."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon import derive, ntm, obsm
from ltr.lander.ltrcon.context import Context
from ltr.lander.ltrcon.derived import air
from ltr.lander.ltrcon.filter import correlations, prem, standard_deviations
from ltr.lander.ltrcon.history import History, Step, Update
from ltr.lander.ltrcon.jacobn import step_size, step_sizes
from ltr.lander.ltrcon.ltrcon import updated
from ltr.lander.ltrcon.setup import UNPERTURBED
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.ltrcon.stm import propagate
from ltr.lander.models import codes
from ltr.lander.models.world import build_layers, build_world
from ltr.lander.setup.augmentation import Indices
from ltr.porting.filter_replay import difference_noise, measurement_noise
from ltr.porting.vectors.events import estimate_routines, schedule_routines, tape_routines
from ltr.porting.vectors.routine import MACH_REGIMES, MOST_COMPONENTS, Routine, Values, covering, padded

_MEMORY = ("mach", "density", "temperature", "ca", "dynamic_pressure")
_FLOW = ("wind", "relative_speed", "epsilon", "gravity", "molecular_weight", "alpha")
_MODELLED = (
    "pressure",
    "density",
    "temperature",
    "mach",
    "dynamic_pressure",
    "ca",
    "cn",
    "axial_force",
    "normal_force",
)
_STEPS = 2  # of an interval: a classical one, and one of Chai's
_OF_COVARIANCE = 1e-12  # of the product of two σ before an update, which the manual's form of it subtracts from
_OF_CHANGE = 1e-11  # of an interval's change of the state, which JACOBN's differences magnify
_SAFETY = 30.0  # times the rounding of a measurement
_RECORDED = ("time", "tape16")


class Reconstructor:
    """The routines of one reconstruction, at steps of its own run. C is the deck's, but for `solve_for`."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.setup = history.setup
        self.mode_a = self.setup.mode == "A"
        self.steps = [history.steps[k] for k in covering([self._regimes(step) for step in history.steps])]
        self.updates = [step for step in self.steps if step.update]
        # The last of each phase, model and range of Mach numbers, before and after the first quasi event.
        self.moments = list({self._regime(step.before): step.before for step in history.steps}.values())
        timeline = self.setup.source.timeline
        # Such that an interval of a few steps stays on the tapes, and within one regime.
        self.starts = [
            step.after
            for step in self.steps
            if not any(step.after.time < end < self._end(step.after.time) for end in timeline.changes)
            and self._end(step.after.time) <= timeline.end
        ]

    def _regime(self, now: Snapshot) -> tuple[object, ...]:
        after_quasi_event = now.c is not self.setup.initial.c
        mach_range = int(np.searchsorted(MACH_REGIMES, self.setup.flow(now)["mach"]))
        return now.phase, now.quasi_static, self.setup.senses_air(now), mach_range, after_quasi_event

    def _regimes(self, step: Step) -> set[tuple[object, ...]]:
        regime = self._regime(step.before)
        return {regime, (step.event.code, *regime)} if step.update else {regime}

    def _end(self, time: float) -> float:
        return time + _STEPS * self.setup.source.timeline.step(time)

    def _given(self, now: Snapshot, times: Array | None = None) -> dict[str, Any]:
        """Return a nominal as inputs, with mode A's rows of tape 16 at some times."""
        given = {"time": now.time, "phase": now.phase, "quasi_static": int(now.quasi_static), "x": now.nominal}
        given["solve_for"] = now.c[self.setup.layout.lists["Q"]]
        if self.mode_a:
            rows = self.setup.source.sensors(np.array([now.time]) if times is None else times)
            given |= {"memory": now.memory, "tape16": rows.T}
        return given

    def _snapshot(self, given: Values) -> Snapshot:
        initial = self.setup.initial
        c = initial.c.copy()
        c[self.setup.layout.lists["Q"]] = given["solve_for"]
        if given.get("j"):
            c[given["j"]] += given["delta"]
        return initial._replace(
            time=given["time"],
            phase=given["phase"],
            quasi_static=bool(given["quasi_static"]),
            nominal=given["x"],
            original=given["x"],
            c=c,
            memory=given.get("memory", initial.memory),
            estimate=given.get("estimate", initial.estimate),
            covariance=np.diag(given["sigmas"] ** 2) if "sigmas" in given else given.get("p", initial.covariance),
        )

    def _moves(self, now: Snapshot, indices: Indices) -> list[dict[str, Any]]:
        """Return JACOBN's step of each of some C(j), as inputs; and first no step at all."""
        steps = zip(indices.tolist(), step_sizes(now.covariance).tolist(), strict=True)
        return [{"j": 0, "delta": 0.0}, *({"j": j, "delta": delta} for j, delta in steps if j)]

    def _context(self, now: Snapshot) -> Context:
        model, settings, c, sensors, memory, _ = self.setup.nominal(now)
        world = build_world(model, c, build_layers(model, c, math.inf))
        return Context(world, settings, model.heat_ratios, sensors, list(memory))

    def _rates(self, given: Values) -> Values:
        context, x = self._context(self._snapshot(given)), given["x"].tolist()
        rates, stream, loads = ntm.derivative(context, 0, x)
        flow = stream._asdict() | loads._asdict()
        found = {
            name: flow[name] for name in (*_FLOW, *(("axial_accel", "normal_accel") if self.mode_a else _MODELLED))
        }
        found |= {"rates": np.array(rates[: len(x)]), "x_left": np.array(x)}
        return found | ({"memory_left": np.array(context.memory)} if self.mode_a else {})

    def _atmosp(self) -> Routine:
        flowing = ("alpha", "axial_accel", "relative_speed", "pressure", "molecular_weight", "heat_ratio")

        def atmosp(given: Values) -> Values:
            context = self._context(self.setup.initial._replace(phase=given["phase"]))
            context.memory[derive.MACH] = given["last_mach"]
            derive.atmosp(context, *(given[name] for name in flowing))
            return dict(zip(_MEMORY, context.memory, strict=False))

        points = []
        for now in (step.before for step in self.steps):
            flow = self.setup.flow(now)
            if flow["axial_accel"] < -self.setup.settings.least_deceleration:
                last = {"phase": now.phase, "last_mach": float(now.memory[derive.MACH])}
                points.append(last | {name: flow[name] for name in flowing})
        return Routine("ATMOSP", "the atmosphere that explains a deceleration", atmosp, points)

    def _interval(self, now: Snapshot) -> dict[str, Any]:
        timeline, end = self.setup.source.timeline, self._end(now.time)
        now = now._replace(phase=timeline.phase(now.time), quasi_static=timeline.quasi_static(now.time))
        return {"h": timeline.step(now.time)} | self._given(now, np.linspace(now.time, end, 2 * _STEPS + 1))

    def _propagated(self, given: Values) -> tuple[Snapshot, Array, Array]:
        alone = copy.copy(self.setup)
        alone.flies_original = False  # or NTM2 would go first, and leave its density behind
        return propagate(alone, self._snapshot(given), self._end(given["time"]))

    def _dynamics(self) -> Iterator[Routine]:
        recorded = (*_RECORDED, "h")
        points = [self._given(step.before) for step in self.steps]
        if self.mode_a:
            yield self._atmosp()
        name = "DERIVE" if self.mode_a else "DERIV3"
        yield Routine(name, "the flow, the rates, and the state as it is left", self._rates, points, exact=recorded)
        points = [
            move | self._given(now) for now in self.moments for move in self._moves(now, self.setup.dynamic_indices)
        ]
        yield Routine(f"{name}_MOVED", "the same, with delta added to C(j)", self._rates, points, exact=recorded)
        intervals = [self._interval(now) for now in self.starts]
        yield Routine(
            "NTM",
            f"NTM or NTM2 with {'RKUT3' if self.mode_a else 'RKUTL3'}: the nominal after {_STEPS} steps of h",
            lambda given: {"x_new": self._propagated(given)[0].nominal},
            intervals,
            exact=recorded,
        )

        def floors(given: Values) -> Values:
            change = np.abs(self._propagated(given)[0].nominal - given["x"])
            return {"transition": _OF_CHANGE * np.outer(change, [1 / step_size(s * s) for s in given["sigmas"]])}

        sigmas = [{"sigmas": standard_deviations(now.covariance)} for now in self.starts]
        yield Routine(
            "STM",
            "STM with JACOBN: [PHI PSI THU 0 THW] of the same interval",
            lambda given: {"transition": self._propagated(given)[1]},
            [interval | own for interval, own in zip(intervals, sigmas, strict=True)],
            exact=recorded,
            floors=floors,
        )
        start = self.setup.initial
        yield Routine(
            "DYNOIZ",
            "the dynamic noise of an interval",
            lambda given: {"noise": propagate(self.setup, start, start.time + given["span"])[2]},
            [{"span": self.setup.source.timeline.step(start.time)}],
        )

    def _moved_measurements(self) -> Routine:
        """Return every kind of measurement that the mode has, scheduled or not, with each C(j) that moves it."""

        def measured(given: Values) -> Values:
            value = obsm.obsm((self.setup, self._snapshot(given), given["code"]), *UNPERTURBED)[0]
            return {"value": padded(value, MOST_COMPONENTS)}

        def floors(given: Values) -> Values:
            return {"value": _SAFETY * measurement_noise(given["code"], measured(given)["value"])}

        points = []
        kinds = [code for code, kind in codes.MEASUREMENTS.items() if self.setup.mode in kind.modes]
        for now, code in product(self.moments, kinds):
            unmoved, *moves = (
                {"code": code} | move | self._given(now) for move in self._moves(now, self.setup.observed_indices)
            )
            with suppress(ArithmeticError, ValueError):
                own = measured(unmoved)["value"]
                points += [unmoved, *(point for point in moves if (measured(point)["value"] != own).any())]
        purpose = "each kind of measurement, with delta added to C(j); a component that it lacks is zero"
        return Routine("OBSM_MOVED", purpose, measured, points, exact=_RECORDED, floors=floors)

    def _measurements(self) -> Iterator[Routine]:
        setup = self.setup
        components = max((len(step.update.nominal) for step in self.updates if step.update), default=1)

        def hmm(given: Values) -> tuple[Array, Array]:
            value, partials = obsm.hmm(setup, self._snapshot(given), given["code"])
            return padded(value, components), padded(partials, components)

        def floors(given: Values) -> Values:
            value = hmm(given)[0]
            steps = [1 / step_size(sigma * sigma) for sigma in given.get("sigmas", ())]
            of_partials = _SAFETY * np.outer(difference_noise(given["code"], value), steps)
            return {"value": _SAFETY * measurement_noise(given["code"], value), "partials": of_partials}

        def variances(given: Values) -> Values:
            found = obsm.noise_variances(setup.inputs, given["code"], given["value"], given["mach"])
            return {"r": found[0], "sd": setup.inputs.noise_sigmas[codes.MEASUREMENTS[given["code"]].row - 1, 0]}

        scheduled = sorted({step.event.code for step in self.updates})
        cases = [(step.event.code, step.before) for step in self.updates]
        cases += [(code, now) for now in self.moments for code in scheduled]
        points = [{"code": code} | self._given(now) for code, now in cases]
        sigmas = [{"sigmas": standard_deviations(now.covariance)} for _, now in cases]
        zeros = "; a component that a measurement lacks is zero" if components > 1 else ""
        yield Routine("OBSM", f"a nominal measurement{zeros}", lambda given: {"value": hmm(given)[0]}, points,
                      exact=_RECORDED, floors=floors)  # fmt: skip
        yield self._moved_measurements()
        points = [point | own for point, own in zip(points, sigmas, strict=True)]
        yield Routine("HMM", f"HMM with JACOBN: [H M 0 L G]{zeros}", lambda given: {"partials": hmm(given)[1]}, points,
                      exact=_RECORDED, floors=floors)  # fmt: skip
        points = [
            {"code": step.event.code, "value": step.update.nominal[0], "mach": setup.flow(step.before)["mach"]}
            for step in self.updates
            if step.update
        ]
        yield Routine("MEAZUR", "MEAZUR and RNUM: a first component's R, and the σ of its noise", variances, points)
        yield Routine(
            "ATTACK",
            "the angle of attack from the normal acceleration over the axial one",
            lambda given: {"alpha": obsm.implied_attack(setup.inputs.lift_slopes, given["ratio"], given["mach"])},
            [{"ratio": ratio, "mach": mach} for ratio, mach in ((0.001, 20.0), (-0.004, 2.0), (0.01, 0.4))],
        )

    def _film(self, given: Values) -> Values:
        now = self.setup.initial._replace(estimate=given["estimate"], covariance=given["p"])
        none = np.zeros_like(given["innovation"])
        after, update = updated(self.setup, now, Update(none, none, given["innovation"], None, given["h"], given["r"]))
        found = {"j": update.residual_covariance, "gain": update.gain}
        return found | {"estimate_after": after.estimate, "p_after": after.covariance}

    def _filter(self) -> Iterator[Routine]:
        def floors(given: Values) -> Values:
            sigmas = standard_deviations(given["p"])
            return {"p_after": _OF_COVARIANCE * np.outer(sigmas, sigmas), "estimate_after": _OF_COVARIANCE * sigmas}

        yield Routine(
            "FILTER_PREM",
            "the whole augmented covariance after an interval, given [PHI PSI THU 0 THW]",
            lambda given: {"p_after": prem(given["p"], given["transition"], given["noise"])},
            [
                {"p": step.before.covariance, "transition": step.transition, "noise": step.dynamic_noise}
                for step in self.steps
            ],
            floors=floors,
        )
        for components, name in ((1, "FILTER"), (2, "FILTER_PAIR")):
            points = [
                {"p": now.covariance, "estimate": now.estimate}
                | {"h": update.partials, "r": update.noise, "innovation": update.innovation}
                for now, update in ((step.before, step.update) for step in self.updates)
                if update and len(update.nominal) == components
            ]
            purpose = f"an update by {components} component(s); the innovation is actual less estimated"
            yield Routine(name, purpose, self._film, points, floors=floors)
        yield Routine(
            "CORMAT",
            "CORMAT, CORR and CORRD: the standard deviations and correlations",
            lambda given: {"sigmas": standard_deviations(given["p"]), "correlations": correlations(given["p"])},
            [{"p": step.after.covariance} for step in (self.steps[0], self.steps[-1])],
        )

        def derived(given: Values) -> Values:
            found = air(self.setup, self._snapshot(given))
            return {"deviations": found.deviation, "sigmas": found.sigma}

        yield Routine(
            "CONVRT",
            "the estimated deviations and the σ of pressure, density and temperature",
            derived,
            [self._given(now) | {"estimate": now.estimate, "p": now.covariance} for now in self.starts],
            exact=_RECORDED,
        )

    def routines(self) -> Iterator[Routine]:
        """Yield each routine after those that it calls."""
        initial = self.setup.initial
        yield Routine(
            "SETUP",
            "SETUP and BEGIN: a row of the initial augmented covariance, and that element's index in C",
            lambda given: {
                "index": self.setup.layout.indices[given["row"] - 1],
                "p": initial.covariance[given["row"] - 1],
            },
            [{"row": k + 1} for k in range(self.setup.layout.size)],
        )
        yield from schedule_routines(self.history)
        if self.steps:
            yield from tape_routines(self.setup, [step.before.time for step in self.steps])
            yield from self._dynamics()
            yield from self._measurements()
            yield from self._filter()
            yield from estimate_routines(self.setup, self.steps)
