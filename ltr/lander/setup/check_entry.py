"""Checks of the planet, the vehicle and the generator's run."""

from __future__ import annotations

import calendar

import numpy as np

from ltr.kit.arrays import Array, first_row
from ltr.lander.astro.ephem import PLANETS, TARGETS
from ltr.lander.mistakes import Mistake, Mistakes
from ltr.lander.models import arotbl
from ltr.lander.models import parameters as j
from ltr.lander.models.tab import split_partition
from ltr.lander.setup import entry
from ltr.lander.setup.augmentation import allowed_parameters
from ltr.lander.setup.checker import Checker, is_multiple

MOST_STEPS = 2_000_000
MOST_PAGES = 100_000
_GRAVITY_TOLERANCE = 0.03


def _planet(check: Checker, takes_go: bool) -> None:
    eran = check.values
    if eran["NTP"] not in TARGETS:
        check.error(
            "NTP", f"NTP is {eran['NTP']}; the planets are " + ", ".join(f"{k} {PLANETS[k].name}" for k in TARGETS)
        )
    if check.ok("IYR", "IMO", "IDAY") and eran["IDAY"] > calendar.monthrange(eran["IYR"], eran["IMO"])[1]:
        check.error("IDAY", f"month {eran['IMO']} of {eran['IYR']} has no day {eran['IDAY']}")
    if check.ok("MU", "GO", "RM") and (takes_go or "GO" in eran):
        expected = eran["GO"] * eran["RM"] * eran["RM"]
        at_the_top = expected * (1 + min(max(eran["XN(1)"], 0.0) / eran["RM"], 0.25)) ** 2  # GO may be that aloft
        if not (1 - _GRAVITY_TOLERANCE) * expected <= eran["MU"] <= (1 + _GRAVITY_TOLERANCE) * at_the_top:
            name = next((name for name in ("MU", "GO", "RM") if name in eran), "MU")
            check.warn(name, f"MU = {eran['MU']:g} is at odds with GO and RM, which give GO × RM² = {expected:g}")
    if eran["OMEG"] < 0:
        check.warn("OMEG", "OMEG is negative, but each planet's pole already allows for its direction of rotation")


def _temperatures(check: Checker, c: Array) -> None:
    eran = check.values
    if not check.ok("NTPTS", "ATMOS"):
        return
    n, atmos = eran["NTPTS"], eran["ATMOS"]
    altitudes, temperatures = entry.temperature_table(eran)[1:].reshape(2, n)
    biases = c[j.TEMPERATURE_PROFILE : j.TEMPERATURE_PROFILE + 2 * n]
    check.ascending("ATMOS", entry.BREAKPOINT_ALTITUDES, altitudes, biases[::2])
    if (k := first_row(temperatures + biases[1::2] <= 0)) is not None:
        index = entry.BREAKPOINT_TEMPERATURES + k
        check.error(
            "ATMOS",
            f"the temperature ATMOS({index + 1}), with its bias, must be positive; is NTPTS = {n} right?",
            index,
        )
    if atmos[0] + c[j.SURFACE_PRESSURE] < 0:
        check.error("ATMOS", "the surface pressure ATMOS(1) + C(1) must not be negative")
    given = eran.given.get("ATMOS", {})
    used = {0, *(first + k for first in (entry.BREAKPOINT_ALTITUDES, entry.BREAKPOINT_TEMPERATURES) for k in range(n))}
    if unused := [k for k, value in given.items() if value and k not in used]:
        index = unused[0]
        check.warn("ATMOS", f"ATMOS({index + 1}) is not used with NTPTS = {n}", index)
    own = [k for k in sorted(used - {0}) if k in given]
    if {entry.BREAKPOINT_ALTITUDES, entry.BREAKPOINT_TEMPERATURES} <= set(own) and len(own) < 2 * n:
        check.warn(
            "ATMOS", f"NTPTS is {n}, but fewer breakpoints are given; the rest keep their Venus presets", own[-1]
        )
    if eran["XMFH(1)"] != altitudes[0]:
        check.error("XMFH" if "XMFH" in eran else "ATMOS", "XMFH(1) must equal ATMOS(18)", 0 if "XMFH" in eran else 17)


def _gases(check: Checker, c: Array) -> None:
    eran = check.values
    if not check.ok("NMPTS", "XMFH", "XMFW", "CGMW"):
        return
    n = eran["NMPTS"]
    biases = np.array([c[j.TEMPERATURE_PROFILE], *c[j.MOLE_ALTITUDE + 1 : j.MOLE_ALTITUDE + n]])
    check.ascending("XMFH", 0, eran["XMFH"][:n], biases)
    for k, fractions in enumerate(eran["XMFW"].T[:n]):
        if (fractions + c[j.MOLE_FRACTION + 5 * k :][:5]) @ eran["CGMW"] <= 0:
            check.error(
                "XMFW", f"XMFW and CGMW give breakpoint {k + 1} no molecular weight; is NMPTS = {n} right?", 5 * k
            )
        elif abs(fractions.sum() - 1) > 0.011:
            check.warn("XMFW", f"the mole fractions at breakpoint {k + 1} add up to {fractions.sum():g}", 5 * k)


