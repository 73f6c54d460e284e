"""Decks and shortcuts that several test files share."""

import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import ltr
from ltr.api.decks import inner_deck
from ltr.lander import main
from ltr.lander.engine import choose_engine
from ltr.lander.mistakes import mistakes_kept

ROOT = Path(__file__).parent.parent
GOLDEN, CASES, SAMPLES = ROOT / "golden", ROOT / "legacy_inputs", ROOT / "legacy_inputs" / "samples"
LANDER_DECKS = sorted(CASES.glob("*.deck")) + sorted(SAMPLES.glob("*.deck"))
LTR = [sys.executable, "-m", "ltr"]

# Its errors are small enough for the filter's straight lines, and its noise is what RR says.
TUNED = """\
         1
A WELL TUNED ENTRY
 $ERAN XN=130., 11., -30., 0., -30., 0., DT=.1, TF=60., QSALT=0., ICNTR=100,
  IYR=1977, IMO=5, IDAY=16, ECLINC=140., ECLONG=68., $
         2
A WELL TUNED ENTRY
 $ERAN XN=130., 11., -30., 0., TF=60., LTR1=.TRUE., ICNTR=100,
  P=.01, 4*0., 1.E-6, 4*0., 1.E-8, 4*0., 1.E-6,
  NQ=1, LISTQ=5, Q=.25, NW=1, LISTW=20, DW=1.E-5,
  NV=1, LISTV=67, DV=1.E-8,
  RR(3,1,1)=.01, 1.E10, 100., RR(4,1,2)=1.E10, REDRR2=.TRUE.,
  SD(3,1)=.1, 1.E5, 10., RR(11,1,1)=1.E-6, SD(11,1)=1.E-3, $
 $PLTVAR $
       30.       60.        5.         3
        2.       60.       10.        21
   100000.
         3
"""


def warned(outcome, severity="warning"):
    """Return the words of a run's warnings, or of its notes."""
    return "\n".join(message.text for message in outcome.messages if message.severity == severity)


def de421(centre, target, julian_date):
    """Return JPL's position (km) and velocity (km a day) of one body from another, by their NAIF numbers."""
    from jplephem.spk import SPK

    with SPK.open(str(files("skyfield_data") / "data" / "de421.bsp")) as kernel:
        return np.array(kernel[centre, target].compute_and_differentiate(julian_date))


def change(job, **values):
    """Assign to a job. A name such as C_20 stands for C(20), and RR_4_1_2 for RR(4,1,2)."""
    for key, value in values.items():
        name, _, subscripts = key.partition("_")
        job[f"{name}({subscripts.replace('_', ',')})" if subscripts else name] = value


def tuned(mode="B", schedule=None, both=None, generator=None, **reconstructor):
    deck = ltr.parse_deck(TUNED)
    if mode == "A":
        change(deck.generator, XSTEP=1e-7, ZSTEP=1e-7, TSTEP=1e-6, DT=0.05, QSDT=1)
        # The generator's atmosphere takes gravity as constant, and mode A does not: this is its value at 80 km.
        change(deck.generator, GO=8.645e-3)
        change(deck.reconstructor, DW=3e-4)
        change(deck.reconstructor, LTR1=False, NQ=0, LISTQ=0, Q=0, THETI=-30, XN_5=1e-4, AXMIN=1e-5)
        change(deck.reconstructor, P=np.diag([0.01, 1e-6, 1e-8, 1e-6, 400]), DYN=np.diag([0, 1e-8, 1e-7, 0, 1e4]))
    for job in deck.jobs:
        change(job, **both or {})
    change(deck.generator, **generator or {})
    change(deck.reconstructor, **reconstructor)
    if schedule is not None:
        deck.reconstructor.schedule = [ltr.ScheduleCard(*card) for card in schedule]
    return deck


def short(mode="B"):
    """Sixteen seconds with each kind of page: three kinds of measurement, a quasi event and a prediction."""
    schedule = [(2, 14, 4, 21), (12, 14, 2, 1), (12, 14, 2, 5), (8, 8, 1, 12), (10, 10, 1, 11)]
    schedule = [card for card in schedule if mode == "B" or card[3] != 1]
    values = {"RR_1_1_1": 1e-8, "RR_1_2_1": 1e-8, "ICNTR": 1}
    return tuned(mode, schedule, both={"TF": 16}, generator={"ICNTR": 20}, **values)


def generator_deck(**values):
    deck = ltr.Deck([ltr.parse_deck(TUNED).generator])
    change(deck.generator, **values)
    return deck


def fly(**values):
    return ltr.run(generator_deck(**values)).generator


def history(deck, corrected=False):
    return main.execute(inner_deck(deck), main.Options(mistakes_kept(corrected), engine=choose_engine(0)))[-1]


def at(table, time):
    (row,) = table[np.abs(table["time_s"] - time) < 1e-6]
    return row


TOKENS = [
    *"$&/=,()*!.-+\t\n 0129?",
    "E",
    "1.E99",
    "-1.",
    "0.",
    "1.E-300",
    "999999999",
    "T",
    "$END",
    " $ERAN ",
    "\n         2\n",
    "NAN",
]


@st.composite
def damaged(draw, text, words=()):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        new = draw(st.sampled_from([*TOKENS, *words]) | st.text(max_size=3))
        text = text[:start] + new + text[start + draw(st.sampled_from([0, 1, 2, 5, 80])) :]
    return text
