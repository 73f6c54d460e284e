"""What was found of a port, in words and as JSON."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ltr.kit.errors import listed
from ltr.kit.listing.comparison import finite
from ltr.porting.hints import hint
from ltr.porting.stages import Cause, Judgement

_LONGEST_SHOWN = 12  # numbers of one input; the JSON has them all


class JobReport(NamedTuple):
    number: int
    generates: bool
    judgement: Judgement | None  # none for a job that the port does not print

    @property
    def name(self) -> str:
        return f"job {self.number} ({'generator' if self.generates else 'reconstructor'})"


def _described(cause: Cause, job: int) -> dict[str, Any]:
    first = cause.mismatches[0]
    alike = [mismatch for mismatch in cause.mismatches if mismatch.name == first.name]
    values, expected, starts = zip(*((one.printed.value, one.expected, one.start) for one in alike), strict=True)
    return {
        "routine": cause.routine,
        "routines": cause.routines,
        "job": job,
        "page": first.page.heading,
        "time": first.page.time,
        "field": first.name,
        "line": first.printed.line,
        "printed": first.printed.text,
        "expected": finite(first.expected),
        "relative": finite(first.relative),
        "tolerance": finite(first.tolerance),
        "equation": cause.stage.equation,
        "inputs": json.loads(json.dumps(first.call.inputs), parse_constant=lambda _: None),
        "call": first.call.python,
        "hint": hint(values, expected, starts),
        "next": cause.advice,
        "fields": list(dict.fromkeys(mismatch.name for mismatch in cause.mismatches)),
        "pages": len({mismatch.page for mismatch in cause.mismatches}),
    }


def _shape_faults(job: JobReport) -> list[tuple[str, str]]:
    """Return a routine and a text for each thing that is wrong with a job's listing as a whole."""
    if job.judgement is None:
        return []
    faults = list(job.judgement.faults)
    if missing := job.judgement.missing:
        routine = "DATGEN or PRINT1" if job.generates else "SCHED or LTRCON"
        faults.append((routine, f"{len(missing)} page(s) of {job.name} are missing, from {missing[0]}"))
    return faults


def _input_text(value: object) -> str:
    return (
        f"({len(value)} numbers, in --json)" if isinstance(value, list) and len(value) > _LONGEST_SHOWN else str(value)
    )


def _cause_lines(found: dict[str, Any], heading: str) -> list[str]:
    when = "" if found["time"] is None else f" at {found['time']:.10g} s"
    expected, relative = (math.nan if found[key] is None else found[key] for key in ("expected", "relative"))
    rows = {
        "field": f"{found['field']}, on the page {found['page']}{when} (line {found['line']})",
        "port": found["printed"],
        "expected": f"{expected:.13E}, from the port's own inputs; relative difference {relative:.1e}",
        "equation": found["equation"],
        "size": found["hint"],
        "inputs": ", ".join(f"{name} = {_input_text(value)}" for name, value in found["inputs"].items()),
        "ours": found["call"],
        "extent": f"{found['pages']} page(s), in {listed(found['fields'])}",
        "next": found["next"],
    }
    return [f"{heading}: {found['routine']}", *(f"  {label:10}{text}" for label, text in rows.items() if text), ""]


@dataclass
class PortReport:
    jobs: list[JobReport]

    @property
    def _judgements(self) -> list[Judgement]:
        return [job.judgement for job in self.jobs if job.judgement]

    def _causes(self) -> list[dict[str, Any]]:
        """Return the causes of the first job that has any. A later job runs on that one's wrong tapes."""
        wrong = next((job for job in self.jobs if job.judgement and job.judgement.causes), None)
        return (
            [_described(cause, wrong.number) for cause in wrong.judgement.causes] if wrong and wrong.judgement else []
        )

    @property
    def same(self) -> bool:
        if not any(judgement.compared for judgement in self._judgements):
            return False
        return not any(_shape_faults(job) for job in self.jobs) and not any(one.causes for one in self._judgements)

    def _first(self) -> dict[str, Any] | None:
        if causes := self._causes():
            return causes[0]
        faults = [(job.number, *fault) for job in self.jobs for fault in _shape_faults(job)]
        return next(
            ({"routine": routine, "job": job, "field": None, "fault": text} for job, routine, text in faults), None
        )

    def _coverage(self) -> str:
        parts = []
        for job in self.jobs:
            if (found := job.judgement) is None:
                parts.append(f"{job.name} is not printed")
                continue
            share = math.floor(100 * found.compared / max(found.available, 1))
            pages = f"{found.pages} of {found.pages + len(found.missing)} pages"
            parts.append(f"{job.name}: {pages}, {found.compared} fields ({share} % of LTR's there)")
        return "; ".join(parts)

    def _warnings(self) -> list[str]:
        unknown = sorted({name for judgement in self._judgements for name in judgement.unknown})
        warnings = [f"these fields are not LTR's, and are not compared: {listed(unknown)}"] if unknown else []
        return warnings + list(dict.fromkeys(text for judgement in self._judgements for text in judgement.warnings))

    def as_text(self) -> str:
        lines = []
        for position, found in enumerate(self._causes()):
            lines += _cause_lines(found, "Also wrong" if position else "First wrong")
        if effects := sum(judgement.effects for judgement in self._judgements):
            lines.append(f"{effects} other field(s) differ as an effect of that")
        lines += [f"Warning: {text}" for text in self._warnings()]
        lines += [f"Fault ({routine}): {text}" for job in self.jobs for routine, text in _shape_faults(job)]
        first = self._first()
        verdict = "PASS" if self.same else f"FAIL in {first['routine']}" if first else "FAIL, nothing to compare"
        return "\n".join([*lines, f"{verdict}. Covered {self._coverage()}"]) + "\n"

    def as_json(self) -> str:
        jobs = [
            {
                "job": job.number,
                "kind": "generator" if job.generates else "reconstructor",
                "printed": job.judgement is not None,
                "pages": (found := job.judgement or Judgement()).pages,
                "missing_pages": len(found.missing),
                "compared": found.compared,
                "available": found.available,
            }
            for job in self.jobs
        ]
        report = {
            "same": self.same,
            "first": self._first(),
            "causes": self._causes(),
            "effects": sum(judgement.effects for judgement in self._judgements),
            "faults": [text for job in self.jobs for _, text in _shape_faults(job)],
            "warnings": self._warnings(),
            "pages": sum(judgement.pages for judgement in self._judgements),
            "compared": sum(judgement.compared for judgement in self._judgements),
            "jobs": jobs,
        }
        return json.dumps(report, indent=2) + "\n"
