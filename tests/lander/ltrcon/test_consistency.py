"""In both modes, each measurement tells the filter something, and errors drawn from its covariances stay inside 3σ."""

import numpy as np
import pytest
from helpers import change, tuned

import ltr

pytestmark = pytest.mark.slow


# The variance of each measurement, by code, and when it is taken.
MEASUREMENTS = {1: (1e-8, 20), 3: (0.01, 20), 4: (1e9, 30), 5: (1.0, 30), 6: (1e-5, 4)}
MEASUREMENTS |= {code: (1e-7 if code % 2 else 0.01, 20) for code in range(21, 27)}
CASES = [(mode, code) for mode in "AB" for code in MEASUREMENTS if (mode, code) not in (("A", 1), ("B", 6))]


def judged(deck, **options):
    study = ltr.montecarlo(deck, 24, workers=1, **options)
    names = [name for name in study.statistics.dtype.names if name.endswith("inside_3_sigma_percent")]
    inside = {
        name[:5]: round(float(np.nanmean(study.statistics[name])), 1)
        for name in names
        if not name.startswith(("density", "temperature"))
    }
    assert not study.diverged
    assert min(inside.values()) > 95, inside  # one case in the 24 may stray
    assert np.mean(list(inside.values())) > 98, inside
    return study


@pytest.mark.parametrize(("mode", "code"), CASES)
def test_errors_stay_inside_three_sigma(mode, code):
    variance, start = MEASUREMENTS[code]
    deck = tuned(mode, [(start, 5, 1, code) if code == 6 else (start, 48, 4, code)], both={"TF": 50})
    row = code - 10 * (code > 20)
    for component in (1, 2)[: 1 + (code == 1)]:
        change(deck.reconstructor, **{f"RR_{row}_{component}_{regime}": variance for regime in (1, 2)})
        deck.reconstructor[f"SD({row},{component})"] = variance**0.5
    if code == 6:  # ATTACK's k is that of the built-in hypersonic table, and the attitude is uncertain
        change(deck.reconstructor, BKTBL=[1, 0, -0.908, 0, 0], NW=2, LISTW_2=140, DW_2=1e-6)
    innovations = judged(deck).innovations
    assert 0.3 < np.mean(innovations["nis"] / innovations["nis_expected"]) < 1.6
    blind = deck.copy()
    blind.reconstructor.schedule = []
    informed, uninformed = (ltr.run(one).covariance[-1].diagonal() for one in (deck, blind))
    assert (informed < 0.98 * uninformed).any()


@pytest.mark.parametrize("instruments", [{"NGYRO": True}, {"NACCEL": True}, {"NGYRO": True, "NACCEL": True}])
def test_mode_a_does_without_gyro_and_normal_accelerometer(instruments):
    judged(tuned("A", [(20, 40, 4, 3)], both={"TF": 40}, generator={"ODB": 0}, **instruments))


@pytest.mark.parametrize("mode", "AB")
def test_parachute_wind_terrain_and_quasi_static_fall(mode):
    world = {
        "TF": 200,
        "HD": 68.5,
        "HR": 66,
        "SDP": 2e-6,
        "QSALT": 62,
        "QSDT": 0.5,
        "TH": [1, 0.2, 100],
        "WDTBL": [1, 0, 0.002, 0, 0],
    }
    noise = np.diag([1e-4, 2e-5, 1e-3, 1e-10, 1e9] if mode == "A" else [1e-6, 1e-9, 1e-7, 1e-14])
    deck = tuned(mode, [(30, 200, 10, 3), (35, 200, 10, 12)], both=world, DYN=noise, NGYRO=True)
    result = ltr.run(deck)
    assert set(result.reconstruction["phase"]) == {1, 2, 3}
    assert "QUASI-STATIC MODEL" in result.listing()
    judged(deck)


def test_mode_a_calibrates_misaligned_offset_sensors():
    def miss(biases_known=True, **values):
        deck = tuned("A", [], both={"TF": 25} | values, CDEL=biases_known)
        return ltr.run(deck, corrected=True).reconstruction["altitude_error_km"][-1]

    fittings = {"DELT": [0.02, -0.01, 0.3], "XM": 5e-4, "ZMM": 2e-4}
    errors = {"C_51": 1.01, "C_53": 0.98, "C_124": 1.05, "C_125": 1e-4, "C_55": 0.01, "C_56": 0.02, "C_63": 0.1}
    assert miss(**fittings, **errors) == pytest.approx(miss(), abs=1e-3)
    assert abs(miss(False, **errors) - miss()) > 0.2


def test_corrected_atmosphere_error_bars_are_honest_and_those_of_1971_are_not():
    from measure_corrections import with_mole_fractions

    deck = ltr.sample_deck("venus_atmosphere")
    old = ltr.montecarlo(deck, 40, workers=1).statistics[12:]
    new = ltr.montecarlo(with_mole_fractions(deck), 100, corrected=True, workers=1).statistics[12:]
    for name in ("density_error_in_sigmas", "temperature_error_in_sigmas"):
        assert new[name] == pytest.approx(1, abs=0.25)
    assert np.median(old["density_error_in_sigmas"]) > 2
    assert np.median(old["temperature_error_in_sigmas"]) < 0.3


def test_corrected_mode_a_and_the_generator_share_one_hydrostatics():
    deck = tuned("A", [], generator={"GO": 8.867e-3, "ODB": 0}, AXMIN=1e-6, NGYRO=True)
    old, new = (ltr.run(deck, corrected=corrected).reconstruction[50] for corrected in (False, True))
    assert (
        abs(new["pressure_error_pa"] / new["pressure_pa"])
        < 1e-3
        < 0.02
        < abs(old["pressure_error_pa"] / old["pressure_pa"])
    )
