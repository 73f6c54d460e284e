"""Decks as programs read, change and write them."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from typing import Any

from ltr.api.kinds import command_for
from ltr.kit.bundled import sample_path
from ltr.kit.cards.namelist import Namelist
from ltr.kit.errors import InputError, Message, Place, errors_among, raise_errors
from ltr.kit.files import PathLike, display_name, read_lines, split_lines
from ltr.lander.setup import jobs, reader
from ltr.lander.setup.jobs import GENERATE, RECONSTRUCT
from ltr.lander.setup.jobs import ScheduleCard as ScheduleCard


@dataclass
class Job:
    """One RUNNO 1 or RUNNO 2 job. Index it as a card would: `job["TF"]`, `job["C(20)"] = 1.05`."""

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


@dataclass
class Deck:
    """The jobs of one deck, and the notes and warnings from reading it."""

    jobs: list[Job]
    name: str = field(default="<deck>", compare=False)
    messages: list[Message] = field(default_factory=list, compare=False, repr=False)

    @property
    def generator(self) -> Job:
        """The first RUNNO 1 job."""
        return self.jobs[inner_deck(self).position(GENERATE)]

    @property
    def reconstructor(self) -> Job:
        """The first RUNNO 2 job."""
        return self.jobs[inner_deck(self).position(RECONSTRUCT)]

    def copy(self) -> Deck:
        return copy.deepcopy(self)

    def to_cards(self) -> str:
        """Return the deck as card images, which read back to the same numbers exactly."""
        return inner_deck(self).to_cards()

    def write(self, path: PathLike) -> None:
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


def _parsed(lines: list[str], name: str) -> Deck:
    deck = reader.parse(lines, name)
    if errors_among(deck.messages) and (command := command_for(lines)):
        raise InputError(f"this is no deck of LTR, but looks like an input of `ltr {command}`", Place(name))
    return public_deck(deck)


def load_deck(path: PathLike) -> Deck:
    """Read a deck as far as it can be read, leaving its faults for `check` to report with all others."""
    return _parsed(read_lines(path, reader.MOST_BYTES), display_name(path))


def read_deck(path: PathLike) -> Deck:
    """Read a deck from a file. Cards that cannot be read raise InputError; `check` judges the values."""
    deck = load_deck(path)
    raise_errors(deck.messages)
    return deck


def parse_deck(cards: str | bytes, name: str = "<deck>") -> Deck:
    """Read a deck from its text."""
    if len(cards) > reader.MOST_BYTES:
        raise InputError(f"{name} is larger than the limit of {reader.MOST_BYTES:,} characters")
    deck = _parsed(split_lines(cards, name), name)
    raise_errors(deck.messages)
    return deck


def sample_deck(name: str) -> Deck:
    """Return one of the decks that come with LTR, such as "case_a"."""
    return read_deck(sample_path(name))