def _vehicle(check: Checker, c: Array) -> None:
    eran = check.values
    if check.ok("IPHAS", "HD", "HR"):
        timed = [name in eran for name in ("TD", "TR")]
        last = 3 if eran["HR"] or timed[1] else 2 if eran["HD"] or timed[0] else 1
        for k in range(eran["IPHAS"] - 1, max(last, eran["IPHAS"])):
            for name, bias in (("VMASS", c[j.MASS]), ("VSA", 0), ("VDIA", 0), ("VRI", c[j.INERTIA])):
                if eran[name][k] + bias <= 0:
                    check.error(name, f"{name}({k + 1}){', with its bias,' if bias else ''} must be positive", k)
        if eran["HR"] and eran["IPHAS"] == 1 and not eran["HR"] < eran["HD"]:
            check.error("HR", f"the release altitude HR must lie below the deployment altitude HD = {eran['HD']:g}")
    check.table("CDTBL")
    if "EPSM" in eran:
        check.table("EPSM")
    for k, words in entry.own_partitions(eran).items():
        first, (nx, ny) = k * arotbl.PARTITION_WORDS, words[:2].tolist()
        if check.counts("AROTBL", first, (nx, ny), 2 + nx + ny + nx * ny, arotbl.PARTITION_WORDS):
            alphas, machs, _ = split_partition(words)
            check.ascending("AROTBL", first + 2, alphas)
            check.ascending("AROTBL", first + 2 + len(alphas), machs)


def _parameters(check: Checker, program: str, mistakes: Mistakes) -> Array:
    """Return the C that the program uses."""
    c, allowed = entry.c_array(check.values), allowed_parameters(program, mistakes)
    used = entry.meaningful(c, allowed)
    if ignored := np.flatnonzero(c != used).tolist():
        where = "the generator" if program == "G" else f"mode {program}"
        has, is_ = ("has", "is") if len(ignored) == 1 else ("have", "are")
        check.warn("C", f"{j.named(ignored)} {has} no meaning in {where}, and {is_} ignored", ignored[0] - 1)
    if zeros := [index for index in allowed if j.PARAMETERS[index].preset and not c[index]]:
        divisors = [
            index for index in zeros if program == "A" and index in (j.AXIAL_SCALE, j.NORMAL_SCALE, j.GYRO_SCALE)
        ]
        first = (divisors or zeros)[0]
        text = f"C({first}), the {j.PARAMETERS[first].meaning}, is zero; it is 1 where there is no error"
        if len(zeros) > 1:
            text += f". So it is with {j.named([index for index in zeros if index != first])}"
        say = check.error if divisors else check.warn
        say("C", text, first - 1)
    return used


def check_entry(check: Checker, program: str, mistakes: Mistakes) -> None:
    """Check what generator ("G") and reconstructor ("A", "B") share."""
    eran = check.values
    c = _parameters(check, program, mistakes)
    _planet(check, Mistake.CONSTANT_GRAVITY in mistakes)
    if program != "A":
        _temperatures(check, c)
    _gases(check, c)
    check.table("WDTBL", c[j.WIND_PROFILE :: 2])
    _vehicle(check, c)
    errors = (0, 0) if eran["RESTRT"] else c[[j.ALTITUDE, j.SPEED]]
    if eran["XN(2)"] + errors[1] <= 0:
        check.error("XN", "the initial velocity XN(2) must be positive", 1)
    elif eran["XN(1)"] + errors[0] <= -0.01 * eran["RM"] and check.ok("RM"):
        check.error("XN", "the initial altitude XN(1) lies deep inside the planet")
    if check.ok("TC", "TF"):
        if "TF" not in eran:
            check.error("TF", "the final time TF is not given")
        elif eran["TF"] < eran["TC"] or (eran["TF"] == eran["TC"] and not eran["RESTRT"]):
            check.error("TF", f"the final time TF = {eran['TF']:g} must come after TC = {eran['TC']:g}")
        elif eran["TF"] == eran["TC"]:
            check.warn("TF", "this restart ends where it starts; raise TF to go on")


def check_date_given(check: Checker) -> None:
    if "IYR" not in check.values:
        check.warn("IYR", f"no date is given, so the tracking geometry is that of {check.values['IYR']}")


def check_steps(check: Checker, step: str) -> None:
    eran = check.values
    if check.ok("TC", "TF", step) and (steps := (eran["TF"] - eran["TC"]) / eran[step]) > MOST_STEPS:
        check.error(
            "TF", f"TF and {step} make {steps:,.0f} steps, and the limit is {MOST_STEPS:,}; lower TF or raise {step}"
        )


def check_generator(check: Checker, mistakes: Mistakes) -> None:
    eran = check.values
    check.ranges()
    check_entry(check, "G", mistakes)
    check_date_given(check)
    check_steps(check, "DT")
    if check.ok("TC", "TF", "DT", "ICNTR") and (eran["TF"] - eran["TC"]) / eran["DT"] / eran["ICNTR"] > MOST_PAGES:
        check.error("ICNTR", f"the generator would print more than the limit of {MOST_PAGES:,} pages; raise ICNTR")
    if check.ok("DT", "QSDT") and not (is_multiple(eran["QSDT"], eran["DT"]) and eran["QSDT"] >= eran["DT"]):
        if "QSDT" in eran:
            check.error("QSDT", f"QSDT = {eran['QSDT']:g} must be a multiple of DT = {eran['DT']:g}")
        elif eran["QSALT"]:
            check.warn("DT", "the preset QSDT is no multiple of DT, so the nearest multiple is taken")
    if eran["QSALT"] and eran["QSALT"] >= min(eran["HD"] or np.inf, eran["HR"] or np.inf):
        check.warn(
            "QSALT" if "QSALT" in eran else "HD",
            f"QSALT = {eran['QSALT']:g} is not below HD and HR, "
            "so the speed will jump when the parachute opens or goes",
        )
    elif eran["QSALT"] and eran["QSALT"] >= eran["XN(1)"]:
        check.warn(
            "QSALT" if "QSALT" in eran else "XN", "the flight starts below QSALT, so it starts at terminal speed"
        )
