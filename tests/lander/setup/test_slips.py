"""`ltr check` names a newcomer's slips, and is silent about plausible decks."""

import math
import re

import pytest
from helpers import LANDER_DECKS, change, tuned
from hypothesis import given
from hypothesis import strategies as st

import ltr

MARS = {"NTP": 5, "RM": 3396.19, "MU": 42828.37, "GO": 3.71e-3}


def slips(deck):
    try:
        messages = ltr.check(deck)
    except ltr.InputError as error:
        messages = [*error.messages, *error.warnings]
    return [one.text for one in messages if re.search("looks like|presets of Venus", one.text)]


@pytest.mark.parametrize("path", LANDER_DECKS, ids=lambda path: path.stem)
def test_no_sample_has_a_slip(cli, path):
    assert not re.search("looks like|presets of Venus", cli("check", path)[2])


@pytest.mark.slow
@given(st.floats(0, math.log(50_000)), st.floats(math.log(3), math.log(3000)), st.floats(0.1, 0.6))
def test_a_plausible_probe_of_any_size_has_none_and_is_found_out_in_si(log_mass, log_loading, gyration):
    mass, area = math.exp(log_mass), min(max(math.exp(log_mass - log_loading), 0.002), 1000)
    diameter = math.sqrt(4 * area / math.pi)
    in_si = {"VDIA": diameter, "VSA": area, "VRI": mass * (gyration * diameter) ** 2, "ZG": 0.02 * diameter}
    right = {name: value * (1e-3 if name in ("VDIA", "ZG") else 1e-6) for name, value in in_si.items()}
    assert slips(tuned(generator=right | {"VMASS": mass})) == []
    for name in ("VDIA", "VSA", "VRI"):
        said = slips(tuned(generator=right | {"VMASS": mass, name: in_si[name]}))[0]
        assert said.startswith(name)
        assert float(said.split()[-1]) == pytest.approx(right[name], rel=1e-5)


@pytest.mark.parametrize(
    ("job", "name", "value", "right"),
    [
        ("generator", "XN_1", 130e3, 130),
        ("generator", "XN_1", 6180, 130),
        ("generator", "XN_2", 11e3, 11),
        ("generator", "XN_3", -0.5236, -30),
        ("generator", "XN_3", 30, -30),
        ("generator", "XN_1", 6.18e6, 130),
        ("generator", "CGMW", 0.044, 44),
        ("reconstructor", "DYN_6", 1, 1e-6),
        ("generator", "RM", 6.05e6, 6050),
        ("generator", "MU", 3.2486e14, 3.2486e5),
        ("generator", "GO", 8.867, 8.867e-3),
        ("generator", "OMEG", 1.717e-5, 2.997e-7),
        ("generator", "ATMOS_1", 9.2e6, 9.2e9),
        ("generator", "ATMOS_1", 92, 9.2e9),
        ("generator", "VMASS", 0.174, 174),
        ("generator", "SDP", 46, 46e-6),
        ("generator", "HD", 60e3, 60),
        ("generator", "ZG", 0.02, 2e-5),
        ("generator", "WDTBL", [1, 0, 20], 0.02),
        ("generator", "TSTEP", 0.2292, 0.004),
        ("generator", "ETA", 45, 0.7854),
        ("generator", "C_102", 5, 0.005),
        ("reconstructor", "P_1", 1e6, 1),
        ("reconstructor", "P_6", 1, 1e-6),
        ("reconstructor", "P_11", 0.01, 3.046e-6),
        ("reconstructor", "SD_3_1", 100, 0.1),
        ("reconstructor", "SD_11_1", 0.1, 1e-4),
        ("reconstructor", "RR_11_1_1", 1, 1e-6),
        ("reconstructor", "DV", 0.01, 1e-8),
    ],
)
def test_a_value_in_another_unit_is_named_with_the_likely_one(job, name, value, right):
    deck = tuned()
    change(getattr(deck, job), **{name: value})
    said = slips(deck)[0]
    assert said.startswith(name.partition("_")[0])
    assert float(said.split()[-1]) == pytest.approx(right, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"NTP": 5}, ["RM", "MU", "GO", "OMEG", "ATMOS(1)", "ATMOS(26)", "XMFW"]),
        ({"RM": 1353, "MU": 1428, "GO": 7.8e-4}, ["OMEG", "ATMOS(1)", "ATMOS(26)", "XMFW"]),
        (MARS, ["OMEG", "ATMOS(1)", "ATMOS(26)", "XMFW"]),
        (MARS | {"NTP": 3, "OMEG": 7.088e-5, "ATMOS_1": 6e5, "ATMOS_26": 220, "XMFW": [1, 0, 0]}, ["NTP", "XMFW"]),
    ],
)
def test_another_planet_is_told_each_preset_of_venus_that_it_still_has(values, named):
    (said,) = slips(tuned(generator=values))
    assert re.findall(r"\b(?:NTP|RM|MU|GO|OMEG|XMFW|ATMOS\(\d+\))", said) == named
