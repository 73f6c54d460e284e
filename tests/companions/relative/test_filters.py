import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import GOLDEN, ROOT, SAMPLES, damaged
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import ltr
from ltr.companions.relative import updates
from ltr.companions.relative.exno import SCALAR, exno
from ltr.companions.relative.model import initiate, measure, propagate
from ltr.kit.golden import read_cells
from ltr.verify import relative

SAMPLE = SAMPLES / "relative" / "rendezvous.deck"
DECK, CARDS = SAMPLE.read_text(), np.loadtxt(SAMPLE)
CLIMBING = CARDS + np.outer(np.arange(100), [0, 3e-4, 5e-4])
TOOL = runpy.run_path(ROOT / "tools" / "samples" / "make_relative_samples.py")
PRINTED = np.array([cell.printed.value for cell in read_cells(GOLDEN / "relative" / "tables.csv")])
MODEL = initiate(np.float64)[0]


@pytest.fixture
def run(tmp_path):
    def run(deck, **options):
        (tmp_path / "r.deck").write_text(deck)
        return ltr.run_relative(tmp_path / "r.deck", **options)

    return run


def test_the_orbits_give_appendix_a_and_the_samples():
    plain, fitted = (TOOL["rendezvous"](*preset[:2], np.arange(21) / 2) for preset in TOOL["PRESETS"].values())
    appendix = PRINTED[:63].reshape(21, 3)
    assert (np.abs(plain - appendix) < [0.002, 6e-5, 1e-9]).all()
    assert (np.abs(fitted - appendix) < [5e-4, 5e-5, 1e-9]).all()
    for name in TOOL["PRESETS"]:
        assert TOOL["deck"](name) == SAMPLE.with_stem(name).read_text()


@pytest.mark.slow
def test_verify_passes_and_can_fail(cli, tmp_path):
    assert cli("verify", "relative")[0] == 0
    table = shutil.copytree(GOLDEN / "relative", tmp_path / "golden") / "tables.csv"
    table.write_text(table.read_text().replace("53.923", "53.926"))
    assert [verdict.outcome for verdict in relative.verdicts(table.parent)].count("FAILED") == 2


def test_the_transition_is_the_exponential():
    phi, p = (
        np.kron(np.eye(3), expm(0.1 * np.array([[0, 1, 0], [0, 0, 1], [0, 0, -0.1]]))),
        np.arange(81.0).reshape(9, 9),
    )
    assert MODEL.phi == pytest.approx(phi[:3, :3], abs=1e-12)
    x, moved = propagate(MODEL, p[1], p)
    assert x == pytest.approx(phi @ p[1])
    assert moved - phi @ p @ phi.T == pytest.approx(np.diag([1e-4, 1e-5, 1e-6] * 3), abs=1e-11)
    assert 1e-4 < abs(initiate(np.float32)[0].phi[0, 2] / phi[0, 2] - 1) < 3e-3  # the listing's formula cancels


def test_partials_against_differences():
    for x in np.random.default_rng(1).normal(0, 30, (100, 9)):
        for kind in range(3):
            slopes = [
                (measure(x - s, kind, 0, False)[0] - measure(x + s, kind, 0, False)[0]) / 2e-5 for s in 1e-5 * np.eye(9)
            ]
            assert np.linalg.norm(measure(x, kind, 0, False)[1] - slopes) < 1e-6 * np.linalg.norm(slopes)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(list(SCALAR.values())))
