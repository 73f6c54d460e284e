"""A correct listing passes however it is laid out, or is refused as a layout. One with a wrong number never passes."""

import random
import re
from contextlib import suppress
from functools import cache

import pytest
from helpers import short
from hypothesis import given, settings
from hypothesis import strategies as st

import ltr
from ltr.lander.output.reader import read_pages

pytestmark = pytest.mark.slow


REAL = re.compile(r"-?\d\.\d{7,}E[-+]\d+")
ROW = re.compile(r"( +-?\d?\.\d*(E[-+]\d+)?){2,} *")
NOTATIONS = {
    "as it is": None,
    "C's %g": "{:g}".format,
    "C's %.10e": "{:.10e}".format,
    "Python": repr,
    "Julia": lambda value: re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", repr(value)),
    "Fortran's D": lambda value: f"{value:.12E}".replace("E", "D"),
}
ROWS = {
    "blanks": " ".join,
    "commas": ", ".join,
    "brackets": lambda row: f"[{', '.join(row)}]",
    "tuple": lambda row: f"({', '.join(row)})",
    "repeat counts": lambda row: ",  ".join(row).replace("0.,  0.,", "2*0.,") if row[0] == "0." else ",  ".join(row),
    "three a line": lambda row: "\n".join(" " + "  ".join(row[k : k + 3]) for k in range(0, len(row), 3)),
}
WHOLES = {
    "as it is": lambda text: text,
    "no form feeds": lambda text: text.replace("\f", ""),
    "no newline before a form feed": lambda text: text.replace("\n\f", "\f"),
    "dated headers": lambda text: text.replace("\f", " LTR  12/21/26  PAGE 7\n") + " CPU TIME = 1.25\n",
    "an MPI rank": lambda text: "".join(f"[0] {line}\n" for line in text.split("\n")),
    "colours": lambda text: text.replace("MATRIX", "MATRIX\x1b[0m").replace(" TRAJECTORY\n", " \x1b[1mTRAJECTORY\n"),
    "Windows": lambda text: text.replace("\n", "\r\n"),
    "lower case": str.lower,
}


@cache
def our_lines():
    pages = ltr.run(short()).listing().split("\f")
    return "\f".join(page for page in pages if "$ERAN" not in page).split("\n")


@cache
def telling_numbers():
    """Return the numbers that five digits are enough to recompute: no difference of others, and no small partial."""
    telling = re.compile(r"[HV]|[HV] NOMINAL|GRAVITY|DENSITY|(PP|PHI|R|J)\(1,1\).*")
    pages = read_pages(our_lines())
    return [one for page in pages if page.time for name, one in pages[page].items() if telling.fullmatch(name)]


def judged(tmp_path, text):
    (tmp_path / "port.lst").write_text(text, newline="")
    return ltr.diff(tmp_path / "port.lst", deck=short(), strict=True)


def relaid(lines, notation="as it is", row="blanks", whole="as it is"):
    def number(found):
        return NOTATIONS[notation](float(found[0])) if NOTATIONS[notation] else found[0]

    def line(text):
        text_with_numbers = REAL.sub(number, text)
        return " " + ROWS[row](text_with_numbers.split()) if ROW.fullmatch(text) else text_with_numbers

    return WHOLES[whole]("\n".join(map(line, lines)))


def with_wrong(lines, number):
    changed = list(lines)
    changed[number.line - 1] = lines[number.line - 1].replace(number.text, f"{number.value * 1.05:.13E}", 1)
    return changed


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_listing_that_is_laid_out_at_random_passes_and_fails_with_a_wrong_number(tmp_path, seed):
    choice, lines = random.Random(seed).choice, our_lines()
    layout = [choice(list(kinds)) for kinds in (NOTATIONS, ROWS, WHOLES)]
    assert judged(tmp_path, relaid(lines, *layout)).same, layout
    assert judged(tmp_path, relaid(with_wrong(lines, choice(telling_numbers())), *layout)).first, layout


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (r"(PHI MATRIX\s+)(\S+)", r"\1", "lacks some of its elements"),
        (r"PHI MATRIX", "TRANSITION", "the layout cannot be read"),
        (r"AT TRAJECTORY TIME", "WHEN", "the layout cannot be read"),
        (r"GRAVITY", "G", "the layout cannot be read"),
    ],
)
def test_a_layout_that_cannot_be_read_is_refused_and_no_routine_is_blamed(tmp_path, old, new, cause):
    with pytest.raises(ltr.InputError, match=rf"port\.lst:\d+: .*{cause}"):
        judged(tmp_path, re.sub(old, new, "\n".join(our_lines())))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"AT TRAJECTORY TIME", "AT TIME"),
        (r"(?<=\d)\.(?=\d)", ","),
        (
            r"(GRAVITY += +\d\.\d{4})",
            r"\1Note: The following floating-point exceptions are signalling: IEEE_DENORMAL\n",
        ),
    ],
)
def test_other_layouts_are_read(tmp_path, old, new):
    assert judged(tmp_path, re.sub(old, new, "\n".join(our_lines()))).same


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"(GRAVITY += +)\S+", r"\g<1>0.0"),
        (r"(GRAVITY += +)\S+", r"\1nothing"),
        (r" R MATRIX\n +\S+", " R MATRIX 4"),
        (r"(?s)(RECONSTRUCTION PROBLEM).*", r"\1"),
        (r"(?s)\f[^\f]*RECONSTRUCTION PROBLEM.*", "\nERROR STOP 1\n"),
        (r"(\f[^\f]*VECTOR AT 4\.00[^\f]*)", r"\1\1"),
    ],
)
def test_a_wrong_listing_does_not_pass_even_without_strict(tmp_path, old, new):
    text, count = re.subn(old, new, ltr.run(short()).listing())
    assert count
    (tmp_path / "port.lst").write_text(text)
    with suppress(ltr.InputError):
        assert not ltr.diff(tmp_path / "port.lst", deck=short()).same
