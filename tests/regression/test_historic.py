"""`ltr diff --historic` against the printout of 1971, and against runs with tables that the package does not ship."""

import json
import re

import numpy as np
import pytest
from helpers import CASES, GOLDEN, ROOT, tuned

import ltr
from ltr.api.decks import inner_job
from ltr.kit.listing.transcription import read_transcription
from ltr.lander.models import arotbl
from ltr.lander.setup.entry import give_tables
from ltr.regression.historic.tolerances import margin_for

pytestmark = pytest.mark.slow


HELD_OUT = {"a": [(1, 200)], "b": [(1, 228), (2, 230)]}
SUSPECTED_MISREADS = {"a": {"PHI(2,2)", "THW(4,4)", "PHI(5,4)"}, "b": {"THU(1,1)"}}


def judged(tmp_path, text, deck, **options):
    (tmp_path / "old.lst").write_text(text)
    return json.loads(ltr.diff(tmp_path / "old.lst", deck=deck, historic=True, workers=1, **options).json())


@pytest.mark.parametrize("case", "ab")
def test_the_printout_passes_and_its_held_out_pages_are_held_closely(tmp_path, case):
    printout = "".join((GOLDEN / f"{case}{part}.txt").read_text() for part in "12")
    report = judged(tmp_path, printout, ltr.sample_deck(f"case_{case}"))
    assert (report["same"], report["unjudged"]) == (True, [])
    assert report["pages"] == {"a": 7, "b": 5}[case]
    assert {misread["field"] for misread in report["misreads"]} <= SUSPECTED_MISREADS[case]
    pages = {(page["job"], page["time"]): page for page in report["by_page"]}
    for page in HELD_OUT[case]:
        assert pages[page]["agree"] - pages[page]["demanded"] < 1.5


def test_the_printout_fails_with_a_thousandth_more_mass(tmp_path):
    deck = ltr.sample_deck("case_b")
    deck.generator["VMASS(1)"] *= 1.001
    report = judged(tmp_path, (GOLDEN / "b1.txt").read_text(), deck)
    assert (report["same"], report["misreads"]) == (False, [])


def steep(mode="B", **generator):
    schedule = [(2, 30, 4, 21), (24, 30, 6, 5)]
    values = {"XN_3": -70, "XN_5": -67, "ICNTR": 40} | generator
    return tuned(mode, schedule, both={"TF": 30}, generator=values, XN_3=-70, THETI=-67, ICNTR=1)


def results_of(deck):
    return "\f".join(page for page in ltr.run(deck).listing().split("\f") if "$ERAN" not in page)


@pytest.mark.parametrize("mode", "AB")
def test_a_run_with_unseen_tables_passes_and_fails_with_more_mass(tmp_path, mode):
    flown = steep(mode, XSTEP=1.5e-5)
    give_tables(inner_job(flown.generator).eran, arotbl.alternatives(ROOT / "tests/regression/unseen_tables.txt")[0])
    listing = results_of(flown)
    report = judged(tmp_path, listing, steep(mode, XSTEP=1.5e-5))
    assert (report["same"], report["misreads"]) == (True, [])
    assert ("quanta" in report["runs"]) == (mode == "A")
    heavier = steep(mode, XSTEP=1.5e-5)
    heavier.generator["VMASS(1)"] *= 1.001
    assert not judged(tmp_path, listing, heavier)["same"]


@pytest.fixture(scope="module")
def own():
    """A generator job with its own tables, which needs few perturbed runs, and its listing."""
    deck = ltr.Deck([steep().generator])
    give_tables(inner_job(deck.generator).eran, arotbl.built_in())
    return deck, results_of(deck)


def misread(text, label, page):
    found = list(re.finditer(rf"{label} += +-?\d\.\d\d(\d)", text))[page]
    return f"{text[: found.start(1)]}{(int(found[1]) + 5) % 10}{text[found.end(1) :]}"


def test_a_longer_listing_gets_a_wider_margin_up_to_a_limit():
    assert [margin_for(pages) for pages in (1, 5, 20, 80, 5000)] == [1, 1, 2, 4, 4]


def test_a_lone_misread_is_named_and_fails_only_when_strict(tmp_path, own):
    deck, listing = own
    report = judged(tmp_path, misread(listing, "DENSITY", 2), deck)
    assert (report["same"], list(report["runs"])) == (True, ["rounding"])
    (found,) = report["misreads"]
    assert (found["field"], found["time"], found["reading"]) == ("DENSITY", 8, found["b"]["text"])
    assert not judged(tmp_path, misread(listing, "DENSITY", 2), deck, strict=True)["same"]
    assert judged(tmp_path, listing, deck, strict=True)["same"]


@pytest.mark.parametrize(("label", "page"), [("GRAVITY", 2), ("DENSITY", 3)])
def test_a_wrong_digit_beside_another_is_no_misread(tmp_path, own, label, page):
    deck, listing = own
    report = judged(tmp_path, misread(misread(listing, "DENSITY", 2), label, page), deck)
    assert (report["differences"], report["misreads"]) == (2, [])


