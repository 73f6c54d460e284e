"""What was found of a port, in words and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ltr.kit.errors import listed
from ltr.kit.listing.comparison import finite
from ltr.kit.listing.pages import Listing
from ltr.porting.blame import Cause
from ltr.porting.checks import Findings
from ltr.porting.hints import hint

_LONGEST_INPUT = 12  # numbers; the JSON has them all
_LONGEST_CALL = 1200  # characters
_MAIN = "MAIN"


class JobReport(NamedTuple):
    number: int
    generates: bool
    is_printed: bool
    pages: Listing | None = None  # none for a job without a step
    findings: Findings | None = None
    cause: Cause | None = None
    warnings: Sequence[str] = ()

    @property
    def kind(self) -> str:
        return "generator" if self.generates else "reconstructor"

    @property
    def name(self) -> str:
        return f"job {self.number} ({self.kind})"

    def counts(self) -> dict[str, int]:
        found, pages = self.findings or Findings(""), self.pages or {}
        unjudged = set(found.unjudged)
        shared = ((page, name) for page, ours in found.ours.items() for name in pages[page].keys() & ours)
        return {
            "pages": len(found.ours),
            "missing_pages": len(found.missing),
            "compared": sum(one not in unjudged and not pages[one[0]][one[1]].illegible for one in shared),
            "available": sum(map(len, found.ours.values())),
            "unjudged": len(unjudged),
        }

    def unknown_fields(self) -> set[str]:
        ours = self.findings.ours if self.findings else {}
        return {
            name for page, fields in (self.pages or {}).items() if page in ours for name in fields.keys() - ours[page]
        }


def _advice(cause: Cause) -> str:
    """Say what the pages leave open, and what can tell."""
    named, sentences = cause.routines, []
    if cause.is_isolated:
        sentences.append("no other number has inherited this error, so look first at how it is printed")
    elif len(named) > 1:
        sentences.append("the pages cannot tell these apart")
    if others := [one.routine for one in cause.suspects if one.routine not in named]:
        sentences.append(f"less likely: {', '.join(others[:3])}")
    if vectors := dict.fromkeys(name for one in cause.suspects[:3] for name in one.vectors.split()):
        sentences.append(f"these sets of `ltr vectors` test each alone: {', '.join(vectors)}")
    if cause.check.stage.gathers and len(named) > 1:
        sentences.append("more pages, with all their fields, leave less unseen")
    return "; ".join(sentences)


def _described(cause: Cause, job: int) -> dict[str, Any]:
    blamed = {"routine": " or ".join(cause.routines), "routines": cause.routines, "job": job, "next": _advice(cause)}
    if cause.check.fault:
        return blamed | {"field": None, "fault": cause.check.fault}
    first = cause.check.wrong[0]
    alike = [mismatch for mismatch in cause.mismatches if mismatch.name == first.name]
    call = first.call()
    return blamed | {
        "page": first.page.heading,
        "time": first.page.time,
        "field": first.name,
        "line": first.printed.line,
        "printed": first.printed.text,
        "expected": finite(first.expected),
        "relative": finite(first.relative),
        "tolerance": finite(first.tolerance),
        "equation": cause.check.stage.equation,
        "inputs": json.loads(json.dumps(call.inputs), parse_constant=lambda _: None),
        "call": call.python,
        "hint": hint([one.printed for one in alike], [one.expected for one in alike], [one.start for one in alike]),
        "fields": list(dict.fromkeys(mismatch.name for mismatch in cause.mismatches)),
        "pages": len({mismatch.page for mismatch in cause.mismatches}),
    }


def _input_text(value: object) -> str:
    count = json.dumps(value).count(",") + 1
    return f"({count} numbers, in --json)" if count > _LONGEST_INPUT else str(value)


def _cause_lines(found: dict[str, Any]) -> list[str]:
    rows = {"fault": found.get("fault")}
    if found["field"]:
        when = "" if found["time"] is None else f" at {found['time']:.10g} s"
        expected, relative = (math.nan if found[key] is None else found[key] for key in ("expected", "relative"))
        rows = {
            "field": f"{found['field']}, on the page {found['page']}{when} (line {found['line']})",
            "port": found["printed"],
            "expected": f"{expected:.13E}, from the port's own inputs; relative difference {relative:.1e}",
            "equation": found["equation"],
            "size": found["hint"],
            "inputs": ", ".join(f"{name} = {_input_text(value)}" for name, value in found["inputs"].items()),
            "ours": found["call"] if len(found["call"]) <= _LONGEST_CALL else "(a long line of Python, in --json)",
            "extent": f"{found['pages']} page(s), in {listed(found['fields'])}",
        }
    rows["next"] = found.get("next")
    return [f"First wrong: {found['routine']}", *(f"  {label:10}{text}" for label, text in rows.items() if text), ""]


@dataclass
class PortReport:
    jobs: list[JobReport]
    notes: list[str]
    strict: bool

    def _job_faults(self) -> Iterator[tuple[int, str]]:
        for job in self.jobs:
            if job.is_printed and job.findings is None:
                yield job.number, f"job {job.number} stops before the page of its first step"
            elif self.strict and not job.is_printed:
                yield job.number, f"{job.name} is not printed, and --strict demands every job"

    @cached_property
    def _first(self) -> dict[str, Any] | None:
        """The first job's cause alone: a later job runs on that one's wrong tapes."""
        faults = dict(self._job_faults())
        for job in self.jobs:
            if job.cause:
                return _described(job.cause, job.number)
            if job.number in faults:
                return {
                    "routine": _MAIN,
                    "routines": [_MAIN],
                    "job": job.number,
                    "field": None,
                    "fault": faults[job.number],
                }
        return None

    @cached_property
    def _counts(self) -> list[dict[str, int]]:
        return [job.counts() for job in self.jobs]

    def _total(self, count: str) -> int:
        return sum(counts[count] for counts in self._counts)

    def _unjudged(self) -> list[str]:
        texts = []
        for job in self.jobs:
            if job.findings and (fields := job.findings.unjudged):
                page, name = fields[0]
                cause = "a run from the port's printed numbers diverges there"
                texts.append(f"{len(fields)} field(s) of {job.name}, from {name} on the page {page}: {cause}")
        if self.strict and (unknown := self._unknown()):
            texts.append(f"the fields that are not LTR's: {listed(unknown)}")
        return texts

    def _unknown(self) -> list[str]:
        return sorted({name for job in self.jobs for name in job.unknown_fields()})

    @property
    def same(self) -> bool:
        return bool(self._total("compared")) and self._first is None and not self._unjudged()

    def _effects(self) -> int:
        wrong = sum(len(check.wrong) for job in self.jobs if job.findings for check in job.findings.checks)
        return wrong - next((len(job.cause.mismatches) for job in self.jobs if job.cause), 0)

    def _faults(self) -> list[str]:
        """Return each job's first fault in the order of its pages."""
        faults = [text for _, text in self._job_faults()]
        for job in self.jobs:
            faults += [check.fault for check in (job.findings.checks if job.findings else ()) if check.fault][:1]
        return faults

    def _warnings(self) -> list[str]:
        warnings = [*self.notes, *(text for job in self.jobs for text in job.warnings)]
        if unknown := self._unknown():
            warnings.append(f"these fields are not LTR's, and are not compared: {listed(unknown)}")
        return list(dict.fromkeys(warnings))

    def _coverage(self) -> str:
        parts = []
        for job, counts in zip(self.jobs, self._counts, strict=True):
            share = math.floor(100 * counts["compared"] / max(counts["available"], 1))
            pages = f"{counts['pages']} of {counts['pages'] + counts['missing_pages']} pages"
            covered = f": {pages}, {counts['compared']} fields ({share} % of LTR's there)"
            parts.append(job.name + (covered if job.is_printed else " is not printed"))
        return "; ".join(parts)

    def as_text(self) -> str:
        first = self._first
        lines = _cause_lines(first) if first else []
        if effects := self._effects():
            lines.append(f"{effects} other field(s) differ, as its effects or through other faults")
        lines += [f"Fault: {text}" for text in self._faults() if not (first and first.get("fault") == text)]
        lines += [f"Not judged: {text}" for text in self._unjudged()]
        lines += [f"Warning: {text}" for text in self._warnings()]
        failure = "some fields cannot be judged" if self._unjudged() else "nothing to compare"
        verdict = "PASS" if self.same else f"FAIL in {first['routine']}" if first else f"FAIL, {failure}"
        return "\n".join([*lines, f"{verdict}. Covered {self._coverage()}"]) + "\n"

    def as_json(self) -> str:
        report = {
            "same": self.same,
            "first": self._first,
            "causes": [self._first] if self._first and self._first["field"] else [],
            "effects": self._effects(),
            "faults": self._faults(),
            "unjudged": self._unjudged(),
            "warnings": self._warnings(),
            "pages": self._total("pages"),
            "compared": self._total("compared"),
            "jobs": [
                {"job": job.number, "kind": job.kind, "printed": job.is_printed} | counts
                for job, counts in zip(self.jobs, self._counts, strict=True)
            ],
        }
        return json.dumps(report, indent=2) + "\n"
