"""Every C(j) changes what the table says that it changes, and nothing else, in each program."""

from functools import cache

import numpy as np
import pytest
from helpers import change, history, tuned

import ltr
from ltr.lander.ltrcon import ntm
from ltr.lander.ltrcon.obsm import obsm
from ltr.lander.mistakes import AS_IN_1971
from ltr.lander.models import codes
from ltr.lander.models.parameters import PARAMETERS
from ltr.lander.setup.augmentation import allowed_parameters

pytestmark = pytest.mark.slow


# A flight that passes every breakpoint and regime, and gives every parameter something to act on.
BUSY = {
    "TF": 70,
    "NTPTS": 7,
    "ATMOS_18": [0, 78, 83, 90, 100, 115, 135],
    "ATMOS_26": [738, 260, 230, 200, 175, 170, 200],
    "NMPTS": 5,
    "XMFH": [0, 82, 92, 105, 140],
    "XMFW": np.transpose([[0.9 - 0.02 * k, 0.04 + 0.02 * k, 0.02, 0.02, 0.02] for k in range(5)]),
    "CGMW_5": 18,
    "WDTBL": [10, *np.linspace(72, 134, 10), *(0.01 * np.arange(1, 11) ** 0.5)],
    "TH": [0.1, 0.5, 300, 0.2, 0.3, 700, 0.4],
    "HD": 78.5,
    "SDP": 3e-6,
    "XM": 1e-3,
    "ZMM": 1e-3,
    "DELT": [0.01, 0.01, 0.01],
}
TRAJECTORY = "altitude_km"
# The first column in this order that a generator parameter changes: it must not change any before that.
ORDER = [
    "pressure_pa@start", "altitude_km@start", "velocity_km_s@start", "gamma_deg@start", "phi_deg@start",
    "theta_deg@start",
    "omega_deg_s@start", TRAJECTORY, "axial_register_km_s", "normal_register_km_s", "gyro_register_rad", "altimeter_km",
    "stagnation_pressure_pa", "stagnation_temperature_k", "range_1_km", "range_2_km", "range_3_km", "range_rate_1_km_s",
    "range_rate_2_km_s", "range_rate_3_km_s",
]  # fmt: skip
FIRST_CHANGE = {
    **dict.fromkeys([*range(1, 16), 101, *range(152, 181)], "pressure_pa@start"),
    **dict.fromkeys([*range(16, 24), 26, 27, 30, 31, 96, 97, *range(181, 201)], TRAJECTORY),
    **dict.fromkeys([28, 29, 51, 52, 55, 57], "axial_register_km_s"),
    **dict.fromkeys([53, 54, 56, 58], "normal_register_km_s"),
    **dict.fromkeys([63, 124, 125], "gyro_register_rad"),
    **dict.fromkeys([*range(41, 48), 71, 72], "altimeter_km"),
    **dict.fromkeys([81, 82, 83, 84], "stagnation_pressure_pa"),
    **dict.fromkeys([91, 92], "stagnation_temperature_k"),
    **{j: f"range_{k + 1}_km" for k in range(3) for j in (64 + k, *range(111 + 3 * k, 114 + 3 * k))},
    **{67 + k: f"range_rate_{k + 1}_km_s" for k in range(3)},
    102: "velocity_km_s@start", 103: "gamma_deg@start", 104: "phi_deg@start", 140: "theta_deg@start",
    106: "omega_deg_s@start",
}  # fmt: skip


def busy(mode):
    deck = tuned(mode, schedule=[], both=BUSY, generator={"XSTEP": 0, "ZSTEP": 0, "TSTEP": 0, "XN_5": -28})
    change(deck.reconstructor, THETI=-28)
    return deck


def nudge(j):
    return {1: 1e5, 82: 100, 84: 100, 31: 1e-7}.get(j, 1e-5)


@cache
def flight(j=None):
    deck = ltr.Deck([busy("B").generator])
    if j:
        deck.generator[f"C({j})"] += nudge(j)
    return ltr.run(deck).generator


@pytest.mark.parametrize("j", PARAMETERS)
def test_generator_parameter(j):
    def changed(column):
        name, _, start = column.partition("@")
        rows = 1 if start else None
        return not np.array_equal(flight()[name][:rows], flight(j)[name][:rows])

    assert next(filter(changed, ORDER)) == FIRST_CHANGE[j]


@cache
def moments(mode):
    run = history(busy(mode))
    # Off trim, or the normal force's parameters would multiply zero.
    return run.setup, [now._replace(c=now.c + 0.01 * (np.arange(201) == 140)) for now in run.snapshots()[:-1]]


@cache
def sensing(mode):
    """Return by parameter the letters of the measurements that it changes. One call takes a case for each."""
    setup, snapshots = moments(mode)
    indices = allowed_parameters(mode, AS_IN_1971)
    cases = np.array([0, *indices]), np.array([0, *map(nudge, indices)])
    letters = {j: set() for j in indices}
    for code, kind in codes.MEASUREMENTS.items():
        for now in snapshots[:: 12 if kind.letter in "rh" else 1] if mode in kind.modes else ():
            nominal, *perturbed = obsm((setup, now, code), *cases)
            for j, values in zip(indices, perturbed, strict=True):
                if (values != nominal).any():
                    letters[j].add(kind.letter)
    return letters


@pytest.mark.parametrize(("mode", "j"), [(mode, j) for mode in "AB" for j in allowed_parameters(mode, AS_IN_1971)])
def test_filter_parameter(mode, j):
    setup, snapshots = moments(mode)
    cases, table = (np.array([0, j]), np.array([0, nudge(j)])), setup.engine.table
    moves = any(
        np.ptp(ntm.fly((setup.nominal(now, 0.1, 1), table(now.nominal), 0.1, 1), *cases), axis=0)[:5].any()
        for now in snapshots
    )
    assert moves == (mode in PARAMETERS[j].dynamic)
    available = {kind.letter for kind in codes.MEASUREMENTS.values() if mode in kind.modes}
    declared = PARAMETERS[j].sensed_by
    assert sensing(mode)[j] == set(declared.lower() if mode == "A" else declared) & available
