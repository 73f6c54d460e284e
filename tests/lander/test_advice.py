"""Each cure that a run's warning or error advises makes that fault go."""

import re
from typing import NamedTuple

import numpy as np
import pytest
from helpers import change, generator_deck, tuned

import ltr

pytestmark = pytest.mark.slow


DOPPLER = (2, 60, 10, 21)
SWINGS = {"XN": [200, 11.3, -55, 0, -55, 0], "TF": 300, "C_22": 0.02}
FALLS = {"XN": [60, 0.05, -90, 0, -90, 0], "TF": 40, "QSALT": 59.5, "ODB": 0}
SLOW = FALLS | {"XN": [5, 0.002, -80, 0, -80, 0], "QSALT": 0, "VMASS": 12}
WINDY = FALLS | {"WDTBL": [2, 0, 100, 0.08, 0.08]}
LIFTS = {"ZG": -2e-5, "TF": 20}
P_OF_B = np.append(np.diag([0.01, 1e-6, 1e-8, 1e-6]), np.zeros(9))
WHIRLS = {"XN_5": -25, "TF": 20, "ODB": 1e12}


def generator(**values):
    return lambda deck, _: change(deck.generator, **values)


def reconstructor(**values):
    return lambda deck, _: change(deck.reconstructor, **values)


def flags(**values):
    return lambda _, options: options.update(values)


def schedule(*cards):
    def cure(deck, _):
        deck.reconstructor.schedule = [ltr.ScheduleCard(*card) for card in cards]

    return cure


def mode_a(cards=(DOPPLER,), generator=None, **values):
    return tuned("A", cards, generator={"ODB": 1e12} | (generator or {}), **values)


class Fault(NamedTuple):
    deck: object
    said: str
    cures: dict  # by the words that advise each
    options: dict = {}  # noqa: RUF012


OF_THE_GENERATOR = {
    "stiff fall": Fault(
        generator_deck(**FALLS | {"QSALT": 0, "VMASS": 0.05, "DT": 0.5}),
        "generator diverged",
        {"take a smaller DT": generator(DT=0.002)},
    ),
    "fast oscillation": Fault(
        generator_deck(**WHIRLS),
        "OMEGA grew faster",
        {"lower ODB": generator(ODB=15e5), "take a smaller DT": generator(DT=0.002)},
    ),
    "long quasi-static step": Fault(
        generator_deck(**FALLS | {"QSDT": 4, "ODB": 1e12, "XN_5": -85}),
        "generator diverged",
        {"take a smaller QSDT": generator(QSDT=0.1), "lower QSALT": generator(QSALT=10), "or ODB": generator(ODB=0)},
    ),
    "tumbling": Fault(
        generator_deck(**SWINGS),
        "angle of attack passes 30°",
        {"C(22)": generator(C_22=1), "VRI": generator(VRI=1e-7, DT=0.01), "ODB=0": generator(ODB=0)},
    ),
    "wrong attitude": Fault(
        generator_deck(XN_5=10, TF=8), "angle of attack passes 30°", {"check the attitude XN(5)": generator(XN_5=-30)}
    ),
    "short table": Fault(
        generator_deck(AROTBL_1_1=[1, 2, 0, 0.5, 2, 1.1, 1.6], TF=20),
        "table of CA ends",
        {"extend AROTBL": generator(AROTBL_1_1=[1, 2, 0, 0.5, 6, 1.1, 1.6])},
    ),
    "fast parachute": Fault(
        generator_deck(HD=75, SDP=1e-6, CDTBL=[2, 0, 0.5, 0.5, 0.4]),
        "parachute's table ends",
        {"extend CDTBL": generator(CDTBL=[2, 0, 6, 0.5, 0.4]), "change HD": generator(HD=60)},
    ),
    "high wind table": Fault(
        generator_deck(WDTBL=[2, 100, 110, 0.01, 0.02], TF=20),
        "wind's table starts",
        {"a lower breakpoint": generator(WDTBL=[3, 0, 100, 110, 0, 0.01, 0.02])},
    ),
    "early quasi-static start": Fault(
        generator_deck(QSALT=72, QSDT=0.1, TF=300, ODB=0),
        "assumes a steady, steep fall",
        {"lower QSALT": generator(QSALT=60), "set QSALT=0": generator(QSALT=0)},
    ),
    "quasi-static in a wind": Fault(
        generator_deck(**WINDY | {"QSALT": 61}),
        "holds in still air",
        {"set QSALT=0": generator(QSALT=0), "--corrected": flags(corrected=True)},
    ),
    "lost lift": Fault(
        generator_deck(**LIFTS),
        "loses its lift",
        {"raise ODB": generator(ODB=1e12, DT=0.002), "--corrected": flags(corrected=True)},
    ),
}

