"""Runs the sample decks and judges every printed field."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import cast

from ltr.analysis.products import listing_of, output_of
from ltr.kit.bundled import bundled, sample_path
from ltr.kit.errors import RunError
from ltr.kit.golden import Rule, first_rule
from ltr.kit.listing.number import Number, agree, agreeing_digits
from ltr.kit.listing.pages import Listing
from ltr.lander import main
from ltr.lander.engine import choose_engine
from ltr.lander.output.reader import load_listing, read_listing
from ltr.lander.output.vocabulary import GENERATOR_PAGE
from ltr.lander.setup import reader
from ltr.lander.tapes.tapes import Tapes
from ltr.verify.lander.pointwise import derived_fields
from ltr.verify.lander.tolerances import Tolerances

CASES = "ab"
ZERO, EXACT, ILLEGIBLE, MISREAD = "zero", "exact", "illegible", "misread"


@dataclass(frozen=True)
class Score:
    """The verdict on one printed field. `ours` is None if our listing lacks it."""

    page: str
    pointwise: bool
    held_out: bool
    name: str
    printed: Number
    ours: Number | None
    limit: str
    failed: bool

    @property
    def digits(self) -> float | None:
        """The significant digits that agree; None for a zero, or a field that is not all legible."""
        return None if self.ours is None else agreeing_digits(self.printed, self.ours.value)


def differs_in_one_digit(printed: Number, ours: Number, rule: Rule) -> bool:
    """Tell whether changing one inner digit of the printed number would bring it within its tolerance."""
    text = printed.text
    inner = [k for k, ch in enumerate(text.partition("E")[0]) if ch.isdigit()][1:-1]
    corrected = (Number(f"{text[:k]}{digit}{text[k + 1 :]}") for k in inner for digit in "0123456789")
    return any(agree(number, ours, 0.0, rule.allowed(number)) for number in corrected)


class _Judge:
    def __init__(self, tolerances: Tolerances, page: str, pointwise: bool) -> None:
        self.tolerances = tolerances
        self.page = page
        self.pointwise = pointwise
        self.rules = tolerances.pointwise if pointwise else tolerances.flown
        self.suspects = {entry["field"] for entry in tolerances.misreads if entry["page"] == page}

    def rule(self, name: str) -> Rule:
        return first_rule(self.rules, self.page, name)

    def score(self, name: str, printed: Number, ours: Number | None, allowance: float = 0.0) -> Score:
        rule = self.rule(name)
        if ours is None or printed.illegible:
            limit, failed = ILLEGIBLE if printed.illegible else rule.limit, ours is None
        elif agree(printed, ours, 0.0, rule.allowed(printed) + allowance):
            strictest = self.rules[-1]
            exact = agree(printed, ours, strictest.rtol, allowance * self.pointwise)
            limit, failed = (EXACT if printed.value else ZERO) if exact else rule.limit, False
        elif name in self.suspects and differs_in_one_digit(printed, ours, rule):
            limit, failed = MISREAD, False
        else:
            limit, failed = rule.limit, True
        held_out = self.page in self.tolerances.held_out and not self.pointwise
        return Score(self.page, self.pointwise, held_out, name, printed, ours, limit, failed)


def _run(case: str) -> tuple[Tapes, Listing]:
    deck = reader.load(sample_path(f"case_{case}"))
    engine = choose_engine(main.steps_of_work(deck, main.Options()))
    try:
        products = main.execute(deck, main.Options(engine=engine))
    except RunError as error:  # its missing pages then fail
        products = cast(list[main.Product], error.result)
    text = listing_of([output_of(product) for product in products])
    return cast(Tapes, products[0]), read_listing(text.splitlines(), f"case_{case}")


def score_case(case: str, golden: Path) -> list[Score]:
    tolerances = Tolerances.load(golden / "tolerances.toml")
    tapes, ours = _run(case)
    scores: list[Score] = []
    for part in "12":
        for page, fields in load_listing(golden / f"{case}{part}.txt").items():
            label = f"{case.upper()}-{part} {page.time:g}"
            judge, own = _Judge(tolerances, label, pointwise=False), ours.get(page, {})
            scores += [judge.score(name, printed, own.get(name)) for name, printed in fields.items()]
            if page.heading == GENERATOR_PAGE and page.time is not None and page in ours:
                judge = _Judge(tolerances, label, pointwise=True)
                derived = derived_fields(tapes, page.time, fields)
                scores += [judge.score(name, fields[name], *derived[name]) for name in fields if name in derived]
    return scores


def score_samples() -> list[Score]:
    return [score for case in CASES for score in score_case(case, bundled("golden"))]
