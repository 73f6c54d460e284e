"""A value either changes a job's numbers or is named in a note, and never both. This finds out by changing each."""

import re

import numpy as np
import pytest
from helpers import change, tuned

import ltr
from ltr.api.decks import inner_job
from ltr.api.result import Origin
from ltr.api.run import checked_options, run_checked
from ltr.lander.setup import variables

# A short flight in which every variable has something to act on: a parachute, its release and the quasi-static model.
WORLD = {
    "XN": [72, 0.1, -80], "TF": 9, "HD": 71.85, "HR": 71.7, "QSALT": 71.5, "QSDT": 0.2, "SDP": 1e-6,
    "TH": [0.1, 0.5, 300], "XM": 1e-3, "ZMM": 1e-3, "XG": 1e-5, "ZG": 1e-6, "ODB": 1.9e5, "DELT": [0.01] * 3,
    "WDTBL": [2, 0, 100, 0.001, 0.002], "XMFW_6": [0.89, 0.07], "C_55": 0.01, "VSA_2": [1.4e-6] * 2,
}  # fmt: skip
# The element to change and its new value, where a little more than the first would not do.
CHANGES = {
    "LTR2": True, "NTP": 5,
    "ICOOR": 2, "NTPTS": 2, "NMPTS": 1, "IPHAS": 2, "TC": 0.4, "TF": 8, "QSDT": 0.4, "SDT": 0.1, "DT": 0.1,
    "HD": 71.9, "HR": 71.75, "QSALT": 71.55, "ODB": 1e9, "ETA": 0.01, "AXMIN": 1, "TD": 1, "TR": 4.2, "QST": 7.2,
    "ATMOS(27)": 262, "XMFH(2)": 60, "XMFW(1,2)": 0.885, "GAMTBL(4)": 1.3, "WDTBL(4)": 0.003, "CDTBL(7)": 0.6,
    "BKTBL(4)": -0.8, "AROTBL": [1, 1, 0, 0, 1.5], "C(20)": 1.01, "CO(20)": 1.1, "MEMORY": [0.5, 1e7, 200, 1, 1e5, 1],
    "LISTQ": 30, "LISTU": 97, "LISTV": 64, "LISTW": 16, "NQ": 0, "NU": 0, "NV": 0, "NW": 0, "RR(3,1,1)": 0.02,
    "SD(3,1)": 0.2, "PREDND": 5, "LICNTR": 1, "ICNTR": 2, "IPRINT": 1, "IEDIT": 2, "TZERO": -1, "XO": 73, "IMO": 6,
    "CXQ": 1e-3, "CXU": 1e-4, "CXV": 1e-7, "CXW": 1e-6, "CQU": 1e-3, "CQV": 1e-6, "CQW": 1e-5, "XSTEP": 1e-4,
}  # fmt: skip
# These wait for what this flight lacks: hypersonic speed, and the cards of a restart.
WAITING = {"EPSM", "IEDIT", "RESTRT"}


def flight(mode):
    codes = (3, 4, 5, 21, 6 if mode == "A" else 1)
    schedule = [*((1.2, 8, 2.4, code) for code in codes), (2, 2, 1, 11), (5, 5, 1, 13)]
    deck = tuned(mode, schedule, both=WORLD, generator={"XN_5": -79, "DT": 0.05}, ICNTR=3)
    change(deck.reconstructor, NQ=1, LISTQ=182, Q=1e-6, NU=1, LISTU=96, DU=1e-3, RR_1_1_1=1e-6, RR_1_2_1=1e-6)
    change(deck.reconstructor, RR_6_1_1=1e-2, RR_4_1_2=1e12, RR_11_1_1=1e-4, THETI=-79, XN_5=20 * (mode == "A"))
    change(deck.reconstructor, CXQ=0, LICNTR=3)
    return deck


def outcome(deck, position, **options):
    """Return a run, and the variables that a note on a job's cards names."""
    checked, messages = checked_options(deck, **options)
    result = run_checked(deck, checked, Origin("", []), messages, smooth=False, budget=False, judging=False)
    opener = inner_job(deck.jobs[position]).eran.opener.card
    notes = [
        one.text
        for one in result.messages
        if "not used" in one.text and 0 <= one.place.card - opener < (7 if position else 2)
    ]
    named = set(re.findall(r"(\w+)(?=(?:, \w+)* (?:is|are) not used)", " ".join(notes)))
    return result, named


def outputs(result, position):
    """Yield what a job gives beyond the echo of its input. A comparison need not go past the first difference."""
    own = result.jobs[position]
    yield own.generator.tobytes() if position == 0 else b""
    # The filter's table shows what the generator hands down, and what it puts on tape 16.
    yield result.reconstruction.tobytes()
    yield own.listing().split("\f")[1:]


def nudge(job, variable):
    key = next((key for key in CHANGES if key.partition("(")[0] == variable.name), None)
    if key:
        job[key] = CHANGES[key]
    else:
        value = np.ravel(job[variable.name])[0].item()
        job[variable.name] = {bool: not value, int: value + 1, float: value * 1.002 + 1e-4 * (not value)}[variable.kind]


@pytest.mark.slow
@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("kind", ["generator", "A tapes", "B tapes", "A data", "B data", "B nothing"])
def test_each_value_is_used_or_named(kind, corrected, tmp_path):
    mode, _, source = kind.replace("generator", "A").partition(" ")
    deck, options = flight(mode), {"corrected": corrected}
    if source == "data":
        ltr.run(deck, **options).export_data(tmp_path / "data.csv")
        change(deck.reconstructor, TD=2, TR=4, QST=7)
    options |= {"data": {"data": tmp_path / "data.csv"}, "nothing": {"error_analysis": True}}.get(source, {})
    position = 0 if kind == "generator" else -1
    base, wrong = list(outputs(outcome(deck, position, **options)[0], position)), {}
    for variable in inner_job(deck.jobs[position]).eran.variables.values():
        if variable.status == "unused" or variable.name in WAITING:
            continue
        changed = deck.copy()
        nudge(changed.jobs[position], variable)
        try:
            result, named = outcome(changed, position, **options)
        except ltr.LtrError:
            continue  # a refusal is no silence
        if variable.name == "LTR2" and mode == "A" and source:
            continue  # it is true already
        is_same = all(ours == theirs for ours, theirs in zip(outputs(result, position), base, strict=True))
        if is_same != (variable.name in named):
            wrong[variable.name] = "changes nothing" if is_same else "is named, yet counts"
    assert not wrong, wrong


def test_every_variable_without_effect_says_so():
    for name, variable in variables.RECONSTRUCTOR.items():
        if variable.status == "unused":
            assert f"{name} has no effect" in [message.text for message in ltr.check(tuned(**{name: variable.kind(1)}))]
