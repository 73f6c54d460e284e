"""`ltr.diff`."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from html import escape
from numbers import Real
from typing import Any, Protocol

from ltr.api.arguments import whole_number
from ltr.api.calling import public_run
from ltr.api.decks import Deck, inner_deck
from ltr.api.run import checked_options
from ltr.kit.errors import InputError
from ltr.kit.files import PathLike, display_name
from ltr.kit.listing.diff import compare
from ltr.kit.listing.pages import Dialect, load_listing
from ltr.kit.workers import cores
from ltr.lander.main import Options
from ltr.lander.output.reader import DIALECT


class _Found(Protocol):
    @property
    def same(self) -> bool: ...

    def as_text(self) -> str: ...

    def as_json(self) -> str: ...


class Comparison:
    """What `ltr.diff` found. `same` is the verdict, and `first` the first difference, as in the JSON; or None."""

    def __init__(self, found: _Found) -> None:
        self._text = found.as_text()
        self._json = found.as_json()
        self.same: bool = found.same
        self.first: dict[str, Any] | None = json.loads(self._json)["first"]

    def text(self) -> str:
        """Return the report that `ltr diff` prints."""
        return self._text

    def json(self) -> str:
        """Return the report of `ltr diff --json`."""
        return self._json

    def __bool__(self) -> bool:
        return self.same

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self._text)}</pre>"

    def __repr__(self) -> str:
        return f"<ltr.Comparison: {self._text.splitlines()[-1]}>"


def dialects() -> list[Dialect]:
    """Return every program's, those that have no headings last."""
    from ltr.companions.relative import listing as relative
    from ltr.companions.secor import sheets as secor
    from ltr.companions.shuttle import listing as shuttle
    from ltr.companions.sunblazer import listing as spadaf
    from ltr.companions.sunblazer import reader as sunblazer

    headed = [DIALECT, shuttle.DIALECT, secor.DIALECT, spadaf.SPADAF_DIALECT, relative.ROUND_OFF_DIALECT]
    return [*headed, sunblazer.DIALECT, relative.DIALECT]


def _judge_port(listing: PathLike, deck: Deck, options: Options, strict: bool) -> _Found:
    from ltr.porting.diff import diff_port

    return diff_port(inner_deck(deck), options, load_listing(listing, [DIALECT]), display_name(listing), strict)


def _judge_1971(listing: PathLike | None, deck: Deck, options: Options, strict: bool, workers: int | None) -> _Found:
    from ltr.regression.historic.judging import digits_to_expect, judge_historic

    workers = cores() if workers is None else whole_number("the number of workers", workers, 1)
    if listing is None:
        return digits_to_expect(inner_deck(deck), options, workers)
    old = load_listing(listing, [DIALECT])
    return judge_historic(inner_deck(deck), options, old, display_name(listing), strict=strict, workers=workers)


@public_run
def diff(
    listing: PathLike | None = None,
    other: PathLike | None = None,
    *,
    deck: Deck | None = None,
    corrected: bool = False,
    seed: int | None = None,
    noise: PathLike | Sequence[float] | None = None,
    rtol: float = 0.0,
    atol: float = 0.0,
    digits: int | None = None,
    strict: bool = False,
    historic: bool = False,
    workers: int | None = None,
) -> Comparison:
    """Judge a port's listing or one of 1971 by its deck, or compare two listings of any of the programs.

    Args:
        listing: the file of the listing; or the first of two.
        other: the second listing, if there is no deck.
        deck: the deck that the port ran. LTR runs it too, and names the first routine that is wrong.
        corrected: with a deck, the port corrects the mistakes of 1971.
        seed: with a deck, the seed of the port's measurement noise; by default it has the noise of 1971.
        noise: with a deck, the port's unit noise draws, as a file or a list.
        rtol: of two listings, the relative difference to allow beyond the printed digits.
        atol: of two listings, the absolute difference to allow, in printed units.
        digits: of two listings, the significant digits to require, in place of `rtol`.
        strict: of two listings, also fail on a page or field that only one has. Of a port, demand every job. Of a
            historic listing, also fail on a misread digit, and on whatever cannot be judged.
        historic: the 1971 program printed the listing of this deck. Without a listing, tell the digits to expect.
        workers: the number of processes for a historic listing's perturbed runs; by default one for each core.
    """
    if historic and (deck is None or other is not None):
        raise InputError("a historic listing is judged by its deck; give that, and one listing at most")
    if not historic and (listing is None or (deck is None) == (other is None)):
        raise InputError("give either two listings, or one listing and its deck")
    if deck is not None:
        if rtol or atol or digits:
            raise InputError("with a deck the tolerances follow from it; leave out rtol, atol and digits")
        options, _ = checked_options(deck, corrected=corrected, seed=seed, noise=noise)
        if historic:
            return Comparison(_judge_1971(listing, deck, options, strict, workers))
        assert listing is not None
        return Comparison(_judge_port(listing, deck, options, strict))
    if corrected or seed is not None or noise is not None:
        raise InputError("corrected, seed and noise say how to run a deck, and two listings need none")
    if not all(isinstance(value, Real) and 0 <= value < math.inf for value in (rtol, atol)):
        raise InputError("rtol and atol must be numbers that are not negative")
    if listing == other == "-":
        raise InputError("only one listing can come from standard input")
    assert listing is not None and other is not None
    first = load_listing(listing, dialects())
    second = load_listing(other, [first.dialect])
    digits = None if digits is None else whole_number("digits", digits, 1)
    return Comparison(compare(first, second, rtol, atol, strict, digits))
