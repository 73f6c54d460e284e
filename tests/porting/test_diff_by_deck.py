"""A listing made with one routine changed must name that routine, and an unchanged one must pass."""

import json
import re

import numpy as np
import pytest
from helpers import short

import ltr
from ltr.lander.datgen import datgen
from ltr.lander.ltrcon import ltrcon, obsm, stm
from ltr.lander.ltrcon.filter import film
from ltr.lander.output.reader import read_pages
from ltr.lander.output.vocabulary import GENERATOR_PAGE
from ltr.porting.filter_page import ReplayedPage
from ltr.porting.stages import GENERATOR, stage_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def ours():
    return ltr.run(short()).listing()


def judged(tmp_path, text, deck=None, **options):
    (tmp_path / "port.lst").write_text(text)
    return ltr.diff(tmp_path / "port.lst", deck=deck or short(), **options)


@pytest.mark.parametrize("mode", "AB")
@pytest.mark.parametrize("options", [{}, {"corrected": True, "seed": 7}, {"noise": [0.5, -1.0]}])
def test_our_own_listing_passes_in_all_its_fields(tmp_path, mode, options):
    found = judged(tmp_path, ltr.run(short(mode), **options).listing(), short(mode), **options)
    assert (found.same, found.first) == (True, None)
    assert found.text().count("(100 % of LTR's there)") == 2


def test_other_noise_is_put_down_to_the_noise(tmp_path, ours):
    assert judged(tmp_path, ours, seed=3).first["routine"] == "RNUM or NORMNZ"


@pytest.mark.parametrize("digits", [5, 8, 11])
def test_a_port_that_prints_fewer_digits_passes(tmp_path, ours, digits):
    def rounded(number):
        return f"{float(number[0]):.{min(digits - 1, len(number[1]))}E}".rjust(len(number[0]))

    found = judged(tmp_path, re.sub(r"-?\d\.(\d{7,})E[-+]\d+", rounded, ours))
    assert found.same
    assert ("small errors cannot show" in found.text()) == (digits < 9)


@pytest.mark.parametrize(
    ("name", "routine", "field"),
    [
        ("MU", "DERIV1", "GRAVITY"),
        ("GO", "ATMSET", "PRESSURE"),
        ("VMASS_1", "DERIV1", "AXIAL ACCEL"),
        ("XN_2", "SETUP1", "V"),
    ],
)
def test_a_constant_of_the_generator_that_is_off_by_1e_7_fails(tmp_path, name, routine, field):
    deck, key = ltr.Deck([short().generator]), re.sub(r"_(\d)", r"(\1)", name)
    deck.generator["XN(5)"] = -25
    port = deck.copy()
    port.generator[key] *= 1 + 1e-7
    listing = ltr.run(port).listing()
    first = judged(tmp_path, listing[listing.index(" ACTUAL STATE VECTOR") :], deck).first
    assert (first["routine"], first["field"]) == (routine, field)
    assert "single precision" not in first["hint"]


def test_single_precision_is_named_where_the_numbers_show_it(tmp_path, ours):
    single = re.sub(r"(GRAVITY *= *)(\S+)", lambda found: f"{found[1]}{float(np.float32(found[2])):.13E}", ours)
    assert "single precision" in judged(tmp_path, single).first["hint"]


def scaled(module, name, position=None, factor=1.001):
    original = getattr(module, name)

    def changed(*arguments):
        result = original(*arguments)
        if position is None:
            return result * factor
        return tuple(part * factor if k == position else part for k, part in enumerate(result))

    return module, name, changed


def without_the_noise_term(covariance, partials, noise, estimated):
    j, gain, updated = film(covariance, partials, noise, estimated)
    return j, gain, updated - gain @ noise @ gain.T


@pytest.mark.parametrize(
    ("bug", "routine"),
    [
        (scaled(stm, "prem"), "FILTER (PREM)"),
        (scaled(obsm, "hmm", 1), "HMM (JACOBN)"),
        (scaled(obsm, "obsm"), "OBSM"),
        (scaled(obsm, "noise_covariance"), "MEAZUR (R)"),
        (scaled(ltrcon, "film", 1), "FILTER (gain)"),
        ((ltrcon, "film", without_the_noise_term), "FILTER (update)"),
        ((ltrcon, "quasi", lambda _, now: now._replace(estimate=0 * now.estimate)), "LTRCON (quasi event)"),
        ((datgen, "sensor", lambda *given, true=datgen.sensor: true(*given[:2], (1e-3,) * 3)), "PRPROS or SENSOR"),
    ],
)
def test_a_bug_in_the_filter_is_named(tmp_path, monkeypatch, bug, routine):
    with monkeypatch.context() as patch:
        patch.setattr(*bug)
        listing = ltr.run(short()).listing()
    first = judged(tmp_path, listing).first
    assert first["routine"] == routine
    assert first["equation"]
    assert first["inputs"]


def test_simultaneous_events_in_the_wrong_order_are_put_down_to_the_schedule(tmp_path):
    port = short()
    port.reconstructor.schedule = port.reconstructor.schedule[::-1]
    assert "SCHED" in judged(tmp_path, ltr.run(port).listing()).first["routines"]