def test_each_update_is_that_of_the_information_form(seed, way):
    random = np.random.default_rng(seed)
    root, row, variance = random.normal(size=(9, 12)), random.normal(size=9), random.uniform(0.01, 3)
    expected = np.linalg.inv(np.linalg.inv(root @ root.T) + np.outer(row, row) / variance)
    correction, factor = way.update(way.factor(root @ root.T), row, variance, 0.7)
    assert way.square(factor) == pytest.approx(expected, abs=1e-9)
    assert correction == pytest.approx(expected @ row * 0.7 / variance, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("cards", [CARDS, CLIMBING])
def test_the_filters_agree(cards):
    first = exno(1, cards).states
    for number in (2, 3, 4, 5):
        assert np.abs(exno(number, cards, corrected=number == 3).states - first).max() < 1e-10
    model, x, p = initiate(np.float64)
    for card, expected in zip(cards, exno(6, cards).states, strict=True):  # filter 1, linearised once a card
        x, p = propagate(model, x, p)
        start = x
        for kind in range(3):
            residual, row = measure(start, kind, card[kind], False)
            correction, p = updates.conventional(p, row, model.noise[kind], residual - row @ (x - start))
            x = x + correction
        assert np.abs(x - expected).max() < 1e-10


def test_the_thesis_deck():
    states = {number: exno(number, CARDS).states for number in range(1, 7)}
    assert np.abs(states[6] - states[1]).max() < 1e-5
    assert np.abs(states.pop(3) - states[1])[:, 1].max() > 0.05
    for found in states.values():
        assert found[-1, :2] == pytest.approx([52.676, -0.166], abs=0.005)
        assert not found[:, 6:].any()


@pytest.mark.slow
def test_round_off_has_the_thesis_pattern(cli):
    table = ltr.run_relative(SAMPLE, compare=True).tables["round_off"]
    errors = table["normalised_error"]
    assert all(5e-5 < error < 3e-3 for error in errors[[0, 1, 3, 4, 5]])
    assert errors[2] < errors[[0, 1, 3, 4]].min()
    assert table["thesis_error"].tolist() == PRINTED[63:].tolist()
    cli("relative", SAMPLE, "--compare", "--out", "o")
    cli("relative", SAMPLE, "--compare", "--corrected", "-o", "b.lst")
    assert "First divergence: 3 POTTER OURS" in cli("diff", "o/listing.txt", "b.lst")[1]


@pytest.mark.parametrize("number", range(1, 7))
def test_32_bits_are_never_widened(number, monkeypatch):
    def watched(model, x, p):
        assert x.dtype == p.dtype == np.float32
        return propagate(model, x, p)

    monkeypatch.setattr("ltr.companions.relative.exno.propagate", watched)
    assert len(exno(number, CLIMBING, 32, corrected=True).states) == 100


@pytest.mark.slow
def test_900_lines_and_their_diff(cli):
    code, listing, said = cli("relative", SAMPLE, "--filter", 1, "--out", "o")
    assert (code, said, [len(line) for line in listing.splitlines()]) == (0, "", [20] * 900)
    assert np.loadtxt("o/estimates.csv", delimiter=",", skiprows=1)[:, 1:10].ravel() == pytest.approx(
        np.loadtxt("o/listing.txt")
    )
    for number in (3, 4):
        cli("relative", SAMPLE, "--filter", number, "-o", f"{number}.lst")
    assert cli("diff", "o/listing.txt", "4.lst", "--atol", 1e-10, "--strict")[0] == 0
    assert "STATE at 0.2 s" in cli("diff", "o/listing.txt", "3.lst", "--atol", 1e-6)[1]
    for word in ("NaN", "*" * 20, "", "ERROR"):
        Path("port.lst").write_text(listing.replace(listing.splitlines()[450], word))
        assert cli("diff", "o/listing.txt", "port.lst")[0] == 1


@pytest.mark.slow
def test_cards_as_fortran_reads_them(run):
    implied = "".join(f"{round(r * 1e4):13}{round(a * 1e4) or '':>13}\n" for r, a, _ in CARDS)
    assert run(implied).listing() == run("\n".join(",".join(card.split()) for card in DECK.splitlines())).listing()
    assert run(implied).listing() == run(DECK.replace("\n", "\n\n", 1)).listing() == run(DECK).listing()
    assert len(run(DECK + DECK[:400]).tables["estimates"]) == 110
    blank = run(DECK.replace(DECK.splitlines()[50], ""))
    assert (blank.messages[0].place.card, blank.tables["estimates"]["residual_range_km"][50] < -50) == (51, True)


@pytest.mark.slow
def test_corrected_follows_a_target_that_passes(run):
    path = 54.338 * np.exp(1j * np.arange(1, 1501) * 0.0025)
    deck = "".join(f"{abs(z):13.4f}{np.angle(z):13.4f}\n" for z in path)
    last = run(deck, filter=1, corrected=True).tables["estimates"][-1]
    assert (last["x_km"], last["y_km"]) == pytest.approx((path[-1].real, path[-1].imag), abs=0.05)
    assert "beyond ±90°" in run(deck, filter=1).messages[0].text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("deck", "fault"),
    [
        (DECK[:-40], "deck:99: the deck ends here, and card 100 is missing"),
        (DECK.replace("54.3048", "54.3O48"), r"deck:2: 54.3O48 is not a number \(columns 7-13\)"),
        (DECK.replace(" 0.0000\n", "45.0000\n", 1), r"deck:1: the elevation in radians \(columns 33-39\) cannot be 45"),
        ("0.1 " + DECK, "deck:1: .* this card has 4"),
        (DECK * 501, "50,000 cards at most"),
    ],
    ids=range(5),
)
def test_bad_cards_are_named(run, deck, fault):
    with pytest.raises(ltr.InputError, match=fault):
        run(deck)


@pytest.mark.slow
@settings(max_examples=40)
@given(damaged(DECK + DECK[:200]), st.integers(1, 6))
def test_any_deck_runs_or_is_refused(tmp_path, deck, number):
    (tmp_path / "a").write_text(deck)
    try:
        assert "N" not in ltr.run_relative(tmp_path / "a", filter=number, bits=32).listing()
    except ltr.LtrError as error:
        assert str(tmp_path) in str(error)
