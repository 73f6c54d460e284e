"""Checks of a reconstruction job: its parameter lists, covariances and schedule."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.kit.cards.namelist import Namelist
from ltr.kit.errors import InputError, Report
from ltr.lander.mistakes import Mistakes
from ltr.lander.models import codes
from ltr.lander.models import parameters as j
from ltr.lander.models.atmset import GASES
from ltr.lander.setup import augmentation
from ltr.lander.setup.augmentation import CLASSES, Layout
from ltr.lander.setup.check_entry import check_date_given, check_entry, check_steps
from ltr.lander.setup.checker import Checker, is_multiple
from ltr.lander.setup.entry import DATE, PARACHUTE_PHASE
from ltr.lander.setup.jobs import Job, ScheduleCard, occurrences
from ltr.lander.setup.variables import MOST_PARAMETERS
from ltr.lander.units import INSTANT

MOST_EVENTS = 100_000
MOST_PREDICTED_INTERVALS = 1_000_000


@dataclass(frozen=True)
class Setting:
    """How a reconstruction is going to be run. `generator` is the job that wrote its tapes, if it runs on tapes."""

    generator: Job | None
    mistakes: Mistakes


def _idle_parameters(eran: Namelist, generator: Job | None) -> set[int]:
    """Return the C(j) of a parachute or a breakpoint that this flight does not have."""
    flown = generator.eran if generator else eran
    parachute = flown["HD"] or flown["IPHAS"] == PARACHUTE_PHASE or "TD" in flown
    return {
        *(() if parachute else (j.CHUTE_SCALE, j.CHUTE_BIAS)),
        *range(j.TEMPERATURE_PROFILE + 2 * eran["NTPTS"], j.CA_BIAS),
        *range(j.MOLE_ALTITUDE + eran["NMPTS"], j.MOLE_FRACTION),
        *range(j.MOLE_FRACTION + GASES * eran["NMPTS"], j.WIND_PROFILE),
    }


def _lists(check: Checker, mode: str, scheduled: set[int], setting: Setting) -> None:
    eran = check.values
    idle = _idle_parameters(eran, setting.generator)
    seen: dict[int, str] = {}
    allowed = augmentation.allowed_parameters(mode, setting.mistakes)
    letters = {codes.MEASUREMENTS[code].letter for code in scheduled}
    letters |= {letter.upper() for letter in letters if mode == "A"}
    unsolvable = {j.NORMAL_SCALE: "NACCEL", j.NORMAL_BIAS: "NACCEL"} if eran["NACCEL"] else {}
    if mode == "A" and eran["NGYRO"]:
        unsolvable |= dict.fromkeys((j.GYRO_SCALE, j.GYRO_DRIFT, j.ATTITUDE), "NGYRO")
    for k in CLASSES:
        name, count = f"LIST{k}", eran[f"N{k}"]
        if not check.ok(name, f"N{k}"):
            continue
        listed = eran[name].tolist()
        if any(listed[count:]):
            check.warn(name, f"N{k} is {count}, so {name} is not read beyond that; raise N{k} to use it all", count)
        misplaced = []
        for position, index in enumerate(listed[:count]):
            parameter, fault = j.PARAMETERS.get(index), None
            if index == 0:
                check.error(name, f"N{k} is {count}, but {name}({position + 1}) is not given", position)
                break
            if parameter is None or index not in allowed:
                fault = f"C({index}){f', the {parameter.meaning},' if parameter else ''} has no meaning in mode {mode}"
                fault += "; with --corrected it has" if index in j.MOLECULAR else f"; take it out of {name}"
            elif index in seen:
                fault = f"C({index}) is already in {seen[index]}"
            elif k == "Q" and index in unsolvable:
                fault = (
                    f"C({index}) cannot be solved for when {unsolvable[index]} is true; make it a consider parameter"
                )
            elif index not in idle and (
                (k == "V" and mode in parameter.dynamic) or (k == "U" and letters & set(parameter.sensed_by))
            ):
                misplaced.append(position)
            if fault:
                check.report.error(fault, eran.place(name, position))
            seen[index] = name
        if misplaced:
            enter, them = ("enters", "it") if len(misplaced) == 1 else ("enter", "them")
            where = "the equations of motion" if k == "V" else "a scheduled measurement"
            named = j.named([listed[position] for position in misplaced])
            check.warn(name, f"{named} {enter} {where}, which {name} leaves out; put {them} in LISTW", misplaced[0])


def _square(check: Checker, name: str, matrix: Array) -> None:
    n = len(matrix)
    if (k := first_row(matrix.diagonal() < 0)) is not None:
        check.error(name, f"the variance {name}({k * (n + 1) + 1}) is negative", k * (n + 1))
    asymmetric = np.argwhere(np.tril(~np.isclose(matrix, matrix.T, rtol=1e-6, atol=0))).tolist()
    if asymmetric:
        row, column = asymmetric[0]
        one, other = column * n + row, row * n + column
        fault = f"{name} must be a symmetric {n} × {n} matrix, but {name}({one + 1}) and {name}({other + 1}) differ"
        check.error(name, fault, one)
    if check.ok(name) and not _is_covariance(matrix):
        check.error(name, f"{name} is no covariance matrix: its correlations are too strong")


def _is_covariance(matrix: Array) -> bool:
    sigmas = np.sqrt(matrix.diagonal())
    if matrix[sigmas == 0].any():
        return False
    sigmas[sigmas == 0] = 1
    scaled = matrix / sigmas / sigmas[:, None]
    return bool(np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled).min(initial=0) > -1e-6)


def _covariances(check: Checker, mode: str) -> None:
    eran = check.values
    layout = Layout.of(eran)
    n = layout.states
    shapes = {name: (rows.stop - rows.start, columns.stop - columns.start) for name, rows, columns in layout.blocks()}
    shapes |= {"DYN": (n, n), "EDN": (n, 1), "QEDN": (eran["NQ"], 1)} | {f"D{k}": (eran[f"N{k}"], 1) for k in "UVW"}
    for name, (rows, columns) in shapes.items():
        if (index := first_row(eran[name][rows * columns :] != 0)) is not None:
            # Values beyond a vector are only spare; beyond a matrix they show that its columns are out of step.
            say = check.error if min(rows, columns) > 1 else check.warn
            say(
                name,
                f"{name} has {rows} × {columns} values in this job (mode {mode}), but more are given",
                rows * columns + index,
            )
    for name in ("P", "Q", "DYN"):
        if check.ok(name):
            _square(check, name, augmentation.packed(eran, name, *shapes[name]))
    for k in CLASSES:
        name, count = ("Q", eran["NQ"]) if k == "Q" else (f"D{k}", eran[f"N{k}"])
        exact = {}
        for position, index in enumerate(layout.lists[k]):
            element = position * (count + 1) if k == "Q" else position
            if eran[name][element] or not index or not check.ok(f"LIST{k}"):
                continue
            text = f"C({index}) in LIST{k} has no variance in {name}({element + 1})"
            if element in eran.given.get(name, ()) and (k != "Q" or eran["RESTRT"]):
                exact[index] = (text, element)
            elif name in eran:
                check.error(name, text, element)
            elif not eran.faulty:
                check.error(f"LIST{k}", text, position)
        if exact:
            first, *others = exact
            text, element = exact[first]
            check.warn(name, f"{text}, and so it is with {j.named(others)}" if others else text, element)
    if "P" not in eran:
        check.warn("P", "P is not given, so the initial state counts as exactly known")
    crosses = [name for name in shapes if name[0] == "C" and name in eran]
    if crosses and check.ok(*shapes) and not _is_covariance(augmentation.initial_covariance(eran, layout)):
        check.error(crosses[0], f"the cross covariances ({', '.join(crosses)}) are too large for the variances")


def _card_fault(card: ScheduleCard, job: Job, mode: str) -> tuple[int, str] | None:
    """Return the field of a schedule card that is at fault, and the cause."""
    if not all(abs(time) < 1e12 for time in (card.start, card.end, card.interval)):
        return 0, "the times must be finite numbers of seconds"
    if card.code not in codes.CARD_CODES:
        return 3, f"there is no measurement or event {card.code} for a card; the codes are 1-6, 11-13, 17 and 21-26"
    if card.interval < INSTANT:
        return 2, f"TIMDIF is {card.interval:g}, and must be positive, even for a single event"
    if card.code in codes.MEASUREMENTS and mode not in codes.MEASUREMENTS[card.code].modes:
        return 3, f"the {codes.heading(card.code).lower()} is not available in mode {mode}"
    if card.code == codes.ANGLE_OF_ATTACK and job["NACCEL"]:
        return 3, "the angle of attack measurement needs the normal accelerometer, which NACCEL deletes"
    if card.code == codes.SET_PRINT and "LICNTR" not in job.eran and card.interval % 1:
        return 2, "without LICNTR, an event 13 takes TIMDIF as the new ICNTR, so it must be a whole number"
    return None


def _grid(card: ScheduleCard, repeats: range, generator: Job, report: Report) -> None:
    """Enforce the manual's restrictions on the times of measurements and events."""
    step, slow = 2 * generator["DT"], 2 * generator["QSDT"]
    times = [card.start + k * card.interval for k in (*repeats[:2], repeats[-1])]
    for k, time in enumerate(times):
        if not is_multiple(time - generator["TC"], step):
            origin = f" after TC = {generator['TC']:g}" if generator["TC"] else ""
            fault = (
                f"the time {time:.9g} s is off the step grid: times must be multiples of 2 × DT = {step:g} s{origin}"
            )
            report.error(fault, card.field(2 if k else 0))
            return
    if (
        "QSALT" in generator.eran
        and generator["QSALT"]
        and not all(is_multiple(t - generator["TC"], slow) for t in times)
    ):
        report.warn(f"once the flight is below QSALT, times must be multiples of 2 × QSDT = {slow:g} s", card.field(0))