def test_a_transcription_is_read(tmp_path, own):
    deck, listing = own
    text = re.sub(r"(MACH NUMBER += +\d\.\d{5})\d", r"\1?", listing).replace("E+02", "E+O2").replace("=  0.", "=  O.")
    text = re.sub(r"(GRAVITY += +)\d", r"\1?", text).replace("\f", " LTR  MARTIN  11/03/71  14.22.05.  PAGE 12\n")
    report = judged(tmp_path, text, deck, strict=True)
    assert (report["same"], report["illegible"], report["compared"]) == (True, 8, 8 * 68)
    assert "a letter O" in report["warnings"][0]


@pytest.mark.parametrize(
    "line", [" MOL. WT", " I.C. NO. 3", " PROBLEM  V1.O", " 1.0E+00 KM  IO. SO. ", "TIME 30.00SEC"]
)
def test_words_keep_their_letters(line):
    assert read_transcription([line]) == ([line], [])


def test_what_cannot_be_judged_is_said_and_what_is_not_the_decks_fails(tmp_path, own):
    deck, listing = own
    renamed = listing.replace("MACH NUMBER", "MACH NUMBRE", 1)
    assert "MACH NUMBRE" in judged(tmp_path, renamed, deck)["unjudged"][0]
    assert not judged(tmp_path, renamed, deck, strict=True)["same"]
    assert "has no page" in judged(tmp_path, listing.replace("AT 28.00 SEC", "AT 280.00 SEC"), deck)["faults"][0]
    assert not judged(tmp_path, re.sub(r"(= +-?)\d\.|\d\.(?=\d+E)|(?<=SIZE = )\.10", r"\1?.", listing), deck)["same"]
    with pytest.raises(ltr.InputError, match=r"old\.lst:\d+: this value is not a number"):
        judged(tmp_path, re.sub(r"(V DOT = -?\d\.\d\d)\d", r"\1X", listing), deck)
    with pytest.raises(ltr.InputError, match="is of a reconstruction"):
        judged(tmp_path, (GOLDEN / "b2.txt").read_text(), deck)


def test_a_misread_heading_hides_no_page(tmp_path, own):
    deck, listing = own
    assert judged(tmp_path, listing.replace("VECTOR", "VECT0R"), deck, strict=True)["pages"] == 8
    with pytest.raises(ltr.InputError, match="no heading or label"):
        judged(tmp_path, listing.replace("VECTOR", "VECTUR", 1), deck)
    assert not judged(tmp_path, listing.replace("VECTOR AT 8.00", "VECTUR AT 8.00"), deck)["same"]


def test_a_page_number_takes_no_value_with_it(tmp_path, own):
    deck, listing = own
    numbered = re.sub(r"(GAMMA = .*|PHASE= 1)", r"\1   JUNE 14, 1971  PAGE 12", listing)
    assert judged(tmp_path, numbered, deck, strict=True)["compared"] == 8 * 69


def test_a_part_is_judged_by_the_job_that_printed_it(tmp_path, own):
    second = own[0].copy()
    second.generator["XN(2)"] = 10.5
    page = results_of(second).split("\f")[3]
    assert judged(tmp_path, page, ltr.Deck([own[0].generator, second.generator]))["same"]
    assert not judged(tmp_path, page, own[0])["same"]


def test_without_a_listing_it_tells_the_digits_to_expect(cli, own):
    def expected(deck):
        deck.write("x.deck")
        groups = json.loads(cli("diff", "--deck", "x.deck", "--historic", "--json")[1])["groups"]
        return next(group for group in groups if group["group"] == "generator: trajectory")

    known, near_trim, tumbling = map(expected, (own[0], *(ltr.Deck([steep(XN_5=at).generator]) for at in (-70, -45))))
    assert known["could_at_end"] > near_trim["could_at_end"] > tumbling["could_at_end"]
    assert tumbling["limit"] == "the lost tables"
    assert "Expect so many digits" in cli("diff", "--deck", "x.deck", "--historic")[1]


def test_the_printout_without_the_flag_is_told_of_it(cli):
    assert "--historic" in cli("diff", "--deck", CASES / "case_b.deck", GOLDEN / "b1.txt")[2]
    assert cli("diff", "--historic", GOLDEN / "b1.txt")[0] == 2


def test_the_alternatives_differ_and_keep_what_is_recovered():
    sets, ours = arotbl.alternatives(), ltr.Routines(steep())
    assert len({tables["CA"].tobytes() for tables in sets}) == len(sets) > 10
    assert len({tables["CA"][:36].tobytes() for tables in sets}) > 3  # the breakpoints
    for tables in sets:
        deck = steep()
        give_tables(inner_job(deck.generator).eran, tables)
        for speed in (0.05, 11.0):
            state = [120.0, speed, -1.0, 0.0, -1.0 + np.radians(0.7), 0.0]
            theirs, expected = ltr.Routines(deck).deriv1(state), ours.deriv1(state)
            for name in ("ca", "cn", "cmq", "center_of_pressure"):
                assert theirs[name] == pytest.approx(expected[name], rel=1e-12)
