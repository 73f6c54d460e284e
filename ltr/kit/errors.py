"""The messages and exceptions that users see."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]

_SHOWN_COLUMNS = 120
_SHOWN_ERRORS = 50
_MOST_ERRORS = 1000


@dataclass(frozen=True)
class Place:
    """A stretch of one card or line; card 0 stands for the file as a whole."""

    file: str
    card: int = 0
    text: str = ""
    column: int = 0
    width: int = 0

    def at(self, column: int, width: int) -> Place:
        return Place(self.file, self.card, self.text, column, width)

    def excerpt(self) -> str:
        """Return the card with a marker under the place, safe to show on a terminal."""
        first = max(0, self.column - _SHOWN_COLUMNS + 20)
        shown = "".join(ch if ch.isprintable() else " " for ch in self.text[first : first + _SHOWN_COLUMNS]).rstrip()
        indent = self.column - first
        width = min(self.width, _SHOWN_COLUMNS - indent) or len(shown.strip())
        if not self.width:
            indent = len(shown) - len(shown.lstrip())
        return f"  {shown}\n  {' ' * indent}{'^' * max(width, 1)}"


@dataclass(frozen=True)
class Message:
    """An error, warning or note about the input. It prints with its file and card.

    Args:
        text: the words alone.
        place: the file and card that it is about, if any.
        severity: "error", "warning" or "note".
    """

    text: str
    place: Place | None = None
    severity: Severity = "error"

    def __str__(self) -> str:
        text = self.text if self.severity == "error" else f"{self.severity}: {self.text}"
        if self.place is None:
            return text
        if not self.place.card:
            return f"{self.place.file}: {text}"
        head = f"{self.place.file}:{self.place.card}: {text}"
        return f"{head}\n{self.place.excerpt()}" if self.place.text.strip() and self.severity != "note" else head


class LtrError(Exception):
    """The base of every error that LTR raises on purpose."""


class InputError(LtrError):
    """Bad input. `messages` holds every fault that was found.

    Args:
        messages: the faults, or the text of one.
        place: the file and card of that one.
    """

    def __init__(self, messages: Iterable[Message] | str, place: Place | None = None) -> None:
        self.messages = [Message(messages, place)] if isinstance(messages, str) else list(messages)
        self.warnings: list[Message] = []  # about the same cards, which may be the cause
        super().__init__(self.messages)

    def __str__(self) -> str:
        lines = [str(message) for message in self.messages[:_SHOWN_ERRORS]]
        if len(self.messages) > _SHOWN_ERRORS:
            lines.append(f"... and {len(self.messages) - _SHOWN_ERRORS} more errors")
        lines += map(str, self.warnings[:_SHOWN_ERRORS])
        return "\n".join(lines)


class Lacking(InputError, AttributeError):
    """A part that a deck or a result does not have. `hasattr` takes it for a no."""


class LtrWarning(UserWarning):
    """A warning of a run. The result's `messages` hold it too."""


class RunError(LtrError):
    """A run that failed numerically. `result` holds what was computed until then.

    Args:
        text: why it failed.
        result: the Result or Outcome so far, or None.
    """

    def __init__(self, text: str, result: object = None) -> None:
        super().__init__(text)
        self.result = result


def listed(items: Sequence[str], most: int = 5) -> str:
    """Return the first few of some things for a message, and how many more there are."""
    text = ", ".join(items[:most])
    return f"{text}, and {len(items) - most} more" if len(items) > most else text


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Name the choice that is meant, which may differ in its unit alone; or else all of them."""
    choices, name = list(choices), name[:40].lower()
    alike = difflib.get_close_matches(name, choices, n=1, cutoff=0.7)
    alike = alike or [one for one in choices if one.split("_")[0] == name.split("_")[0]]
    return f"did you mean {alike[0]}?" if alike else f"there are {', '.join(choices)}"


def errors_among(messages: Iterable[Message]) -> list[Message]:
    return [message for message in messages if message.severity == "error"]


def raise_errors(messages: Iterable[Message]) -> None:
    def card(message: Message) -> object:
        return message.place and (message.place.file, message.place.card)

    messages = list(messages)
    if errors := errors_among(messages):
        error, cards = InputError(errors), set(map(card, errors))
        error.warnings = [one for one in messages if one.severity == "warning" and card(one) in cards]
        raise error


class Report:
    """Collects the messages of one reading, so that all faults are shown at once."""

    def __init__(self) -> None:
        self._messages: dict[Message, None] = {}
        self._errors = 0

    @property
    def full(self) -> bool:
        """Tell whether there are so many errors that looking for more helps nobody."""
        return self._errors >= _MOST_ERRORS

    def error(self, text: str, place: Place | None = None) -> None:
        self._errors += 1
        self._messages[Message(text, place)] = None

    def warn(self, text: str, place: Place | None = None) -> None:
        self._messages[Message(text, place, "warning")] = None

    def note(self, text: str, place: Place | None = None) -> None:
        self._messages[Message(text, place, "note")] = None

    def extend(self, messages: Iterable[Message]) -> None:
        self._messages.update(dict.fromkeys(messages))

    @property
    def messages(self) -> list[Message]:
        """Every message, in card order."""
        return sorted(self._messages, key=lambda message: message.place.card if message.place else 0)

    @property
    def errors(self) -> list[Message]:
        return errors_among(self.messages)

    def raise_errors(self) -> None:
        raise_errors(self.messages)