def _variance(check: Checker, card: ScheduleCard, simulated: bool) -> None:
    eran, row = check.values, codes.MEASUREMENTS[card.code].row
    name, variances = codes.heading(card.code).lower(), eran["RR"][row - 1]
    if card.code == codes.ALTIMETER and not eran["REDRR2"]:
        if variances[0, 0]:
            check.warn("RR", "RR(3,1,1) is not used unless REDRR2 is true", row - 1)
        return
    needed = [(1, 1)]
    needed += [(1, 2)] if card.code == codes.PRESSURE else []
    needed += [(2, 1)] if card.code == codes.ACCELEROMETER and not eran["NACCEL"] else []
    missing = [f"RR({row},{k},{regime})" for k, regime in needed if not variances[k - 1, regime - 1]]
    if missing and not eran.faulty:
        check.report.warn(f"the {name} has no variance in {' or '.join(missing)}, so it counts as exact", card.field(3))
    elif simulated and eran["SD"][row - 1, 0] > 10 * math.sqrt(variances[0].max()) and not eran.faulty:
        check.warn("SD", f"SD({row},1) is far above the square root of RR({row},1,1); SD is no variance", row - 1)


def _schedule(check: Checker, job: Job, mode: str, setting: Setting) -> set[int]:
    """Check the schedule cards, and return the measurement types that fall within the run."""
    eran, report, generator = check.values, check.report, setting.generator
    timed = check.ok("TC", "TF", "SDT") and (
        generator is None or not generator.eran.faulty & {"DT", "TC", "TF", "QSDT"}
    )
    end = min(eran["TF"], generator["TF"] + generator["DT"]) if generator else eran["TF"]
    intervals = (end - eran["TC"]) / (10 * (generator["DT"] if generator else eran["SDT"])) if timed else 0
    scheduled, events, predictions = set(), intervals, 0
    if events > MOST_EVENTS:
        check.error(
            "TF",
            f"the run has {events:,.0f} intervals, and the limit is {MOST_EVENTS:,}; lower TF or take a longer step",
        )
        timed = False
    for card in job.schedule:
        if not isinstance(card, ScheduleCard):
            raise InputError(f"a schedule holds ScheduleCard objects, not {card!r}")
        if fault := _card_fault(card, job, mode):
            report.error(fault[1], card.field(fault[0]))
            continue
        if card.code == codes.GYRO:
            report.warn("the gyro measurement never worked in LTR, and this card is ignored", card.field(3))
            continue
        if card.end < card.start:
            report.warn("TIMEND comes before START, so this happens once", card.field(1))
        first = generator["TC"] if generator else eran["TC"]
        if not (timed and (repeats := occurrences(card, "LICNTR" in eran, first, end))):
            continue
        events += len(repeats)
        predictions += len(repeats) * (card.code == codes.PREDICTION and "PREDND" not in eran)
        if events > MOST_EVENTS or predictions * intervals / 2 > MOST_PREDICTED_INTERVALS:
            limit = (
                f"{MOST_EVENTS:,} events"
                if events > MOST_EVENTS
                else f"{MOST_PREDICTED_INTERVALS:,} predicted intervals"
            )
            report.error(f"with this card the run passes the limit of {limit}; raise TIMDIF", card.field(2))
            timed = False
        elif generator:
            _grid(card, repeats, generator, report)
        if card.code in codes.MEASUREMENTS:
            if card.code not in scheduled:
                _variance(check, card, generator is not None)
            scheduled.add(card.code)
    return scheduled


