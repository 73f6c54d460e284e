"""Cutting a deck into jobs: RUNNO card, comments and title, $ERAN, $PLTVAR and the schedule."""

from __future__ import annotations

import re

from ltr.kit.cards.fields import Field, read_fields
from ltr.kit.cards.groups import OPENER, read_group
from ltr.kit.cards.images import card_images
from ltr.kit.cards.media import read_deck_lines
from ltr.kit.cards.namelist import Namelist, keypunch
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike, display_name
from ltr.lander.setup.jobs import (
    END_OF_SCHEDULE,
    GENERATE,
    RECONSTRUCT,
    STOP,
    Deck,
    Job,
    ScheduleCard,
    new_job,
)
from ltr.lander.setup.variables import ASTRONOMY

MOST_BYTES = 2_000_000
MOST_JOBS = 1000
MOST_SCHEDULE_CARDS = 10_000

# In column 10, where a remark may follow as I10 would allow; or alone anywhere.
_RUNNO = re.compile(r"(?:[ 0]{9}(\d)(?:\s+[^\s\d.,+-].*)?|\s*(\d{1,9})\.?\s*(?:!.*)?)", re.ASCII)
_COMMENT = re.compile(r"C(\s|[-*=]{2}|$)|\s*!")
_CONTROL_CARD = re.compile(r"[A-Z]\w*([,(]\S*)?[.)](\s|$)|//")
_END_CARD = re.compile(r"\s*100000\.0*(\s|$)")  # whatever follows
_SCHEDULE_FORMAT = "3F10.3, I10"


def _runno(card: Place) -> int | None:
    match = _RUNNO.fullmatch(card.text)
    return int(match[1] or match[2]) if match else None


def _is_comment(card: Place) -> bool:
    return bool(_COMMENT.match(keypunch(card.text)))


def _opens(card: Place) -> str | None:
    opener = OPENER.match(keypunch(card.text))
    return opener[1] if opener else None


