import json
import re

import pytest
from helpers import GOLDEN

from ltr.kit.listing.number import Number
from ltr.lander.output.reader import read_listing

pytestmark = pytest.mark.slow


def test_listing_has_the_form_of_the_1971_pages(results):
    for result in results.values():
        assert max(map(len, result.listing().splitlines())) <= 136
    pages = results["a"].listing().split("\f")
    (page,) = (page for page in pages if "ACTUAL STATE VECTOR AT 24.00 SECONDS" in page)
    assert re.search(r"H = 7\.9055510\d{6}E\+01 KM", page)
    assert (
        sum("AT TRAJECTORY TIME" in page for page in pages) == 37 + 2 + 2
    )  # measurements, quasi events, start and end


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.5E+01", 15), ("1.5D+01", 15), ("1.0-100", 1e-100), ("-.25", -0.25), ("0.", 0), ("1.2?E+00", 1.25)],
)
def test_number_styles(text, value):
    assert Number(text).value == value


RESTYLED = {
    "D exponents": lambda text: re.sub(r"(\d)E([-+])", r"\1D\2", text),
    "three-digit exponents": lambda text: re.sub(r"(\d)E([-+])", r"\1\g<2>0", text),
    "single blanks": lambda text: re.sub(" +", " ", text),
    "tabs and CRLF": lambda text: re.sub("  +", "\t", text).replace("\n", "\r\n"),
    "no form feeds or blank lines": lambda text: re.sub(r"\n+", "\n", text.replace("\f", "")),
    "pages of 50 lines": lambda text: "".join(
        line + "\n" + "\f\n PAGE 7\n" * (k % 50 == 0) for k, line in enumerate(text.replace("\f", "").split("\n"))
    ),
    "lower case": str.lower,
    "carriage control": lambda text: text.replace("\f ", "1").replace("\n\n ", "\n0"),
    "carriage control, a banner and a last word": lambda text: (
        "LTR PORT\n" + text.replace("\f ", "1").replace("\n\n ", "\n0") + "Note: IEEE_DENORMAL\n"
    ),
    "other times": lambda text: text.replace("AT 40.00 S", "AT 4.0E+01 S").replace(
        "TIME 30.00", "TIME 29.999999999999996"
    ),
}


@pytest.fixture
def listing(results, tmp_path):
    text = results["b"].listing()
    pages = text.split("\f")
    text = "\f".join(pages[:3] + pages[21:22] + pages[131:138])
    (tmp_path / "ours.txt").write_text(text)
    return text


@pytest.mark.parametrize("style", RESTYLED)
def test_layout_does_not_matter(cli, listing, tmp_path, style):
    (tmp_path / "port.txt").write_text(RESTYLED[style](listing), encoding="utf-16")
    code, report, _ = cli("diff", "ours.txt", "port.txt", "--strict")
    assert code == 0, report


def test_first_divergence_names_time_field_values_and_routine(cli, listing, tmp_path):
    pages = read_listing(listing.splitlines(), "")
    fields = next(fields for page, fields in pages.items() if page.time == 30)
    old = fields["PHI(2,1)"]
    new = f"{old.value * 1.001:.7E}"
    (tmp_path / "port.txt").write_text(listing.replace(old.text, new))
    code, report, _ = cli("diff", "ours.txt", "port.txt")
    assert code == 1
    assert report.startswith("First divergence: PHI(2,1), on the page PRESSURE MEASUREMENT at 30 s")
    assert all(words in report for words in (old.text, new, "STM"))
    first = json.loads(cli("diff", "ours.txt", "port.txt", "--json")[1])["first"]
    assert (first["time"], first["a"]["value"], first["b"]["text"]) == (30, old.value, new)
    outcomes = {
        ("--rtol", 2e-3): 0,
        ("--rtol", 5e-4): 1,
        ("--digits", 3): 0,
        ("--digits", 4): 1,
        ("--atol", abs(old.value) / 500): 0,
    }
    assert {option: cli("diff", "ours.txt", "port.txt", *option)[0] for option in outcomes} == outcomes