OF_THE_FILTER = {
    "exact measurement": Fault(
        tuned(schedule=[(2, 2, 1, 3)], both={"TF": 4}, P=np.zeros((4, 4)), Q=1e-300, DW=0.0, RR_3_1_1=0),
        "is singular",
        {"give it a variance in RR": reconstructor(RR_3_1_1=0.01)},
    ),
    "off the quasi-static grid": Fault(
        tuned(schedule=[(31.2, 31.2, 1, 21)], generator=FALLS, XN=FALLS["XN"][:4], TF=40),
        "the tapes have no record",
        {"multiples of 2 s": schedule((32, 32, 1, 21))},
    ),
    "stiff nominal": Fault(
        tuned(schedule=[], generator=SLOW, XN=[5, 0.002, -80, 0], TF=40),
        "reconstruction diverged",
        {"take a smaller DT": generator(DT=0.01)},
    ),
    "quasi event on a bad estimate": Fault(
        tuned(generator={"C_101": -25.0}, schedule=[(10, 10, 1, 12)], P_1=600, EDN=-25),
        "too far off to move the nominal",
        {"earlier and more often": schedule((1, 12, 1, 12))},
    ),
    "stiff quasi-static nominal": Fault(
        tuned(schedule=[], generator=SLOW | {"QSALT": 6, "QSDT": 0.4}, XN=[5, 0.002, -80, 0], TF=40),
        "diverged",
        {"QSDT": generator(DT=0.02, QSDT=0.02)},
    ),
    "drift in the quasi-static model": Fault(
        mode_a([], FALLS | {"TF": 2500, "DT": 0.5, "XN_1": 59.5}, XN=[59.5, 0.05, -90, 0, 250], TF=2500, NGYRO=True),
        "velocity drifts",
        {
            "set QSALT=0": generator(QSALT=0, DT=0.1),
            "use mode B": reconstructor(LTR1=True, XN_5=0, P=P_OF_B, DYN=0 * P_OF_B),
        },
    ),
    "smoothed past the end": Fault(
        tuned(schedule=[(20, 20, 1, 1)], both={"TF": 20}, RR_1_1_1=1e-8, RR_1_2_1=1e-8),
        "is smoothed across",
        {"move it": schedule((18, 18, 1, 1)), "let the generator run longer": generator(TF=21)},
    ),
    "start in the atmosphere": Fault(
        mode_a(both={"TF": 4, "XN_1": 110}),
        "needs the earlier registers",
        {"give VXQA": generator(VXQA=[1e-3, 5e-4]), "--corrected": flags(corrected=True)},
    ),
    "turn of a point mass": Fault(
        mode_a(generator={"ODB": 15e5, "XN_5": -25, "DT": 0.005}, both={"TF": 12}, THETI=-25),
        "the gyro misses",
        {"raise ODB": generator(ODB=1e12), "set NGYRO": reconstructor(NGYRO=True)},
    ),
    "high threshold": Fault(
        mode_a(generator={"ODB": 0}, NGYRO=True, AXMIN=0.02, both={"TF": 120}),
        "back below AXMIN",
        {"Lower AXMIN": reconstructor(AXMIN=1e-3)},
    ),
    "wrong initial attitude": Fault(
        mode_a(generator={"ODB": 15e5}, both={"TF": 12}, THETI=-20),
        "angle of attack is flown as",
        {"check THETI": reconstructor(THETI=-30)},
    ),
    "lift without a gyro": Fault(
        mode_a(generator={"ZG": -4e-5, "DT": 0.002}, both={"TF": 12}, NGYRO=True),
        "angle of attack is flown as",
        {"give a gyro": reconstructor(NGYRO=False), "the angle as C(140)": reconstructor(C_140=-0.28)},
    ),
}

