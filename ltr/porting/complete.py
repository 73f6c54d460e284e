"""`ltr convert --complete`: a deck that leaves nothing to presets, built-in tables, COMMON or the astronomy."""

from __future__ import annotations

import numpy as np

from ltr.kit.cards.namelist import Namelist
from ltr.kit.errors import raise_errors
from ltr.lander import main
from ltr.lander.astro.ephem import EARTH, PLANETS, ephem
from ltr.lander.astro.frames import equatr, geog, subsol
from ltr.lander.astro.time import gha, obliquity
from ltr.lander.mistakes import Mistakes
from ltr.lander.models import arotbl
from ltr.lander.setup import variables
from ltr.lander.setup.entry import Entry, build_entry, give_tables
from ltr.lander.setup.inputs import Sensors
from ltr.lander.setup.jobs import GENERATE, Deck, Job

# To leave one of these out has a meaning of its own, such as "never", so it is written only where the deck gives it.
_WITHOUT_PRESET = {
    *("QST", "TD", "TR", "LICNTR", "PREDND"),
    *("VXQA", "VZQA", "THTQA", "XO", "CO", "TZERO", "MEMORY", "NDRAWS", "NOIS71", "IEDIT"),
}
_BUILT_IN = {"AROTBL", "EPSM"}


def _write_presets(group: Namelist, left_out: set[str]) -> None:
    for name, variable in group.variables.items():
        if name not in left_out and getattr(variable, "status", "") != "unused":
            group[name] = group[name]


def _astronomy(entry: Entry) -> Namelist:
    tracking, group = entry.tracking, Namelist("ASTRO", variables.ASTRONOMY)
    date = tracking.start_date
    subsolar = subsol(tracking.elements, date)
    equatorial = equatr(tracking.planet, date, subsolar[2])
    group["SPIN"], group["DAYS"] = entry.planet.spin, date
    group["PLINC"], group["PLNODE"], group["PLREF"] = tracking.entry
    group["GHANG"], group["OBLIQ"] = gha(date), obliquity(date)
    group["XPLAN"] = np.concatenate(ephem(tracking.elements, date))
    group["XEARTH"] = np.concatenate(ephem(PLANETS[EARTH], date))
    group["TSUB"] = subsolar
    group["TEQU"] = equatorial
    group["TGEO"] = geog(tracking.planet, date, equatorial)
    return group


def _completed(job: Job, generator: Job | None, mistakes: Mistakes) -> Job:
    eran, left_out = job.eran, _WITHOUT_PRESET | _BUILT_IN
    job.astro = _astronomy(build_entry(eran, eran["TC"], mistakes))
    if job.runno == GENERATE:
        if "QSDT" not in eran:  # its preset is taken to the nearest multiple of DT
            eran["QSDT"] = round(max(1, round(eran["QSDT"] / eran["DT"])) * eran["DT"], 12)
    else:
        if generator and "SDT" not in eran:
            eran["SDT"] = generator["DT"]
        if not Sensors.of(eran).gyro:
            left_out.add("THETI")  # the fit would take it for a known attitude
        _write_presets(job.pltvar, set())
    give_tables(eran, arotbl.built_in())
    _write_presets(eran, left_out)
    return job


def complete_deck(deck: Deck, mistakes: Mistakes) -> Deck:
    """Return a deck with every value written out. It runs to the same numbers."""
    raise_errors(main.check_values(deck, mistakes))
    jobs = main.complete_jobs(deck, main.Options(mistakes))
    return Deck([_completed(job, generator, mistakes) for job, generator in jobs], deck.name)
