"""Decks as programs read, change and write them."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ltr.api.kinds import command_for
from ltr.kit.bundled import sample_path
from ltr.kit.cards.media import deck_lines, read_deck_lines
from ltr.kit.cards.namelist import Namelist
from ltr.kit.errors import InputError, Lacking, Message, Place, Report, errors_among, raise_errors
from ltr.kit.files import PathLike, display_name
from ltr.lander.setup import jobs, reader
from ltr.lander.setup.jobs import GENERATE, RECONSTRUCT
from ltr.lander.setup.jobs import ScheduleCard as ScheduleCard


@dataclass
class Job:
    """One RUNNO 1 or RUNNO 2 job. Index it as a card would: `job["TF"]`, `job["C(20)"] = 1.05`.

    `"TF" in job` tells whether its cards give that variable or element, and a loop over it yields the variables given.

    Args:
        runno: 1 for the generator, 2 for the reconstructor.
        title: its title card.
        _eran: its group $ERAN, which only reading a deck makes.
        _pltvar: likewise its group $PLTVAR.
        schedule: a reconstruction's ScheduleCards.
        comments: the text of its comment cards.
    """

    runno: int
    title: str
    _eran: Namelist
    _pltvar: Namelist = field(default_factory=jobs.new_pltvar, repr=False)
    schedule: list[ScheduleCard] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> Any:
        return inner_job(self)[key]

    def __setitem__(self, key: str, value: object) -> None:
        inner_job(self)[key] = value

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and inner_job(self).gives(key)

    def keys(self) -> list[str]:
        """Return the variables that its cards give, so that `dict(job)` has their values."""
        return [*self._eran.given, *self._pltvar.given]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __repr__(self) -> str:
        return f"<ltr.Job: RUNNO {self.runno}, {self.title.strip()!r}>"


@dataclass
class Deck:
    """The jobs of one deck.

    Args:
        jobs: in the order in which they run.
        name: what messages call the deck.
        messages: the notes and warnings from reading it.
    """

    jobs: list[Job]
    name: str = field(default="<deck>", compare=False)
    messages: list[Message] = field(default_factory=list, compare=False, repr=False)

    def __repr__(self) -> str:
        return f"<ltr.Deck {os.path.basename(self.name)!r}: RUNNO {', '.join(str(job.runno) for job in self.jobs)}>"

    def _first(self, runno: int) -> Job:
        for job in self.jobs:
            if job.runno == runno:
                return job
        raise Lacking(f"the deck has no RUNNO {runno} job", Place(self.name))

    @property
    def generator(self) -> Job:
        """The first RUNNO 1 job."""
        return self._first(GENERATE)

    @property
    def reconstructor(self) -> Job:
        """The first RUNNO 2 job."""
        return self._first(RECONSTRUCT)

    def copy(self) -> Deck:
        """Return a deck that can be changed without changing this one."""
        return copy.deepcopy(self)

    def to_cards(self) -> str:
        """Return the deck as card images, which read back to the same numbers exactly."""
        return inner_deck(self).to_cards()

    def write(self, path: PathLike) -> None:
        """Write the deck's cards.

        Args:
            path: the file, or "-" for standard output.
        """
        inner_deck(self).write(path)


def inner_job(job: Job) -> jobs.Job:
    """Return the job as the lander takes it. The two share their values."""
    return jobs.Job(job.runno, job.title, job._eran, job._pltvar, job.schedule, job.comments)  # noqa: SLF001


def inner_deck(deck: Deck) -> jobs.Deck:
    if not isinstance(deck, Deck):
        raise TypeError(f"expected a Deck, as read_deck returns, not {type(deck).__name__}")
    return jobs.Deck([inner_job(job) for job in deck.jobs], deck.name, deck.messages)


def public_deck(deck: jobs.Deck) -> Deck:
    own = [Job(job.runno, job.title, job.eran, job.pltvar, job.schedule, job.comments) for job in deck.jobs]
    return Deck(own, deck.name, deck.messages)


def _parsed(lines: list[str], name: str, report: Report) -> Deck:
    deck = reader.parse(lines, name, report)
    if errors_among(deck.messages) and (command := command_for(lines)):
        raise InputError(f"this is no deck of LTR, but looks like an input of `ltr {command}`", Place(name))
    return public_deck(deck)


def load_deck(path: PathLike) -> Deck:
    """Read a deck as far as it can be read, leaving its faults for `check` to report with all others."""
    report = Report()
    return _parsed(read_deck_lines(path, reader.MOST_BYTES, report), display_name(path), report)


def read_deck(path: PathLike) -> Deck:
    """Read a deck from a file. Cards that cannot be read raise InputError; `check` judges the values.

    Args:
        path: the file, or "-" for standard input.
    """
    deck = load_deck(path)
    raise_errors(deck.messages)
    return deck


def parse_deck(cards: str | bytes, name: str = "<deck>") -> Deck:
    """Read a deck from its text.

    Args:
        cards: the text, with a line for each card.
        name: what messages call the deck.
    """
    if len(cards) > reader.MOST_BYTES:
        raise InputError(f"{name} is larger than the limit of {reader.MOST_BYTES:,} characters")
    report = Report()
    deck = _parsed(deck_lines(cards, name, report), name, report)
    raise_errors(deck.messages)
    return deck


def sample_deck(name: str) -> Deck:
    """Return one of the decks that come with LTR.

    Args:
        name: such as "case_a"; `ltr sample` lists them all.
    """
    return read_deck(sample_path(name))
