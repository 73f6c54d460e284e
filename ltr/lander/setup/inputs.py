"""A checked job as typed inputs, in internal units. Nothing that computes looks at the cards again."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.cards.namelist import Namelist
from ltr.kit.perturbation import NO_PERTURBATION, Perturbation
from ltr.lander.mistakes import Mistakes
from ltr.lander.models import parameters
from ltr.lander.setup import augmentation
from ltr.lander.setup.entry import Entry, build_entry, c_array, meaningful
from ltr.lander.setup.jobs import Job, ScheduleCard
from ltr.lander.setup.timeline import Timeline
from ltr.lander.units import DEGREE, MILLIBAR

# Of XN and XO on cards and pages.
GENERATOR_UNITS = np.array([1, 1, DEGREE, DEGREE, DEGREE, DEGREE, 1, 1, 1, MILLIBAR])
FILTER_UNITS = np.array([1, 1, DEGREE, DEGREE, MILLIBAR])

_INITIAL_PRESSURE = 1e-5
_INITIAL_ERRORS = [*range(parameters.ALTITUDE, parameters.PHI + 1), parameters.ATTITUDE, parameters.OMEGA]
_EARLIER = ("VXQA", "VZQA", "THTQA")
_CHANGES = {"QST": "quasi_static_time", "TD": "deploy_time", "TR": "release_time"}


@dataclass(frozen=True)
class GeneratorInputs:
    """A RUNNO 1 job. An altitude of -inf stands for never."""

    cards: Job  # only to be printed and punched
    mistakes: Mistakes
    entry: Entry
    c: Array
    state: Array
    start: float
    end: float
    dt: float
    quasi_static_ticks: int  # steps of DT in one of QSDT
    first_phase: int
    point_mass_pressure: float
    phase_altitudes: tuple[float, float, float]  # at which each phase ends
    quasi_static_altitude: float
    quanta: tuple[float, float, float]
    earlier_registers: Array | None
    print_every: int

    def perturbed(self, perturbation: Perturbation) -> GeneratorInputs:
        return replace(self, entry=self.entry.perturbed(perturbation), state=perturbation(self.state))


@np.errstate(all="ignore")
def generator_inputs(job: Job, mistakes: Mistakes) -> GeneratorInputs:
    eran = job.eran
    state, c = np.array(eran["XN"]), c_array(eran)
    if not eran["RESTRT"]:
        state[: len(_INITIAL_ERRORS)] += c[_INITIAL_ERRORS]
        state[-1] = 0
    state *= GENERATOR_UNITS
    state[-1] = state[-1] or _INITIAL_PRESSURE
    primed = any(name in eran for name in _EARLIER)
    return GeneratorInputs(
        cards=job,
        mistakes=mistakes,
        entry=build_entry(eran, eran["TC"], mistakes),
        c=c,
        state=state,
        start=eran["TC"],
        end=eran["TF"],
        dt=eran["DT"],
        quasi_static_ticks=max(1, round(eran["QSDT"] / eran["DT"])),
        first_phase=eran["IPHAS"],
        point_mass_pressure=eran["ODB"],
        phase_altitudes=(eran["HD"] or -math.inf, eran["HR"] or -math.inf, -math.inf),
        quasi_static_altitude=eran["QSALT"] or -math.inf,
        quanta=(eran["XSTEP"], eran["ZSTEP"], eran["TSTEP"]),
        earlier_registers=np.column_stack([eran[name] for name in _EARLIER]) if primed else None,
        print_every=eran["ICNTR"],
    )


class Sensors(NamedTuple):
    """The inertial sensors that a reconstruction has. In mode A they drive its equations of motion."""

    driving: bool
    normal_accelerometer: bool
    gyro: bool

    @classmethod
    def of(cls, eran: Namelist) -> Sensors:
        driving = augmentation.mode(eran) == "A"
        return cls(driving, not eran["NACCEL"], driving and not eran["NGYRO"])


class TableChoice(NamedTuple):
    """What $PLTVAR asks of one summary table."""

    printed: bool
    plotted: bool
    abscissas: int
    variables: int
    linear: bool
    logarithmic: bool


class FitSizes(NamedTuple):
    """What the fit alone reads."""

    trim_deceleration: float
    alpha_sigma: float
    knots: int
    point_mass_pressure: float
    attitude_given: bool


@dataclass(frozen=True)
class FilterInputs:
    """A RUNNO 2 job, with all that it inherits."""

    cards: Job  # only to be printed and punched
    mistakes: Mistakes
    entry: Entry
    sensors: Sensors
    layout: augmentation.Layout
    start: float
    end: float
    epoch: float  # the time of the date and of THETI, which a restart keeps
    restart: bool
    timeline: Timeline  # as the cards give it, for a run without tapes

    state: Array
    original_state: Array
    c: Array
    original_c: Array
    memory: Array | None
    estimate: Array
    covariance: Array
    initial_attitude: float

    apply_tilts: bool
    least_deceleration: float
    lift_slopes: Array
    dynamic_noise: Array
    noise_variances: Array
    noise_sigmas: Array
    altimeter_variance_given: bool
    molecular_weight_sigma: float
    fit: FitSizes
    draws_used: int
    seeded: bool  # whether it restarts a run whose noise came from a seed

    schedule: list[ScheduleCard]
    prediction_times: list[float]
    print_increments: list[int] | None  # LICNTR
    print_every: int
    since_print: int
    tables: list[TableChoice]

    perturbation: Perturbation = NO_PERTURBATION  # of the values that are differenced

    @property
    def mode(self) -> str:
        return "A" if self.sensors.driving else "B"

    def perturbed(self, perturbation: Perturbation) -> FilterInputs:
        state = perturbation(self.state)
        return replace(
            self,
            entry=self.entry.perturbed(perturbation),
            state=state,
            original_state=state if self.original_state is self.state else perturbation(self.original_state),
            perturbation=perturbation,
        )


@np.errstate(all="ignore")
def filter_inputs(job: Job, mistakes: Mistakes, tapes_start: float | None = None) -> FilterInputs:
    eran, layout = job.eran, augmentation.Layout.of(job.eran)
    n, restart = layout.states, eran["RESTRT"]
    first = eran["TZERO"] if "TZERO" in eran else eran["TC"]
    epoch = tapes_start if restart and tapes_start is not None and "TZERO" not in eran else first
    changes = {field: eran[name] for name, field in _CHANGES.items() if name in eran}
    c = meaningful(c_array(eran), augmentation.allowed_parameters(augmentation.mode(eran), mistakes))
    original_c, state = c.copy(), eran["XN"][:n] * FILTER_UNITS[:n]
    if restart:
        for index, value in eran.given.get("CO", {}).items():
            original_c[index + 1] = value
    estimate = np.zeros(layout.size)
    estimate[: layout.estimated] = [*eran["EDN"][:n], *eran["QEDN"][: eran["NQ"]]]
    choices = (job.pltvar[name].tolist() for name in ("SUMTB", "PLOTL", "INDEP", "NVAR", "LINEAR", "LOG"))
    return FilterInputs(
        cards=job,
        mistakes=mistakes,
        entry=build_entry(eran, epoch, mistakes),
        sensors=Sensors.of(eran),
        layout=layout,
        start=eran["TC"],
        end=eran["TF"],
        epoch=epoch,
        restart=restart,
        timeline=Timeline(first, eran["TF"], eran["SDT"], eran["QSDT"], eran["IPHAS"], **changes),
        state=state,
        original_state=eran["XO"][:n] * FILTER_UNITS[:n] if restart and "XO" in eran else state,
        c=c,
        original_c=original_c,
        memory=np.array(eran["MEMORY"]) if restart and "MEMORY" in eran else None,
        estimate=estimate,
        covariance=augmentation.initial_covariance(eran, layout),
        initial_attitude=eran["THETI"] * DEGREE,
        apply_tilts=eran["CDEL"],
        least_deceleration=eran["AXMIN"],
        lift_slopes=eran["BKTBL"],
        dynamic_noise=augmentation.packed(eran, "DYN", n, n),
        noise_variances=eran["RR"],
        noise_sigmas=eran["SD"],
        altimeter_variance_given=eran["REDRR2"],
        molecular_weight_sigma=eran["SDMWT"],
        fit=FitSizes(eran["ATRIM"], eran["SDALF"], eran["NKNOT"], eran["ODB"], "THETI" in eran),
        draws_used=eran["NDRAWS"],
        seeded=restart and "NDRAWS" in eran and not eran["NOIS71"],
        schedule=job.schedule,
        prediction_times=eran["PREDND"][: len(eran.given.get("PREDND", ()))].tolist(),
        print_increments=[count for count in eran["LICNTR"].tolist() if count] if "LICNTR" in eran else None,
        print_every=eran["ICNTR"],
        since_print=eran["IPRINT"],
        tables=[TableChoice(*choice) for choice in zip(*choices, strict=True)],
    )
