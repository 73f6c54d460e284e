"""Compares two listings field by field."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from ltr.kit.listing.comparison import Comparison, Difference
from ltr.kit.listing.number import Number, agree, all_plain, gap_beyond
from ltr.kit.listing.pages import PageName, Printout, plain_lines

_MISSING = Number("missing")
_TELLING_DIGITS = 3  # fewer than these cause a warning, whatever was asked for
# Page numbers, rules, remarks, and the marks of an excerpt.
_FURNITURE = re.compile(r".*\bPAGE \d+$|[\W_]*$|\d+$|[#!](?!\d)|\.\.\.")


def _pairs(first: dict[str, Number], second: dict[str, Number]) -> tuple[int, list[tuple[str, Number, Number]]]:
    """Return how many fields of two pages are plainly identical, and the others.

    A page may lack whole lines, but a value that is gone from its line differs.
    """
    if first.keys() == second.keys() and all_plain(first.values()):
        pairs = [(name, one, second[name]) for name, one in first.items() if one.text != second[name].text]
        return len(first) - len(pairs), pairs
    lines = [{side[name].line for name in first.keys() & second.keys()} for side in (first, second)]
    return 0, [
        (name, first.get(name, _MISSING), second.get(name, _MISSING))
        for name in max(first, second, key=len) | first | second
        if any(name in side and side[name].line in shared for side, shared in zip((first, second), lines, strict=True))
    ]


def _stray_line(part: Printout, whole: Printout) -> tuple[int, str] | None:
    """Return a line that a part has in the place of fields that it lacks, and that the whole has nowhere."""
    rows = [
        (number.line, part.pages.get(page, {}).get(name, _MISSING).line)
        for page, fields in whole.pages.items()
        for name, number in fields.items()
    ]
    places = [own for _, own in sorted(rows)]
    had = [k for k, line in enumerate(places) if line]
    gaps = [(places[k], places[later]) for k, later in pairwise(had) if later > k + 1]
    gaps += [(places[k], len(part.lines) + 1) for k in had[-1:] if k < len(places) - 1]
    if not gaps:
        return None
    known = {text.replace(" ", "") for _, text in plain_lines(whole.lines)}
    texts = dict(plain_lines(part.lines))
    for line in (line for after, before in gaps for line in range(after + 1, before)):
        text = texts[line]
        if text.replace(" ", "") not in known and not _FURNITURE.match(text) and not part.dialect.knows(text):
            return line, part.lines[line - 1].strip()
    return None


def _faults_as_a_part(side: str, part: Printout, whole: Printout) -> Iterator[str]:
    if stray := _stray_line(part, whole):
        text = "".join(filter(str.isprintable, stray[1][:80]))
        yield f"{side} lacks values, and has in their place, on line {stray[0]}: {text}"
    page, fields = max(part.pages.items(), key=lambda item: max(number.line for number in item[1].values()))
    others = [list(own)[-1] for name, own in part.pages.items() if name != page and name.heading == page.heading]
    if page in whole.pages and fields.keys() < whole.pages[page].keys() and list(fields)[-1] not in others:
        expected = {
            name: one for name, one in whole.pages[page].items() if not re.fullmatch(part.dialect.optional, name)
        }
        if max(whole.pages[page][name].line for name in fields) < max(one.line for one in expected.values()):
            yield f"{side} breaks off inside the page {page}"
    stepped = [any(page.time is not None for page in side.pages) for side in (part, whole)]
    if stepped == [False, True] and next(iter(whole.pages)) in part.pages:
        yield f"{side} ends before its first step"


def _faults(first: Printout, second: Printout) -> Iterator[str]:
    """Yield what keeps each listing from being a true part of the other."""
    a, b = first.pages, second.pages
    own = [next((page for page in one if page not in other), None) for one, other in ((a, b), (b, a))]
    if all(own):
        yield f"each has pages that the other lacks, from {own[0]} in A and {own[1]} in B"
    for page in (page for page in a if page in b):
        if a[page].keys() - b[page].keys() and b[page].keys() - a[page].keys():
            names = [next(name for name in one[page] if name not in other[page]) for one, other in ((a, b), (b, a))]
            yield f"on the page {page} each has fields that the other lacks, from {names[0]} in A and {names[1]} in B"
            break
    yield from _faults_as_a_part("A", first, second)
    yield from _faults_as_a_part("B", second, first)


def _too_short(a: Number, b: Number, digits: int, rtol: float, atol: float) -> bool:
    """Tell whether two numbers agree only because one has fewer digits than the other, and than are asked for."""
    return min(a.digits, b.digits) < min(digits, max(a.digits, b.digits)) and gap_beyond(a, b, rtol, atol) > 0


def compare(
    first: Printout, second: Printout, rtol: float = 0, atol: float = 0, strict: bool = False, digits: int | None = None
) -> Comparison:
    """Compare what two listings have in common, in the order of the longer one. `digits` takes the place of `rtol`."""
    rtol = rtol if digits is None else 5 * 10.0 ** -min(digits, 300)
    sides = (first.pages, second.pages)
    found = Comparison(strict, totals=(sum(map(len, sides[0].values())), sum(map(len, sides[1].values()))))
    found.warnings += [f"in A, {note}" for note in first.notes] + [f"in B, {note}" for note in second.notes]
    for names, own, other in zip(found.unmatched, sides, sides[::-1], strict=True):
        for page, fields in own.items():
            if page not in other:
                names.append(str(page))
            elif fields.keys() != other[page].keys():
                names += [f"{name} on {page}" for name in fields if name not in other[page]]
    short: list[tuple[PageName, str, Number]] = []
    for page in max(sides, key=len):
        if not all(page in side for side in sides):
            continue
        found.pages += 1
        fields = sides[0][page] | sides[1][page]
        identical, pairs = _pairs(sides[0][page], sides[1][page])
        found.compared += identical
        for name, a, b in pairs:
            if a.illegible or b.illegible or a.text[0] == b.text[0] == "*":
                found.illegible += 1
                continue
            found.compared += 1
            if not agree(a, b, rtol, atol):
                found.differences.append(Difference(page, name, a, b, first.dialect.routine(page, name, fields)))
            elif "?" not in a.text + b.text and _too_short(a, b, digits or _TELLING_DIGITS, rtol, atol):
                short.append((page, name, min(a, b, key=lambda number: number.digits)))
    if any(found.unmatched):
        found.faults += _faults(first, second)
    if short:
        page, name, number = short[0]
        text = f"{len(short)} field(s) are printed with fewer than {digits or _TELLING_DIGITS} digits, "
        (found.faults if strict and digits else found.warnings).append(f"{text}from {name} = {number.text} on {page}")
    return found
