"""The running sums of a study, whose size does not grow with its cases, and their checkpoint file."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ltr.analysis.montecarlo.cases import Outcome, Plan
from ltr.kit.archive import open_archive, save_archive
from ltr.kit.arrays import Array
from ltr.kit.bundled import build
from ltr.kit.errors import InputError, Place

CHECKPOINT = "checkpoint.npz"
FORMAT_VERSION = 1
COUNT, ERROR, SQUARE, VARIANCE, NORMALISED_SQUARE, INSIDE = range(6)


def _fingerprint(plan: Plan) -> str:
    study = f"{plan.seed} {plan.corrected} {plan.deck.to_cards()}" + ("fit" if plan.fit else "")
    return hashlib.sha256(study.encode(errors="replace")).hexdigest()


@dataclass
class Tally:
    """Sums over the first `cases` cases. They are added in order, so no rounding depends on who ran which."""

    sums: Array  # by kind, time and quantity
    nees: Array  # by time: statistic, degrees of freedom, cases
    innovations: dict[tuple[float, int], Array] = field(default_factory=dict)  # the same, by time and code
    failures: dict[int, str] = field(default_factory=dict)
    cases: int = 0
    redrawn: int = 0
    foreign: int = 0  # how many of the first cases another LTR may have run

    @classmethod
    def empty(cls, plan: Plan) -> Tally:
        return cls(np.zeros((INSIDE + 1, len(plan.times), len(plan.quantities))), np.zeros((len(plan.times), 3)))

    def plus(self, outcomes: list[Outcome]) -> Tally:
        """Return a new tally, so that an interruption cannot leave a case half added."""
        total = replace(self, sums=self.sums.copy(), nees=self.nees.copy())
        total.innovations, total.failures = dict(self.innovations), dict(self.failures)
        for case, failure, redrawn, errors, sigmas, nees, innovations in outcomes:
            total.cases += 1
            total.redrawn += redrawn
            if failure:
                total.failures[case] = failure
            known = np.isfinite(errors) & (sigmas > 0)
            with np.errstate(all="ignore"):
                terms = (known, errors, errors**2, sigmas**2, (errors / sigmas) ** 2, np.abs(errors) <= 3 * sigmas)
            total.sums += np.where(known, terms, 0.0)
            total.nees += np.where(nees[:, 1:] > 0, np.column_stack((nees, np.ones(len(nees)))), 0.0)
            for event, statistic in innovations.items():
                total.innovations[event] = total.innovations.get(event, 0) + np.array([*statistic, 1])
        return total

    def save(self, folder: Path, plan: Plan) -> None:
        label = {
            "format_version": FORMAT_VERSION,
            "study": _fingerprint(plan),
            "cases": self.cases,
            "redrawn": self.redrawn,
            "build": build(),
            "foreign": self.foreign,
        }
        innovations = np.array([[*event, *sums] for event, sums in self.innovations.items()]).reshape(-1, 5)
        arrays = {"sums": self.sums, "nees": self.nees, "innovations": innovations}
        save_archive(folder / CHECKPOINT, label, arrays | {"failures": np.array(json.dumps(self.failures).encode())})

    @classmethod
    def resumed(cls, folder: Path, plan: Plan) -> Tally:
        """Return the tally that a folder holds of this study, or an empty one."""
        path = folder / CHECKPOINT
        if not path.exists():
            return cls.empty(plan)
        with open_archive(path, FORMAT_VERSION, "delete it to start the study again") as (label, archive):
            if label["study"] != _fingerprint(plan):
                raise InputError(
                    "this is a study of another deck, seed, --fit or --corrected; choose another --out",
                    Place(str(path)),
                )
            innovations = {(float(row[0]), int(row[1])): row[2:] for row in archive["innovations"]}
            failures = {int(case): text for case, text in json.loads(archive["failures"].item()).items()}
            foreign = label["foreign"] if label.get("build") == build() else label["cases"]
            return cls(
                archive["sums"], archive["nees"], innovations, failures, label["cases"], label["redrawn"], foreign
            )
