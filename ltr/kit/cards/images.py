"""Card images: the lines of a deck, less the sequence numbers in columns 73-80."""

import re
from collections import Counter

from ltr.kit.errors import Place, Report

DATA_COLUMNS = 72
CARD_COLUMNS = 80

# No value is written with a prefix or leading zeros, or is pushed against column 80 by blanks.
_UNLIKE_DATA = re.compile(r" *[A-Za-z][A-Za-z0-9_]*?[- ]*\d+|0\d{2,}|(?=.{8}$)  +\d+", re.ASCII)
# An edit may move a card's number this far.
_FIRST_MOVED_COLUMN = 50


def _label(line: str) -> str:
    """Return what stands apart in columns 73-80, unless it is part of a namelist."""
    label = line[DATA_COLUMNS:]
    apart = len(line) <= CARD_COLUMNS and line[DATA_COLUMNS - 1 : DATA_COLUMNS] == " "
    return label.strip() if apart and not re.search("[,=$&/]", label) else ""


def _form(label: str) -> str:
    """Return a pattern for labels like this one."""
    pieces = re.findall(r"(\d+)|([^\W\d])|( +)|(.)", label)
    return "".join(
        r"\d+" if digits else r"[^\W\d]" if letter else " +" if blanks else re.escape(other)
        for digits, letter, blanks, other in pieces
    )


def _usual_form(lines: list[str]) -> re.Pattern[str] | None:
    """Return the form of the labels, if the deck is numbered."""
    forms = Counter(_form(_label(line)) for line in lines if line)
    cards = forms.total()
    del forms[""]
    usual = [form for form, count in forms.items() if count >= max(3, cards / 8)]
    return re.compile("|".join(usual)) if usual and forms.total() >= cards / 4 else None


def _data_columns(line: str, usual: re.Pattern[str] | None) -> int | None:
    """Return how many of a card's columns come before its sequence number, if it has one."""
    if usual and len(line) == CARD_COLUMNS and usual.fullmatch(line[DATA_COLUMNS:]):
        return DATA_COLUMNS  # the data may touch it
    if usual and len(line) > _FIRST_MOVED_COLUMN:
        for start in range(len(line) - (CARD_COLUMNS - DATA_COLUMNS), len(line)):
            data, label = line[:start], line[start:]
            apart = data.endswith("   ") or (
                data.endswith(" ") and (start >= DATA_COLUMNS or _UNLIKE_DATA.fullmatch(label))
            )
            if apart and usual.fullmatch(label) and not data.rstrip().endswith("="):
                return start
    if _label(line) and _UNLIKE_DATA.fullmatch(line[DATA_COLUMNS:]) and not line[:DATA_COLUMNS].rstrip().endswith("="):
        return DATA_COLUMNS
    return None


def card_images(lines: list[str], name: str, report: Report) -> list[Place]:
    """Return the cards that hold anything, each with its number in the file."""
    lines = [line.replace("\f", " ").rstrip() for line in lines]
    expanded = [line.expandtabs() for line in lines]
    if usual := _usual_form(expanded):  # then any tabs stand for the blanks that they replaced
        lines = expanded
    cards, surprising = [], []
    for number, line in enumerate(lines, 1):
        if (end := _data_columns(line, usual)) is not None:
            if not usual or end < DATA_COLUMNS or len(line) > CARD_COLUMNS:
                surprising.append((line[end:].strip(), Place(name, number)))
            line = line[:end].rstrip()
        if line:
            cards.append(Place(name, number, line))
    if surprising:
        others = f", as are the ends of {len(surprising) - 1} later cards" if len(surprising) > 1 else ""
        report.note(f"{surprising[0][0]} is taken as a sequence number{others}", surprising[0][1])
    return cards
