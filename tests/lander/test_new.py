"""`ltr new` writes decks that run without a warning, and whose fit passes a study."""

import numpy as np
import pytest
from helpers import generator_deck

import ltr


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
@pytest.mark.parametrize("planet", ["venus", "mars", "jupiter", "titan"])
def test_the_usual_probe_runs_in_silence_and_passes_with_the_fit(cli, planet, mode):
    assert cli("new", planet, "--mode", mode, "-o", "new.deck") == (0, "", "")
    code, _, said = cli("run", "new.deck", "-o", "new.lst")
    assert (code, "warning" in said) == (0, False)
    assert cli("montecarlo", "new.deck", "-n", 10, "--fit", "--strict", "-j", 1)[0] == 0


def test_the_peak_deceleration_is_allen_and_eggerss(cli):
    cards = cli("new", "Venus", "--mass", 40, "--diameter", 0.6, "--speed", 11, "--angle", -60)[1]
    deck = ltr.parse_deck(cards)
    assert (deck.generator["VMASS(1)"], deck.generator["VSA(1)"]) == (40, pytest.approx(0.28274e-6, rel=1e-4))
    flight = ltr.run(deck).generator
    peak = flight["axial_decel_m_s2"].argmax()
    scale_height = -1 / np.gradient(np.log(flight["density_kg_m3"]), 1000 * flight["altitude_km"])[peak]
    expected = 11e3**2 * np.sin(np.radians(60)) / (2 * np.e * scale_height)
    assert flight["axial_decel_m_s2"][peak] == pytest.approx(
        expected, rel=0.1
    )  # theirs has one scale height, and no gravity
    assert "ROUGH" in cards


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--angle", 3), "skips out"),
        (("--speed", 5600), "from 1 to 80 km/s"),
        (("--mass", "nan"), "is not a number"),
        (("--mass", 1, "--diameter", 9), "no probe has"),
    ],
)
def test_an_entry_that_cannot_be_flown_is_refused_with_its_cause(cli, options, cause):
    code, cards, said = cli("new", "mars", *options)
    assert (code, cards) == (2, "")
    assert cause in said


def test_no_deck_is_replaced(cli, tmp_path):
    (tmp_path / "my.deck").write_text("mine")
    assert cli("new", "mars", "-o", "my.deck")[0] == 2
    assert (tmp_path / "my.deck").read_text() == "mine"


def test_a_centre_of_gravity_below_the_axis_trims_the_nose_up_and_lifts_down():
    """So docs/own-deck.md draws it."""
    level, offset = (ltr.run(generator_deck(ZG=z, TF=20, ODB=0), corrected=True).generator for z in (0.0, 2e-5))
    assert offset["alpha_deg"][-1] > 0
    assert offset["altitude_km"][-1] < level["altitude_km"][-1]
