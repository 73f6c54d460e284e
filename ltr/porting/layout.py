"""Refuses a listing that cannot be read whole. Nothing may pass unread, and no routine is to blame for a layout."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NoReturn

from ltr.kit.errors import InputError, Place
from ltr.kit.listing.number import Number
from ltr.kit.listing.pages import Listing, PageName, Printout, plain_texts
from ltr.kit.listing.transcription import refuse_garbled
from ltr.lander.models import codes
from ltr.lander.output import vocabulary
from ltr.lander.output.print import INITIAL_PAGE
from ltr.lander.output.reader import outside_namelists, passed_over
from ltr.lander.output.tables import is_table
from ltr.porting.checks import first_line, last_line

_CRASH = re.compile(
    r"Program received signal|Fortran runtime error|Segmentation fault|^Traceback \(most|SIGSEGV|ERROR STOP"
    r"|Error termination|forrtl: (severe|error)|ERROR: |Aborted|terminate called|panicked at"
)
# A number that is too long to be a time, a version or a count.
_RESULT = re.compile(r"\d\.\d{5}\d*(?:[EDQ][-+]?\d+)?|\d\.\d*[EDQ][-+]?\d+")
_OF_A_STEP = re.compile(r"\bGAMMA\b.*\d\.\d")
_LONGEST_TRACE = 100  # lines
_MOST_STRAYS = 2  # such lines outside all pages, as where a port repeats its input
_HEADINGS = {vocabulary.GENERATOR_PAGE, INITIAL_PAGE, *map(codes.heading, (*codes.MEASUREMENTS, *codes.EVENTS))}
_ELEMENT = re.compile(r"(\w+)\(\d+,\d+\)(.*)")
_MOST_NAMES = 4096  # of fields, whose matrix is remembered
_OF_STATE = {"H", "H NOMINAL"}

Ours = Mapping[PageName, frozenset[str]]


def _refuse(fault: str, printout: Printout, file: str, line: int) -> NoReturn:
    raise InputError(f"the layout cannot be read: {fault}", Place(file, line, printout.lines[line - 1]))


def refuse_unread(printout: Printout, file: str) -> None:
    """Refuse a crash, an unknown heading, a garbled number, and results that no field was made of."""
    numbers = [number for fields in printout.pages.values() for number in fields.values()]
    fields_on = Counter(number.line for number in numbers)
    last = max(fields_on)
    # A table's row starts with its time, and a solve-for parameter's with its index. Neither is a field.
    with_a_key = {first_line(fields) for page, fields in printout.pages.items() if is_table(page.heading)}
    with_a_key |= {
        one.line for fields in printout.pages.values() for name, one in fields.items() if "FOR NOMINAL" in name
    }
    first = max(last - _LONGEST_TRACE, 0)  # a trace's own numbers may have been read as fields
    for line, text in enumerate(printout.lines[first:], first + 1):
        if _CRASH.search(text):
            raise InputError("the port has crashed here", Place(file, line, text))
    for page, fields in printout.pages.items():
        is_known = page.time is None or page.heading in _HEADINGS or page.heading.startswith(vocabulary.PREDICTION)
        if not (is_known or is_table(page.heading)):
            _refuse(f"LTR has no page headed {page.heading[:60]}", printout, file, first_line(fields))

    texts, strays = plain_texts(printout.lines), []
    on_no_page = passed_over(texts)
    for line, text in outside_namelists(texts, 1):
        if line in on_no_page and line not in fields_on:
            strays += [line] if _OF_A_STEP.search(text) else []
            continue
        if line in fields_on or (line <= last and "=" in text):
            refuse_garbled(printout.lines[line - 1], line, file)
        if len(_RESULT.findall(text)) > fields_on[line] + (line in with_a_key) and not vocabulary.has_a_time(text):
            _refuse("no heading or label of LTR's stands before this number", printout, file, line)
    if len(strays) > _MOST_STRAYS:
        _refuse(
            "this looks like the page of a step, but no heading of LTR's stands above it", printout, file, strays[0]
        )


def ends_in_a_title(printout: Printout) -> bool:
    """Tell whether a reconstruction starts after the last number, and so stops before its first page."""
    last = max(map(last_line, printout.pages.values()))
    return any("RECONSTRUCTION PROBLEM" in text.upper() for text in printout.lines[last:])


@lru_cache(maxsize=_MOST_NAMES)
def _matrix_of(name: str) -> tuple[str, ...]:
    element = _ELEMENT.fullmatch(name)
    return element.groups() if element else ()


def _faults_of_page(fields: Mapping[str, Number], ours: frozenset[str], is_cut: bool) -> Iterator[tuple[str, int]]:
    lacking = ours - fields.keys()
    for name in (name for name in fields if name not in ours):
        line = fields[name].line
        if matrix := _matrix_of(name):
            yield f"this page has no such element as {name}; is {matrix[0]} printed row by row?", line
        elif re.sub(r" #\d+", "", name) in ours:
            yield f"{name.partition(' #')[0]} is printed once too often; is a page's heading not LTR's?", line
        elif lacking:
            yield f"LTR prints no {name} on this page; is its label not LTR's? Put # before a line of your own", line
    incomplete = {_matrix_of(name) for name in lacking} - {()}
    for name in (name for name in fields if _matrix_of(name) in incomplete and not is_cut):
        yield f"the matrix {_matrix_of(name)[0]} that starts here lacks some of its elements", fields[name].line


def _usual_fields(steps: Listing) -> dict[str, set[str]]:
    """Return by heading the fields that the port prints on such pages."""
    printed: dict[str, set[str]] = {}
    for page, fields in steps.items():
        printed.setdefault(page.heading, set()).update(fields)
    on_all_others = set.intersection(*list(printed.values())[:-1]) if len(printed) > 2 else set()
    of_measurements = set().union(*(names for heading, names in printed.items() if "MEASUREMENT" in heading))
    for heading, names in printed.items():
        names.update(of_measurements if "MEASUREMENT" in heading else ())
    printed[next(reversed(printed))] |= on_all_others  # the last kind may have one page alone, which may be cut short
    return printed


def _refuse_empty_matrices(printout: Printout, file: str, fields: Mapping[str, Number], ours: frozenset[str]) -> None:
    lacking = {matrix[0] for name in ours if (matrix := _matrix_of(name))}
    lacking -= {matrix[0] for name in fields if (matrix := _matrix_of(name))}
    for line in range(first_line(fields), last_line(fields)) if lacking else ():
        if vocabulary.matrix_named(" ".join(printout.lines[line - 1].upper().split())) in lacking:
            _refuse("no number could be read under this heading", printout, file, line)


def refuse_unlike_pages(printout: Printout, file: str, job: Listing, steps: Listing, ours: Ours) -> PageName | None:
    """Refuse a job's page that is unlike LTR's or its own others. Return its last page if that is only cut short."""
    usual, last_page = _usual_fields(steps), next(reversed(steps))
    if not _OF_STATE & set().union(*usual.values()):
        fault = "the pages have no state, from which all else is recomputed"
        _refuse(fault, printout, file, first_line(next(iter(steps.values()))))
    cut = None
    for page, fields in job.items():
        if page not in ours:
            continue
        lacking = (usual[page.heading] & ours[page] if page in steps else set()) - fields.keys()
        is_cut = bool(lacking) and page == last_page and fields.keys() <= ours[page]
        for fault, line in _faults_of_page(fields, ours[page], is_cut):
            _refuse(fault, printout, file, line)
        _refuse_empty_matrices(printout, file, fields, ours[page])
        if is_cut:
            cut = page
        elif lacking:
            fault = f"the page {page} lacks {min(lacking)}, which the port prints on others"
            _refuse(fault, printout, file, last_line(fields))
    return cut