def test_a_golden_file_or_a_part_serves_as_either_side(cli, results, listing, tmp_path):
    (tmp_path / "whole.txt").write_text(results["b"].listing())
    assert cli("diff", GOLDEN / "b1.txt", "whole.txt", "--digits", 4)[0] == 0
    assert cli("diff", "whole.txt", GOLDEN / "b1.txt", "--digits", 12)[0] == 1
    (tmp_path / "part.txt").write_text("\f".join(listing.split("\f")[:3]))
    (code, report, _), strictly = (cli("diff", "part.txt", "ours.txt", *strict) for strict in ([], ["--strict"]))
    assert (code, strictly[0]) == (0, 1)
    assert re.search(r"all agree; A is a part, with \d+\.?\d? % of B's \d+ fields\n$", report)
    assert "all agree" not in strictly[1]


@pytest.mark.parametrize("name", ["a1", "a2", "b1", "b2"])
def test_each_golden_file_is_a_true_part(cli, results, tmp_path, name):
    (tmp_path / "ours.txt").write_text(results[name[0]].listing())
    code, report, _ = cli("diff", GOLDEN / f"{name}.txt", "ours.txt", "--rtol", 2)
    assert (code, "Warning" in report) == (0, False), report


def in_matrix(new):
    return lambda text: re.sub(r"(PHI MATRIX\n +\S+) +\S+", rf"\1{new}", text, count=1)


def first_row(new):
    return lambda text: re.sub(r"(?m)^(   H +)\d\S+ +\S+ +\S+", rf"\g<1>{new}", text, count=1)


def cut_at(text, mark):
    return text[: text.index(mark)]


BROKEN = {
    "stars that touch": (in_matrix("*" * 16), "1 differ"),
    "a word in a matrix": (in_matrix("  oops"), "differ|each has fields"),
    "whole numbers": (first_row("500  500  500"), "3 differ"),
    "a row of words": (first_row("abc  abc  abc"), "in their place"),
    "a row of stars": (first_row("*" * 60), "differ|each has fields"),
    "another label": (lambda text: text.replace("MACH NUMBER", "MACH"), "each has fields|differ"),
    "another time": (lambda text: text.replace("TIME 30.00", "TIME 30.20"), "each has pages"),
    "a crash between pages": (lambda text: cut_at(text, "\f PRESSURE MEAS") + "forrtl: severe (174)\n", "forrtl"),
    "an unknown last word": (lambda text: cut_at(text, "\f PRESSURE MEAS") + "Abbruch\n", "Abbruch"),
    "cut inside a page": (lambda text: cut_at(text, "GAIN MATRICES"), "breaks off inside"),
    "cut before the first step": (lambda text: cut_at(text, "\f"), "ends before its first step"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_port_never_agrees(cli, listing, tmp_path, fault):
    spoil, cause = BROKEN[fault]
    (tmp_path / "port.txt").write_text(spoil(listing))
    for sides in (("ours.txt", "port.txt"), ("port.txt", "ours.txt")):
        code, report, _ = cli("diff", *sides)
        assert (code, "all agree" in report) == (1, False)
        assert re.search(cause, report.splitlines()[-1])
        assert json.loads(cli("diff", *sides, "--json")[1])["same"] is False


def test_too_few_digits_warn_and_fail_when_strict(cli, listing, tmp_path):
    assert cli("diff", "ours.txt", "ours.txt", "--digits", 10, "--strict")[1].count("\n") == 1
    (tmp_path / "port.txt").write_text(
        re.sub(r"(MACH NUMBER += +)(\S+)", lambda m: f"{m[1]}{float(m[2]):.1E}", listing)
    )
    code, report, _ = cli("diff", "ours.txt", "port.txt", "--digits", 6)
    assert (code, "fewer than 6 digits, from MACH NUMBER" in report) == (0, True)
    assert cli("diff", "ours.txt", "port.txt", "--digits", 6, "--strict")[0] == 1


@pytest.mark.parametrize("value", ["NaN", "-nan(ind)", "∞", "null", "?!", "oops", ""])
def test_a_value_that_is_no_number_differs(cli, listing, tmp_path, value):
    (tmp_path / "port.txt").write_text(re.sub(r"(MACH NUMBER +=) +\S+", rf"\1 {value}", listing))
    assert cli("diff", "ours.txt", "port.txt", "--rtol", 1)[0] == 1


def test_no_overlap_is_no_pass(cli, listing):
    assert cli("diff", GOLDEN / "b1.txt", GOLDEN / "b2.txt")[0] == 1
    code, _, said = cli("diff", "ours.txt", GOLDEN / "noise.txt")
    assert code == 2
    assert "noise.txt: this is no LTR listing" in said
