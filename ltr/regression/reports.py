"""The verdicts of a regression folder as text, as JSON and as JUnit's XML."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from ltr.kit.errors import listed
from ltr.kit.listing.comparison import finite
from ltr.regression.verdict import Verdict

FORMAT_VERSION = 1
LABELS = {"passed": "pass", "failed": "FAIL", "error": "ERROR", "accepted": "stored"}
_JUNIT_ELEMENTS = {"failed": "failure", "error": "error"}


def printable(text: str) -> str:
    """Return a text without the control characters that a terminal would obey, and that XML forbids."""
    return "".join(ch if ch.isprintable() or ch == "\n" else " " for ch in text)


def all_pass(verdicts: Sequence[Verdict]) -> bool:
    return all(verdict.status in ("passed", "accepted") for verdict in verdicts)


def detail_lines(verdict: Verdict) -> list[str]:
    moved = [f"{one.quantity} {one.largest_relative:.0e}" for one in verdict.moved]
    return [
        *verdict.details,
        *([f"moved, with the largest relative difference of each: {listed(moved)}"] if verdict.count > 1 else []),
    ]


def case_text(verdict: Verdict) -> str:
    lines = [f"{LABELS[verdict.status]:7}{verdict.name}: {verdict.summary}"]
    lines += [f"{'':7}{line}" for line in detail_lines(verdict)]
    return printable("\n".join(lines)) + "\n"


def last_line(verdicts: Sequence[Verdict]) -> str:
    counts = Counter[str](verdict.status for verdict in verdicts)
    words = {"passed": "passed", "failed": "failed", "error": "could not be judged", "accepted": "stored"}
    outcomes = ", ".join(f"{counts[status]} {word}" for status, word in words.items() if counts[status])
    return f"{'PASS' if all_pass(verdicts) else 'FAIL'}. Of {len(verdicts)} case(s), {outcomes}\n"


def described(verdict: Verdict) -> dict[str, Any]:
    return {
        "name": verdict.name,
        "status": verdict.status,
        "historic": verdict.historic,
        "summary": verdict.summary,
        "details": list(verdict.details),
        "differences": verdict.count,
        "first": verdict.differences[0].described() if verdict.differences else None,
        "fields": [
            {"field": one.quantity, "differences": one.fields, "largest_relative": finite(one.largest_relative)}
            for one in verdict.moved
        ],
        "seconds": round(verdict.seconds, 3),
    }


def as_json(verdicts: Sequence[Verdict]) -> str:
    report = {"format_version": FORMAT_VERSION, "same": all_pass(verdicts), "cases": list(map(described, verdicts))}
    return json.dumps(report, indent=2) + "\n"


def as_junit(verdicts: Sequence[Verdict], folder: str) -> str:
    counts = Counter(verdict.status for verdict in verdicts)
    totals = {
        "tests": str(len(verdicts)),
        "failures": str(counts["failed"]),
        "errors": str(counts["error"]),
        "time": f"{sum(verdict.seconds for verdict in verdicts):.3f}",
    }
    root = ElementTree.Element("testsuites", totals, name="ltr regress")
    suite = ElementTree.SubElement(root, "testsuite", totals, name=printable(folder), skipped="0")
    for verdict in verdicts:
        names = {"name": printable(verdict.name), "classname": printable(folder)}
        case = ElementTree.SubElement(suite, "testcase", names, time=f"{verdict.seconds:.3f}")
        if element := _JUNIT_ELEMENTS.get(verdict.status):
            ElementTree.SubElement(case, element, message=printable(verdict.summary)).text = case_text(verdict)
        else:
            ElementTree.SubElement(case, "system-out").text = case_text(verdict)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"