A_WITH_A_GYRO = {
    "LTR1": False,
    "THETI": -30,
    "XN_5": 1e-4,
    "AXMIN": 1e-5,
    "DW": 3e-3,
    "P": np.diag([0.01, 1e-4, 1e-4, 1e-6, 400]),
}
MISSES = "filter's error bars do not hold"
OF_A_MISS = {
    "gyro's quantum": Fault(
        mode_a(generator={"TSTEP": 0.02, "DT": 0.002, "XN_5": -28}, both={"TF": 16}, THETI=-28, DYN_13=0),
        f"{MISSES}.*largest cause is the gyro's quantum",
        {"TSTEP=1.E-5": generator(TSTEP=1e-5)},
    ),
    "accelerometers' quanta": Fault(
        tuned(schedule=[(12, 40, 2, 1)], generator={"XSTEP": 9e-4}, NACCEL=True, RR_1_1_1=1e-8, DW=1e-5),
        f"{MISSES}.*largest cause is the accelerometers' quanta",
        {"XSTEP=1.E-7": generator(XSTEP=1e-7)},
    ),
    "initial error": Fault(
        tuned(generator={"C_104": 1.0}, schedule=[(30, 60, 5, 3)]),
        f"{MISSES}.*largest cause is an initial downrange angle",
        {"raise P(16) to 3.E-4": reconstructor(P_16=3e-4)},
    ),
    "parameter in no list": Fault(
        tuned(generator={"C_72": 1.0, "C_91": 1.01}),
        rf"{MISSES}.*largest cause is C\(72\), the altimeter bias, which no list has",
        {"put it in LISTW, with a variance of 1": reconstructor(NW=2, LISTW=[20, 72], DW=[1e-5, 1])},
    ),
    "parameter beyond its variance": Fault(
        tuned(generator={"C_67": 0.03}),
        rf"{MISSES}.*largest cause is C\(67\)",
        {"give it a variance of 9.E-4": reconstructor(DV=9e-4)},
    ),
    "another vehicle": Fault(
        tuned(VMASS=140),
        f"{MISSES}.*largest cause is a value of VMASS that is not the generator's",
        {"repeat its VMASS": reconstructor(VMASS=174)},
    ),
    "another atmosphere": Fault(
        tuned(ATMOS_1=1.4e10),
        f"{MISSES}.*largest cause is a value of ATMOS",
        {"repeat its ATMOS": reconstructor(ATMOS_1=1.104e10)},
    ),
    "initial estimate": Fault(
        tuned(EDN=3), f"{MISSES}.*largest cause is the initial estimate", {"leave EDN out": reconstructor(EDN=0)}
    ),
    "initial pressure": Fault(
        mode_a(generator={"ODB": 0}, both={"TF": 20, "XN_1": 160}, NGYRO=True, XN_5=1.0, AXMIN=1e-4),
        f"{MISSES}.*largest cause is the initial pressure",
        {"give XN(5)=": reconstructor(XN_5=6e-5)},
    ),
    "point mass under a gyro": Fault(
        mode_a(generator={"ODB": 15e5, "XN_5": -25, "DT": 0.002}, both={"TF": 14}, THETI=-25),
        f"{MISSES}.*largest cause is the point mass",
        {"ODB=1.E+12": generator(ODB=1e12)},
    ),
    "quasi-static mode A": Fault(
        mode_a([], FALLS | {"TF": 200}, XN=[60, 0.05, -90, 0, 322.6], TF=200, NGYRO=True, P_25=1e12),
        f"{MISSES}.*largest cause is the quasi-static model",
        {"QSALT=0.": generator(QSALT=0)},
        {"corrected": True},
    ),
    "lift in mode B": Fault(
        tuned(generator={"ZG": -4e-5, "DT": 0.002, "ODB": 1e12}, both={"TF": 14}),
        f"{MISSES}.*the lift",
        {"use mode A with a gyro": reconstructor(NQ=0, LISTQ=0, Q=0, **A_WITH_A_GYRO)},
        {"corrected": True},
    ),
    "mistakes of 1971": Fault(
        tuned(generator={"ZG": -4e-5, "DT": 0.002, "ODB": 1e12}, both={"TF": 14}, NQ=0, LISTQ=0, Q=0, **A_WITH_A_GYRO),
        f"{MISSES}.*largest cause is the mistakes of 1971",
        {"use --corrected": flags(corrected=True)},
    ),
    "noise beyond RR": Fault(
        tuned(SD_11_1=9e-3, RR_11_1_1=1e-10),
        f"{MISSES}.*largest cause is noise",
        {"raise RR to the square of SD": reconstructor(RR_11_1_1=8.1e-5)},
    ),
    "rare quasi events": Fault(
        tuned(generator={"C_101": 8.0}, P_1=100, schedule=[DOPPLER, (2, 60, 2, 3)]),
        f"{MISSES}.*largest cause is a nominal that is too far",
        {"a quasi event (code 12) every 2.4 s": schedule(DOPPLER, (2, 60, 2, 3), (2.4, 60, 2.4, 12))},
    ),
    "smoother": Fault(
        tuned(generator={"C_101": 8.0}, P_1=100),
        "smoother's error bars do not hold",
        {"--fit": flags(fit=True, smooth=False)},
        {"smooth": True},
    ),
    "contradicted fit": Fault(
        tuned(SD_11_1=9e-3, RR_11_1_1=1e-6, schedule=[(2, 60, 2, 21)]),
        "contradict the fit's model",
        {"raise RR": reconstructor(RR_11_1_1=8.1e-5)},
        {"fit": True},
    ),
    "fit that misses": Fault(
        tuned(generator={"C_104": 1.0}, schedule=[(30, 60, 5, 3)]),
        "fit's error bars do not hold",
        {"the errors that the deck leaves out": reconstructor(P_16=3e-4)},
        {"fit": True},
    ),
}
FAULTS = OF_THE_GENERATOR | OF_THE_FILTER | OF_A_MISS