def test_sigmas_printed_in_radians_are_put_down_to_the_printing(tmp_path, ours):
    deck, lines = short(), ours.split("\n")
    for fields in read_pages(lines).values():
        for number in (fields[name] for name in ("PP(3,3)", "PP(3,3) after") if name in fields):
            lines[number.line - 1] = lines[number.line - 1].replace(number.text, f"{np.radians(number.value):.13E}")
    assert judged(tmp_path, "\n".join(lines), deck).first["routines"][0].startswith("PRINT")


def fields_by_stage(listing, mode):
    """Return for each stage its last field that is not zero."""
    found = {}
    for page, fields in read_pages(listing.split("\n")).items():
        program = GENERATOR if page.heading == GENERATOR_PAGE else mode
        for name, number in fields.items() if page.time else ():
            if number.digits > 7 and (stage := stage_of(program, name)):
                found[program, stage.name, page.heading.startswith("PREDICTION FROM") and stage.gathers] = number
    return found


@pytest.mark.parametrize("mode", "AB")
def test_the_reported_call_gives_the_expected_value_of_every_stage(tmp_path, mode):
    deck = short(mode)
    listing = ltr.run(deck).listing()
    lines, numbers = listing.split("\n"), fields_by_stage(listing, mode)
    assert len(numbers) > 45
    for stage, number in numbers.items():
        changed = list(lines)
        changed[number.line - 1] = lines[number.line - 1].replace(number.text, f"{number.value * 1.03:.13E}")
        if stage[0] == GENERATOR:
            changed = changed[: next(k for k, line in enumerate(lines) if "RECONSTRUCTION PROBLEM" in line)]
        else:
            changed = changed[next(k for k, line in enumerate(lines) if "RECONSTRUCTION PROBLEM" in line) :]
        first = judged(tmp_path, "\n".join(changed), deck).first
        assert first, stage
        value = eval(first["call"], {"ltr": ltr, "deck": deck})
        assert value == pytest.approx(first["expected"], rel=1e-6), stage


def test_strict_demands_every_job(tmp_path, ours):
    generator = ours[: ours.rindex("\f", 0, ours.index("RECONSTRUCTION PROBLEM"))]
    assert judged(tmp_path, ours, strict=True).same
    assert "--strict demands every job" in judged(tmp_path, generator, strict=True).first["fault"]


def test_fields_whose_perturbed_runs_diverge_are_not_judged_and_do_not_pass(tmp_path, ours, monkeypatch):
    monkeypatch.setattr(ReplayedPage, "_perturbed", None)
    found = judged(tmp_path, re.sub(r"(UNCERTAINITY MATRIX\s+MATRIX\s+)\d", r"\g<1>9", ours))
    assert (found.same, found.first) == (False, None)
    assert "Not judged" in found.text()


def test_the_generator_alone_passes_and_one_that_stops_early_fails(tmp_path):
    pages = ltr.run(ltr.Deck([short().generator])).listing().split("\f")
    assert "job 2 (reconstructor) is not printed" in judged(tmp_path, "\f".join(pages)).text()
    assert judged(tmp_path, "\f".join(pages)).same
    with pytest.raises(ltr.InputError, match="crashed"):
        judged(tmp_path, "\f".join(pages) + "Program received signal SIGSEGV\n")
    for part in (pages[:-1], pages[:3] + pages[4:], pages[:1], [*pages[:-1], pages[-1][:900]]):
        assert not judged(tmp_path, "\f".join(part)).same


def test_a_reconstruction_that_stops_before_or_within_its_last_page_fails(tmp_path, ours):
    end = ours.index("END OF RECONSTRUCTION")
    assert not judged(tmp_path, ours[: ours.rindex("\f", 0, end)]).same
    assert not judged(tmp_path, ours[: ours.index("\n", end + 600)]).same


def test_a_state_in_the_wrong_unit_is_put_down_to_its_printing(tmp_path, ours):
    steps = ours[ours.index(" ACTUAL STATE VECTOR") :]
    in_radians = re.sub(r"(  PHI +=) +(\S+)", lambda found: f"{found[1]} {np.radians(float(found[2])):.13E}", steps)
    assert judged(tmp_path, in_radians).first["routine"].startswith("PRINT1")


def test_the_command_reports_as_json_and_refuses_a_garbled_number(cli, tmp_path, ours):
    short().write(tmp_path / "t.deck")
    (tmp_path / "a.lst").write_text(re.sub(r"(DENSITY *= *)\d", r"\g<1>9", ours))
    code, report, _ = cli("diff", "--deck", "t.deck", "a.lst", "--json")
    assert (code, json.loads(report)["first"]["routine"]) == (1, "ATMSET")

    lines = ours.split("\n")
    line = [k for k, text in enumerate(lines) if "V DOT" in text][3]
    lines[line] = re.sub(r"(V DOT *= *)\S+", r"\1oops", lines[line])
    (tmp_path / "b.lst").write_text("\n".join(lines))
    code, _, said = cli("diff", "--deck", "t.deck", "b.lst")
    assert code == 2 and f"b.lst:{line + 1}:" in said
    assert cli("diff", "--deck", "t.deck", "a.lst", "--digits", 5)[0] == cli("diff", "a.lst")[0] == 2


def test_two_listings_in_python(tmp_path, ours):
    (tmp_path / "a").write_text(ours)
    (tmp_path / "b").write_text(re.sub(r"(DENSITY *= *)\d", r"\g<1>9", ours))
    assert ltr.diff(tmp_path / "a", tmp_path / "a", strict=True).same
    assert ltr.diff(tmp_path / "a", tmp_path / "b").first["field"] == "DENSITY"
