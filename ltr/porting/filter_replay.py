"""Runs the reconstructor from each of a port's pages to the next, setting out from the port's own numbers.

The leader does so in full. Some perturbed runs start elsewhere within the printed digits, and take the leader's
partials with the noise of their differences. How far they diverge shows how far a correct port may.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ltr.kit.arrays import Array
from ltr.lander.ltrcon.filter import prem, standard_deviations
from ltr.lander.ltrcon.history import Counters, Step, Update
from ltr.lander.ltrcon.jacobn import step_sizes
from ltr.lander.ltrcon.ltrcon import execute, quasi, updated
from ltr.lander.ltrcon.normnz import Normnz
from ltr.lander.ltrcon.sched import Event
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot
from ltr.lander.ltrcon.stm import carried_estimate, ntm2, propagate
from ltr.lander.models import codes
from ltr.porting.checks import Fields
from ltr.porting.filter_fields import Named, Printed, SnapshotNames, matrix_names, values_of

_PERTURBED_RUNS = 4
# The rounding of a port, as a share of: an interval's change of the state; a value itself; and an ambient value.
_OF_CHANGE, _OF_VALUE, _OF_AIR = 1e-11, 5e-16, 1e-12
_SMOOTHING_NOISE = 1e-14  # km/s², of a slope through registers that stand at some km/s
_FASTEST_STATION = 50.0  # km/s: no sum within a range rate is larger
_NEAR_THE_NOMINAL = 0.1  # of the speed: within that, the nominal's transition matrix serves the original nominal too
_SCALE_HEIGHT = 5.0  # km: the least of any planet's, within which the quasi-static speed changes


def difference_noise(code: int, value: Array) -> Array:
    """Return the rounding of a measurement, which HMM's differences magnify."""
    if code >= codes.DOPPLER:
        return _OF_VALUE * np.maximum(np.abs(value), _FASTEST_STATION)
    return _OF_AIR * np.maximum(np.abs(value), 1.0 if code == codes.ALTIMETER else 1e-3)


def measurement_noise(code: int, value: Array) -> Array:
    """Return how far a correct port's value of a measurement may lie from ours. Its dates are good to 4e-5 s."""
    if code >= codes.DOPPLER:
        return np.full(len(value), 1e-4 if (code - codes.RANGE) % 2 == 0 else 3e-10)
    return 100 * difference_noise(code, value)


@dataclass
class Visit:
    """The replay at one event. Each list holds the leader, then the perturbed runs."""

    steps: list[Step]  # from the port's own numbers, as far as it prints them
    arrived: list[dict[str, float]] = field(default_factory=list)  # ours, of the fields that were taken over
    last: Snapshot | None = None  # where the last interval starts
    draws: list[float] = field(default_factory=list)  # of a measurement's unit noise