def _against_generator(check: Checker, generator: Job, mode: str) -> None:
    eran = check.values
    for name in ("NTP", *DATE):
        if (
            name in eran
            and eran[name] != generator[name]
            and eran["TC"] == generator["TC"]
            and name not in generator.eran.faulty
        ):
            check.warn(name, f"{name} is {eran[name]:g} here, and {generator[name]:g} in the generator")
    if not check.ok("TC", "TF") or generator.eran.faulty:
        return
    start = generator["TC"]
    if not (start <= eran["TC"] <= generator["TF"] and is_multiple(eran["TC"] - start, 2 * generator["DT"])):
        check.error(
            "TC", f"TC must be an even number of steps DT into the generator's run, {start:g} to {generator['TF']:g} s"
        )
    elif eran["TF"] > generator["TF"]:
        check.warn("TF", f"the generator's TF is {generator['TF']:g} s, so the reconstruction ends there")
    if mode == "A" and "QSALT" in generator.eran and generator["QSALT"] and "DYN" not in eran:
        check.report.warn(
            "below QSALT mode A's velocity drifts, because a quasi-static accelerometer does not measure the slowing; "
            "allow for that with DYN, or use mode B",
            generator.eran.place("QSALT"),
        )


def check_reconstructor(job: Job, setting: Setting, report: Report) -> None:
    """Check a job that already holds what it inherits."""
    eran = job.eran
    check, mode = Checker(eran, report), augmentation.mode(eran)
    check.ranges()
    Checker(job.pltvar, report).ranges()
    if not (eran["LTR1"] or eran["LTR2"]):
        check.error("LTR2", "LTR1 and LTR2 are both false; set LTR2 for mode A or LTR1 for mode B")
    check_entry(check, mode, setting.mistakes)
    if setting.generator:
        _against_generator(check, setting.generator, mode)
    else:
        check_date_given(check)
        check_steps(check, "SDT")
    if (check.table("GAMTBL") <= 1).any():
        check.error("GAMTBL", "the ratios of specific heats in GAMTBL must be above 1")
    if (check.table("BKTBL") == -1).any():
        check.error("BKTBL", "with k = -1 in BKTBL the accelerations tell nothing of the angle of attack")
    states = 5 if mode == "A" else 4
    if eran["XN"][states:].any():
        check.warn("XN", f"mode {mode} reads only {states} values of XN", states)
    if mode == "A" and eran["XN(5)"] < 0:
        check.error("XN", "in mode A, XN(5) is the ambient pressure in millibars, and must not be negative", 4)
    if mode == "A" and not eran["NGYRO"] and "THETI" not in eran:
        check.warn("THETI", "mode A with a gyro needs the initial attitude THETI, which is taken as 0")
    if eran["TR"] < eran["TD"] and "TR" in eran:
        check.error("TR", "the release time TR must come after the deployment time TD")
    _lists(check, mode, _schedule(check, job, mode, setting), setting)
    if check.ok("LTR1", "LTR2", *(f"N{k}" for k in MOST_PARAMETERS)):
        with np.errstate(all="ignore"):
            _covariances(check, mode)
