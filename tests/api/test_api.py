from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from helpers import GOLDEN, history, tuned

import ltr
from ltr.lander.output.reader import load_listing


def test_every_public_name_exists():
    assert all(getattr(ltr, name).__doc__ for name in ltr.__all__)


@pytest.mark.slow
def test_runs_share_no_state():
    decks = [tuned(), tuned("A", both={"NTP": 5, "TF": 20}), tuned(generator={"AROTBL": [1, 1, 0, 0, 1.6]})]
    cards = [deck.to_cards() for deck in decks]
    alone = [ltr.run(deck).listing() for deck in decks]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda deck: ltr.run(deck).listing(), decks[::-1] * 2)) == alone[::-1] * 2
    assert [deck.to_cards() for deck in decks] == cards
    result = ltr.run(decks[0])
    decks[0].generator["C(101)"] = 9
    assert result.listing() == alone[0]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("RR", np.zeros((16, 2, 2)), "would not line up"),
        ("TFF", 1, "did you mean TF"),
        ("TF", "x", "finite number"),
        ("TF", np.nan, "finite"),
        ("C(201)", 1, "out of bounds"),
        ("XN", [1] * 11, "too many"),
    ],
)
def test_a_bad_assignment_is_refused(name, value, cause):
    with pytest.raises(ltr.InputError, match=cause):
        tuned().reconstructor[name] = value


def test_a_changed_deck_is_checked_before_it_runs():
    with pytest.raises(ltr.InputError, match="DT is 0"):
        ltr.run(tuned(generator={"DT": 0}))


def test_single_routines_give_the_1971_numbers():
    routines = ltr.Routines(ltr.sample_deck("case_b"))
    (page, *_), (generator, _) = (load_listing(GOLDEN / f"b{k}.txt").values() for k in "21")
    state = np.array([page[f"{name} ORIGINAL"].value for name in ("H", "V", "GAMMA", "PHI")]) * [
        1,
        1,
        np.pi / 180,
        np.pi / 180,
    ]
    assert routines.atmset(generator["H"].value)["density"] == pytest.approx(generator["DENSITY"].value, rel=1e-11)
    assert routines.hmm(5, state, 40)[0] == pytest.approx([page["TEMPERATURE MEASUREMENT"].value], rel=1e-8)
    assert np.linalg.norm(
        routines.ephem(3, datetime(1977, 5, 16, 23, 54, 41))[0]
        - routines.ephem(4, datetime(1977, 5, 16, 23, 54, 41))[0]
    ) == pytest.approx(7.077e7, rel=1e-3)
    with pytest.raises(ltr.InputError, match="must hold 4 finite numbers"):
        routines.stm([1, 2], 0, 1)
    with pytest.raises(ltr.RunError, match="DERIV1 has no value"):
        routines.deriv1([100, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("corrected", [False, True])
def test_mode_b_trims_as_the_vehicle_does(corrected):
    """A flight that starts further downrange is the same flight."""
    assert ltr.Routines(tuned(), corrected=corrected).stm([85, 8, -0.5, 0], 9, 10)[1][:, 3].tolist() == [0, 0, 0, 1]


def test_a_dates_zone_counts():
    routines, noon = ltr.Routines(tuned()), datetime(1977, 5, 16, 12)
    in_denver = datetime(1977, 5, 16, 5, tzinfo=timezone(timedelta(hours=-7)))
    assert np.array_equal(routines.ephem(5, in_denver), routines.ephem(5, noon))


def test_corrections_turn_venus_the_right_way_and_keep_the_original_nominal():
    deck = tuned(schedule=[(30, 40, 2, 5), (40, 40, 1, 12)], generator={"C_5": 1})
    old, new = (ltr.run(deck, corrected=corrected) for corrected in (False, True))
    headwinds = [(run.generator["relative_velocity_km_s"] - run.generator["velocity_km_s"])[0] for run in (old, new)]
    assert headwinds[0] == pytest.approx(-headwinds[1], rel=1e-3)
    for corrected in (False, True):
        unmeasured = history(tuned(schedule=[]), corrected=corrected).final.nominal
        assert np.array_equal(history(deck, corrected).final.original, unmeasured) == corrected