class Replay:
    def __init__(self, setup: Setup, noise: Normnz) -> None:
        self.setup = setup
        self._noise = noise
        self.snapshots = [setup.initial] * (1 + _PERTURBED_RUNS)
        self._counters = Counters(setup.inputs.print_every, setup.inputs.since_print, noise.count)
        self._measured: float | None = None
        self._random = np.random.RandomState(0)
        self._before = SnapshotNames(setup)
        self._after = SnapshotNames(setup, " after")

    def _noise_of_size(self, sizes: Array) -> Array:
        noise: Array = sizes * self._random.standard_normal(sizes.shape)
        return noise

    def _offset(self, leader: Snapshot, other: Snapshot) -> Array:
        """Return a perturbed run's nominal less the leader's, as an augmented state."""
        return np.concatenate(
            (other.nominal - leader.nominal, (other.c - leader.c)[self.setup.layout.indices[len(leader.nominal) :]])
        )

    def _flown_original(self, start: Snapshot, other: Snapshot, time: float) -> Array:
        """Return a perturbed run's original nominal at a time, from a flight of its own."""
        span = time - start.time
        steps = self.setup.source.timeline.steps(start.time, span)
        original, _ = ntm2(self.setup, start._replace(original=other.original), span / steps, steps)
        return original + self._noise_of_size(
            _OF_CHANGE * np.abs(original - other.original) + _OF_VALUE * np.abs(original)
        )

    def _carry(self, time: float) -> list[Step]:
        """Propagate all to a time, and return a step for each that does nothing else."""
        start, *perturbed = self.snapshots
        end, transition, noise = propagate(self.setup, start, time)
        event = Event(time, codes.PROPAGATE)
        steps = [Step(event, end, end, transition, noise, self._counters, False)]
        if end is start:
            return steps + [steps[0]._replace(before=other, after=other) for other in perturbed]
        n = len(start.nominal)
        rounding = _OF_CHANGE * np.abs(end.nominal - start.nominal) + _OF_VALUE * np.abs(end.nominal)
        rounding[1:3] += _SMOOTHING_NOISE * (time - start.time) / np.array([1.0, end.nominal[1]])
        rounding_of_partials = np.outer(rounding, 1 / step_sizes(start.covariance))
        for other in perturbed:
            offset = transition @ self._offset(start, other) + self._noise_of_size(rounding)
            original_offset = transition[:, :n] @ (other.original - start.original) + self._noise_of_size(rounding)
            if end.quasi_static:  # the transition matrix leaves out how the terminal speed follows the altitude
                for own in (offset, original_offset):
                    own[1] += end.nominal[1] * (own[0] / _SCALE_HEIGHT + _OF_CHANGE)
            if abs(end.original[1] - end.nominal[1]) > _NEAR_THE_NOMINAL * abs(end.nominal[1]):
                original_offset = self._flown_original(start, other, time) - end.original
            noisy_transition = transition + self._noise_of_size(rounding_of_partials)
            noisy_transition[:, self.setup.layout.part["V"]] = 0.0
            later = end._replace(
                nominal=end.nominal + offset,
                original=end.original + original_offset,
                c=other.c,
                estimate=carried_estimate(other.estimate, noisy_transition),
                covariance=prem(other.covariance, noisy_transition, noise),
            )
            steps.append(Step(event, later, later, noisy_transition, noise, self._counters, False))
        return steps

    def _take_over(self, fields: Fields, snapshots: list[Snapshot], visit: Visit) -> list[Snapshot]:
        visit.arrived = [self._before.values(now) for now in snapshots]
        leader, *perturbed = self._before.take_over(fields, snapshots, self._random)
        sizes = np.maximum(np.abs(leader.nominal), np.abs(snapshots[0].nominal)).clip(1e-30)
        miss = float(np.max(np.abs(leader.nominal - snapshots[0].nominal) / sizes))
        # No page has ATMOSP's memory, which is as wrong as the stretch that left it.
        shares = np.array([min(miss, 0.1) + _OF_AIR] * (len(leader.memory) - 1) + [0.0])
        return [
            leader,
            *(now._replace(memory=now.memory + self._noise_of_size(now.memory * shares)) for now in perturbed),
        ]

    def partial_names(self, components: int) -> Named:
        parts = self.setup.layout.part
        blocks = (("H", "X"), ("M", "Q"), ("L", "V"), ("G", "W"))
        return [named for name, k in blocks for named in matrix_names(name, range(components), parts[k])]

    def _measure(self, step: Step, befores: list[Snapshot], fields: Fields, visit: Visit) -> Iterator[Step]:
        """Repeat a measurement for each, with the port's partials and values in the place of ours."""
        ours, code = step.update, step.event.code
        assert ours is not None and ours.actual is not None and ours.added_noise is not None
        leader, count = befores[0], len(ours.nominal)
        sigmas = self.setup.inputs.noise_sigmas[codes.MEASUREMENTS[code].row - 1, :count]
        visit.draws = (ours.added_noise / np.where(sigmas, sigmas, 1.0)).tolist()

        def take_over(names: Named, values: list[Array]) -> list[Array]:
            for arrived, own in zip(visit.arrived, values, strict=False):
                arrived.update(values_of(own, names))
            printed = Printed.on(fields, names, values[0].shape)
            moved = printed.nearest(values[0])
            return [moved, *(printed.scattered(moved, own, self._random) for own in values[1:])]

        def with_noise(values: list[Array], sizes: Array) -> list[Array]:
            return [values[0], *(own + self._noise_of_size(sizes) for own in values[1:])]

        def column(name: str) -> Named:
            return [(name.format(k + 1), (k,), 1.0) for k in range(count)]

        differenced = (self.setup.observed_indices > 0) / step_sizes(leader.covariance)
        of_partials = np.outer(difference_noise(code, ours.nominal), differenced)
        partials = take_over(self.partial_names(count), with_noise([ours.partials] * len(befores), of_partials))
        of_value = measurement_noise(code, ours.nominal)
        nominals = with_noise([ours.nominal + ours.partials @ self._offset(leader, now) for now in befores], of_value)
        predicted: list[Array] = [
            nominal + own @ now.estimate for nominal, own, now in zip(nominals, partials, befores, strict=True)
        ]
        predicted = take_over(column("MEASURED ESTIMATED({})"), predicted)
        added = take_over(column("NOISE(1,{}) after"), [ours.added_noise] * len(befores))
        taped = with_noise([ours.actual - ours.added_noise] * len(befores), of_value)
        actual = take_over(
            column("MEASURED ACTUAL({})"), [value + noise for value, noise in zip(taped, added, strict=True)]
        )
        for k, now in enumerate(befores):
            measurement = Update(nominals[k], predicted[k], actual[k], added[k], partials[k], ours.noise)
            after, update = updated(self.setup, now, measurement)
            yield step._replace(before=now, after=after, update=update)

    def start(self, fields: Fields) -> Visit:
        """Visit the initial conditions."""
        visit = Visit(self._carry(self.snapshots[0].time))
        self.snapshots = self._take_over(fields, self.snapshots, visit)
        visit.steps = [
            step._replace(before=now, after=now) for step, now in zip(visit.steps, self.snapshots, strict=True)
        ]
        return visit

    def visit(self, event: Event, fields: Fields) -> Visit:
        """Go on to an event and through it, given the port's page of it, which may be empty."""
        visit = Visit([], last=self.snapshots[0])
        carried = self._carry(event.time)
        befores = [step.before for step in carried]
        if fields and event.code != codes.QUASI:
            befores = self._take_over(fields, befores, visit)
        step = execute(self.setup, befores[0], event, self._noise, self._counters, event.time == self._measured)
        self._counters = step.counters
        if step.update:
            self._measured = event.time
            steps = list(self._measure(step, befores, fields, visit))
            self.snapshots = [one.after for one in steps]
            if fields:
                self.snapshots = self._after.take_over(fields, self.snapshots, self._random)
        else:
            self.snapshots = [quasi(self.setup, now) for now in befores] if event.code == codes.QUASI else befores
            if fields and event.code == codes.QUASI:
                self.snapshots = self._take_over(fields, self.snapshots, visit)
            steps = [
                step._replace(before=before, after=after) for before, after in zip(befores, self.snapshots, strict=True)
            ]
        visit.steps = [
            one._replace(transition=own.transition, dynamic_noise=own.dynamic_noise)
            for one, own in zip(steps, carried, strict=True)
        ]
        return visit

    def transition_with_the_ports_sigmas(self, visit: Visit, arrived_sigmas: Array) -> Array:
        """Return the last interval's transition matrix, had JACOBN stepped by σ as far off as the port's are."""
        assert visit.last is not None
        before = visit.steps[0].before
        with np.errstate(all="ignore"):
            ratios = np.nan_to_num(standard_deviations(before.covariance) / arrived_sigmas, nan=1.0, posinf=1.0)
        start = visit.last._replace(covariance=visit.last.covariance * np.outer(ratios, ratios))
        return propagate(self.setup, start, before.time)[1]
