"""RSTART: the cards from which a reconstruction goes on."""

from __future__ import annotations

import copy

import numpy as np

from ltr.kit.errors import InputError
from ltr.lander.ltrcon.history import History
from ltr.lander.mistakes import AS_IN_1971, edition_of
from ltr.lander.models import codes
from ltr.lander.prpros import settled_time
from ltr.lander.setup.inputs import FILTER_UNITS
from ltr.lander.setup.jobs import Deck
from ltr.lander.units import INSTANT


def _last_final_time(history: History) -> float:
    """Return the last time that a longer run would have reached with the same data."""
    setup = history.setup
    smoothed = setup.mode == "A" or any(card.code == codes.ACCELEROMETER for card in setup.inputs.schedule)
    if setup.tapes and smoothed and not setup.tapes.hit_ground:
        return settled_time(setup.tapes)
    return history.final.time


def rstart(history: History, time: float | None, flags: str) -> Deck:
    """Return a deck that goes on from the last interval that ends by `time`, or from the end of the run."""
    setup, layout = history.setup, history.setup.layout
    limit = _last_final_time(history) if time is None else time
    if time is not None and not setup.initial.time <= time <= history.final.time + INSTANT:
        raise InputError(
            f"no restart at {time:g} s: the run goes from {setup.initial.time:g} to {history.final.time:g} s"
        )
    done = [step for step in history.steps if step.after.time <= limit + INSTANT]
    job = copy.deepcopy(setup.inputs.cards)
    if done:
        now, counters, n = done[-1].after, done[-1].counters, layout.states
        job["RESTRT"], job["TC"], job["TZERO"] = True, now.time, setup.inputs.epoch
        job["XN"], job["XO"] = now.nominal / FILTER_UNITS[:n], now.original / FILTER_UNITS[:n]
        job["EDN"], job["QEDN"] = now.estimate[:n], now.estimate[layout.part["Q"]]
        for name, rows, columns in layout.blocks():
            job[name] = now.covariance[rows, columns]
        for j in np.flatnonzero(now.c != setup.inputs.original_c).tolist():
            job[f"C({j})"], job[f"CO({j})"] = now.c[j], setup.inputs.original_c[j]
        if setup.mode == "A":
            job["MEMORY"] = now.memory
        job["ICNTR"], job["IPRINT"], job["NDRAWS"] = counters
        job["NOIS71"], job["IEDIT"] = history.seed is None, edition_of(setup.mistakes)
    if history.seed is not None:
        flags = f" --seed {history.seed}{flags}"
    if setup.mistakes != AS_IN_1971:
        flags += " --corrected"
    job.comments.append(f"RESTART AT {job['TC']:g} S" + (f". RUN WITH{flags}" if flags else ""))
    return Deck([copy.deepcopy(setup.tapes.inputs.cards), job] if setup.tapes else [job])