def outcome(deck, options):
    """Return a run's warnings, and its error if it has one."""
    try:
        return [message.text for message in ltr.run(deck, **options).messages if message.severity == "warning"], ""
    except ltr.RunError as error:
        return [message.text for message in error.result.messages if message.severity == "warning"], str(error)
    except ltr.InputError as error:
        return [], str(error)


@pytest.mark.parametrize("name", FAULTS)
def test_each_cure_makes_its_fault_go(name):
    fault = FAULTS[name]
    warnings, error = outcome(fault.deck, fault.options)
    said = [text for text in (*warnings, error) if re.search(fault.said, text)]
    assert said, (warnings, error)
    for advice, cure in fault.cures.items():
        assert advice in said[0]
        deck, options = fault.deck.copy(), dict(fault.options)
        cure(deck, options)
        warnings, error = outcome(deck, options)
        assert not error, advice
        assert not [text for text in warnings if re.search(fault.said.partition(".*")[0], text)], advice


def test_flight_data_that_cause_a_warning_are_cured_as_it_says(tmp_path):
    deck, path = ltr.sample_deck("venus_atmosphere"), tmp_path / "data.csv"
    ltr.run(deck).export_data(path)
    clean = np.genfromtxt(path, delimiter=",", names=True)

    def said(column, row, value, **values):
        table, own = clean.copy(), deck.copy()
        table[column][row] = value
        change(own.reconstructor, **values)
        np.savetxt(path, table, delimiter=",", header=",".join(table.dtype.names))
        path.write_text(path.read_text().replace("nan", ""))
        warnings, error = outcome(own, {"data": path})
        return " ".join([*warnings, error])

    assert "leave such cells blank" in said("axial_decel_m_s2", 150, 9e5)
    assert "check the data" in said("range_rate_1_km_s", 140, 99.0)
    assert "XN(5) must be the pressure" in said("axial_decel_m_s2", 150, np.nan, XN_5=1.0)
    assert not said("axial_decel_m_s2", 150, np.nan)
    assert not said("range_rate_1_km_s", slice(138, 143), np.nan)
