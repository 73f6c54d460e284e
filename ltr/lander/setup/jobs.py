"""A deck and its jobs, and the cards that they are written as."""

from __future__ import annotations

import copy
import math
import re
from dataclasses import dataclass, field
from typing import Any

from ltr.kit.cards.images import DATA_COLUMNS
from ltr.kit.cards.namelist import REFERENCE, Namelist, keypunch, literal
from ltr.kit.cards.standard import standard_group
from ltr.kit.errors import InputError, Message, Place
from ltr.kit.files import PathLike, write_text
from ltr.lander.models import codes, parameters
from ltr.lander.setup import variables
from ltr.lander.units import INSTANT

GENERATE, RECONSTRUCT, STOP = 1, 2, 3
END_OF_SCHEDULE = 100000.0
WIDTH = 10  # of the fields on RUNNO and schedule cards


@dataclass(frozen=True)
class ScheduleCard:
    """A measurement or event of type `code` every `interval` seconds from `start` to `end`.

    Args:
        start: the first time, in seconds.
        end: the last time.
        interval: the seconds between two.
        code: what is measured or done, as on a schedule card.
        _places: where its fields stand in a deck that was read.
    """

    start: float
    end: float
    interval: float
    code: int
    _places: tuple[Place, ...] = field(default=(), compare=False, repr=False, kw_only=True)

    def __deepcopy__(self, memo: object) -> ScheduleCard:
        return self

    def field(self, k: int) -> Place | None:
        """Return where the card's field `k`, counted from 0, stands in its deck."""
        return self._places[k] if self._places else None

    def on_columns(self) -> str | None:
        """Return the card as 3F10.3, I10 reads it, if its times fit."""
        times = [
            re.sub(r"^(-?)0(?=\.\d)", r"\1", literal(float(time))) for time in (self.start, self.end, self.interval)
        ]
        image = "".join(word.rjust(WIDTH) for word in (*times, str(self.code)))
        return image if len(image) == 4 * WIDTH else None

    def image(self) -> str:
        """Return the card as a deck has it."""
        times = [repr(float(time)).removesuffix("0").upper() if time % 1 == 0 else repr(float(time)).upper()
                 for time in (self.start, self.end, self.interval)]  # fmt: skip
        if all(len(time) < WIDTH and "." in time for time in times):
            return "".join(time.rjust(WIDTH) for time in times) + f"{self.code:{WIDTH}d}"
        return ", ".join([*times, str(self.code)])


def occurrences(card: ScheduleCard, licntr: bool, first: float, last: float) -> range:
    """Return the repetitions of a card that fall between two times. Only with LICNTR does an event 13 repeat."""
    once = card.end < card.start or (card.code == codes.SET_PRINT and not licntr)
    end = min(card.start if once else card.end, last)
    return range(
        max(0, math.ceil((first - INSTANT - card.start) / card.interval)),
        math.floor((end + INSTANT - card.start) / card.interval) + 1,
    )


def new_pltvar() -> Namelist:
    return Namelist("PLTVAR", variables.PLOTTER)


@dataclass
class Job:
    """The cards of one RUNNO 1 or RUNNO 2 job."""

    runno: int
    title: str
    eran: Namelist
    pltvar: Namelist = field(default_factory=new_pltvar, repr=False)
    schedule: list[ScheduleCard] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    astro: Namelist | None = field(default=None, repr=False)  # only written, for a port

    def _group(self, key: str) -> Namelist:
        name = REFERENCE.match(keypunch(str(key)).strip())
        return self.pltvar if self.runno == RECONSTRUCT and name and name[1] in variables.PLOTTER else self.eran

    def __getitem__(self, key: str) -> Any:
        return self._group(key)[key]

    def __setitem__(self, key: str, value: object) -> None:
        self._group(key)[key] = value

    def gives(self, key: str) -> bool:
        return self._group(key).gives(key)

    def cards(self, standard: bool) -> list[str]:
        group = standard_group if standard else Namelist.cards
        cards = [f"{self.runno:{WIDTH}d}", *(f"C {comment}".rstrip() for comment in self.comments)]
        cards += [" ".join(self.title.splitlines())]
        cards += group(self.eran, DATA_COLUMNS)
        cards += group(self.astro, DATA_COLUMNS) if self.astro else []
        if self.runno == RECONSTRUCT:
            cards += group(self.pltvar, DATA_COLUMNS)
            cards += [(standard and card.on_columns()) or card.image() for card in self.schedule] + [
                f"{END_OF_SCHEDULE:.0f}.".rjust(WIDTH)
            ]
        return cards


def new_job(runno: int, title: str) -> Job:
    return Job(runno, title, Namelist("ERAN", variables.GENERATOR if runno == GENERATE else variables.RECONSTRUCTOR))


def following(job: Job, generator: Job | None) -> Job:
    """Return a reconstruction job with the values that the generator job before it leaves in COMMON."""
    job = copy.deepcopy(job)
    if generator is not None:
        job.eran = job.eran.over(generator.eran, variables.INHERITED)
    return job


def nominal_flight(job: Job) -> Job:
    """Return the generator job that flies a reconstruction's nominal, as a point mass throughout."""
    nominal = new_job(GENERATE, job.title)
    nominal.eran = nominal.eran.over(job.eran, job.eran.given.keys() & nominal.eran.variables.keys())
    nominal["DT"], nominal["ODB"], nominal["IPHAS"] = job["SDT"], -math.ulp(0.0), job["IPHAS"]
    nominal[f"C({parameters.ALTITUDE})"] = [0.0] * (parameters.OMEGA - parameters.ALTITUDE + 1)
    return nominal


@dataclass
class Deck:
    """The jobs of one deck, and the notes and warnings from reading it."""

    jobs: list[Job]
    name: str = field(default="<deck>", compare=False)
    messages: list[Message] = field(default_factory=list, compare=False, repr=False)

    def position(self, runno: int) -> int:
        """Return the position of the first job of a kind."""
        for position, job in enumerate(self.jobs):
            if job.runno == runno:
                return position
        raise InputError(f"the deck has no RUNNO {runno} job", Place(self.name))

    @property
    def generator(self) -> Job:
        return self.jobs[self.position(GENERATE)]

    @property
    def reconstructor(self) -> Job:
        return self.jobs[self.position(RECONSTRUCT)]

    def copy(self) -> Deck:
        return copy.deepcopy(self)

    def to_cards(self, standard: bool = False) -> str:
        """Return the deck as card images, which read back to the same numbers exactly.

        `standard` asks for the namelists of modern Fortran, in place of those of 1971.
        """
        return "\n".join([*(card for job in self.jobs for card in job.cards(standard)), f"{STOP:{WIDTH}d}", ""])

    def write(self, path: PathLike) -> None:
        write_text(path, self.to_cards())