class _Reader:
    def __init__(self, cards: list[Place], report: Report) -> None:
        self.cards = cards
        self.report = report
        self.index = 0

    def peek(self) -> Place | None:
        """Return the next card that is not a comment."""
        while self.index < len(self.cards) and _is_comment(self.cards[self.index]):
            self.index += 1
        return self.cards[self.index] if self.index < len(self.cards) else None

    def next_runno(self, start: int) -> int:
        found = (k for k in range(start, len(self.cards)) if _runno(self.cards[k]) in (GENERATE, RECONSTRUCT, STOP))
        return next(found, len(self.cards))

    def jobs(self) -> list[Job]:
        jobs: list[Job] = []
        while card := self.peek():
            runno = _runno(card)
            self.index += 1
            if runno == STOP:
                if rest := self.peek():
                    self.report.warn("this card and all after it follow RUNNO 3, and are not read", rest)
                return jobs
            if len(jobs) >= MOST_JOBS:
                self.report.error(f"a deck may have {MOST_JOBS} jobs at most", card)
                return jobs
            if runno in (GENERATE, RECONSTRUCT):
                jobs.append(self.job(runno, card))
            else:
                found = "a RUNNO card is expected here" if runno is None else f"there is no RUNNO {runno}"
                hint = "; end a job's control cards with ~eor" if not jobs and _CONTROL_CARD.match(card.text) else ""
                self.report.error(f"{found}: 1 (generate), 2 (reconstruct) or 3 (stop), in column 10{hint}", card)
                self.index = self.next_runno(self.index)
        if jobs:
            self.report.note("the deck ends without a RUNNO 3 card", Place(self.cards[-1].file, self.cards[-1].card))
        return jobs

    def job(self, runno: int, runno_card: Place) -> Job:
        job = new_job(runno, "")
        first = self.index
        # The first card may be a title that looks like a RUNNO card.
        limit = self.next_runno(first + 1)
        opener = next((k for k in range(first, limit) if _opens(self.cards[k]) == "ERAN"), None)
        if opener is None:
            misspelt = next((card for card in self.cards[first:limit] if _opens(card)), None)
            self.report.error("$ERAN must follow the RUNNO card and the title", misspelt or runno_card)
            self.index = limit
            job.eran.faulty.add("")
            return job
        self.heading(job, self.cards[first:opener], runno_card)
        self.index = opener
        self.group(job.eran)
        if (card := self.peek()) and _opens(card) == "ASTRO":
            self.group(Namelist("ASTRO", ASTRONOMY))
            self.report.note("this group is for a port; LTR derives its values anew", card)
        card = self.peek()
        if card and _opens(card) == "PLTVAR" and runno == RECONSTRUCT:
            self.group(job.pltvar)
        elif runno == RECONSTRUCT:
            self.report.note("there is no $PLTVAR, so its presets hold", job.eran.opener)
        if runno == RECONSTRUCT:
            self.schedule(job)
        return job

    def heading(self, job: Job, cards: list[Place], runno_card: Place) -> None:
        """Take the title: the first card that does not start with C, or else the likeliest of those that do."""
        cards = [card for card in cards if not card.text.lstrip().startswith("!")]
        plain = [card for card in cards if card.text[0] not in "Cc"]
        title = next(iter(plain or [card for card in cards if not _is_comment(card)][-1:] or cards[-1:]), None)
        if title is None:
            self.report.note("the job has no title card", runno_card)
        for card in plain[1:]:
            self.report.warn("this card stands between the title and $ERAN, and is not read", card)
        job.title = "".join(ch if ch.isprintable() else " " for ch in title.text).strip() if title else ""
        job.comments = [card.text[1:].strip() for card in cards if card is not title and card.text[0] in "Cc"]

    def group(self, namelist: Namelist) -> None:
        first, trial = self.index, Report()
        self.index, closed = read_group(self.cards, first, len(self.cards), namelist, trial)
        boundary = min(self.next_runno(first + 1), self.index)
        if boundary < self.index and (trial.errors or not closed):
            # It ran on into the next job: read it again without those cards, which would only add errors.
            namelist.given, namelist.faulty = {}, set()
            trial = Report()
            self.index, closed = read_group(self.cards, first, boundary, namelist, trial)
        if not closed:
            trial.error(f"${namelist.name} is not closed; end it with $ after its last value", namelist.opener)
        self.report.extend(trial.messages)

    def schedule(self, job: Job) -> None:
        while (card := self.peek()) and _runno(card) not in (GENERATE, RECONSTRUCT, STOP):
            self.index += 1
            if _END_CARD.match(card.text):
                return
            try:
                fields, on_columns = read_fields(card, _SCHEDULE_FORMAT)
                if _ends_schedule(fields):
                    return
                if len(job.schedule) == MOST_SCHEDULE_CARDS:
                    self.index = self.next_runno(self.index)
                    self.report.error(f"a schedule may have {MOST_SCHEDULE_CARDS} cards at most", card)
                    return
                job.schedule.append(self.schedule_card(card, fields, on_columns))
            except InputError as error:
                self.report.extend(error.messages)
        last = card or self.cards[-1]
        self.report.error("the schedule has no end: its last card must have 100000. in columns 1-10", last)

    def schedule_card(self, card: Place, fields: list[Field], on_columns: bool) -> ScheduleCard:
        if len(fields) != 4 or not fields[-1].text:
            count = sum(bool(field.text) for field in fields)
            raise InputError(
                f"a schedule card has START, TIMEND, TIMDIF and CODE, but this one has {count} number(s)", card
            )
        *times, code = fields
        if not code.value.is_integer():
            raise InputError(f"the code must be a whole number, not {code.text}", code.place)
        pointless = [field for field in times if field.value and "." not in field.text]
        if pointless and on_columns:
            taken = ", ".join(f"{field.text} as {field.value:g} s" for field in pointless)
            self.report.warn(
                f"with no decimal point F10.3 takes {taken}; add points for whole seconds", pointless[0].place
            )
        elif pointless:
            word = pointless[0]
            self.report.note(
                f"the card is off its columns, so {word.text} is taken as {word.value:g} s, "
                f"not as F10.3's {word.value / 1000:.3f} s",
                word.place,
            )
        start, end, interval = (field.value for field in times)
        return ScheduleCard(start, end, interval, int(code.value), _places=tuple(field.place for field in fields))


def _ends_schedule(fields: list[Field]) -> bool:
    if not fields:
        return False
    alone = not any(field.value for field in fields[1:])
    return fields[0].value == END_OF_SCHEDULE or (
        alone and fields[0].value * (1000 if fields[0].scaled else 1) >= END_OF_SCHEDULE
    )


def parse(lines: list[str], name: str, report: Report) -> Deck:
    """Return the deck as far as it can be read. Its `messages` are the report's, and may include errors."""
    jobs = _Reader(card_images(lines, name, report), report).jobs()
    if not jobs and not report.errors:
        report.error("the deck has no job: it must start with RUNNO 1 or 2 in column 10", Place(name))
    return Deck(jobs, name, report.messages)


def load(path: PathLike) -> Deck:
    report = Report()
    return parse(read_deck_lines(path, MOST_BYTES, report), display_name(path), report)
