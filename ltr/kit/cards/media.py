"""A deck as it comes from a tape or a simulator: in EBCDIC, in records, with a job's control cards, or off an 026."""

from __future__ import annotations

import re

import numpy as np

from ltr.kit.cards.images import CARD_COLUMNS, DATA_COLUMNS
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import PathLike, decoded, display_name, is_ebcdic, read_bytes, reading, split_lines

_RECORD_LENGTHS = range(72, 134)  # from a card's data columns to a printer's line
_BAR, _EXCLAMATION = 0x4F, 0x5A  # in IBM's code page 37. Page 500 has its ! in the place of that bar
# The end of a record, a file or a job: ~eor, *EOR, --EOR--; the punches 7/8/9 and 6/7/8/9; IBM's /* and //SYSIN DD *.
_MARK = re.compile(
    r" *(?:[-~*/#%.]*W?EO[RFI]-*|[~}]|(?:6[/-])?7[/-]8[/-]9|6[/-]7[/-]9|/[*/]|//\S* +DD +\*)"
    r"(?:[ ,]+(?:\d{1,2}|END[ A-Z-]*))? *",
    re.IGNORECASE,
)
# A card that starts with a number, or opens a namelist. No control card does either, but for some systems' $JOB.
_HOLDS_DATA = re.compile(r"\s*(?:[-+&]?\.?\d|[$&](?!JOB|EOJ|EXEC|IB)[A-Z])", re.IGNORECASE)
_SKIPPED = "!"  # every program takes it for a comment, so the other cards keep their numbers

# The 026 had a commercial and a Fortran keyboard. The same holes print as the first's glyphs or as the second's.
_FORTRAN_GLYPHS = str.maketrans("%<¤⌑◊#&@", "())))=+'")
_PLUS_OF_AN_026 = re.compile(r"[\d.][ED]&\d|^[-\s\d.,ED]*&[\d.][-&\s\d.,ED]*$", re.IGNORECASE)  # 1.E&5, or &2.5
_ASSIGNMENT_OF_AN_026 = re.compile(r"\b[A-Z][A-Z0-9]* *(?:%[-\d ,:]+[<¤⌑◊] *)?#", re.IGNORECASE)  # TF# or C%20<#
_VALUES = re.compile(r"(?:[$&][A-Z]+|\.?(?:TRUE|FALSE|[TF])\b\.?|(?<=[\d.])[ED]|[-&*$/\s\d.,])*", re.IGNORECASE)
_OF_AN_029 = re.compile(r"=|[\d.][ED]\+\d", re.IGNORECASE)
_GROUP_MARK = re.compile(r"(^\s*&(?=[A-Z]{3})|&(?=END\b))", re.IGNORECASE)  # an ampersand that is no plus


def _from_ebcdic(raw: bytes) -> str:
    code_page = "cp500" if _BAR in raw and _EXCLAMATION not in raw else "cp037"
    # A transfer may have added line ends of its own.
    return raw.replace(b"\n", "\n".encode(code_page)).decode(code_page).replace("\x85", "\n")


def _likeliest_length(text: str) -> int:
    """Return the length of record at which the blanks line up best."""
    blank = np.array([ch == " " for ch in text[: 200 * CARD_COLUMNS]])
    agreements = {length: np.mean(blank[length:] == blank[:-length]) for length in _RECORD_LENGTHS}
    return max(agreements, key=lambda length: (agreements[length], length == CARD_COLUMNS))


def _unblocked(text: str, name: str, report: Report) -> str:
    """Give records of 80 bytes their line ends. A tape's block may be a line of many."""
    blocks = text.rstrip("\0\x1a").splitlines()
    has_blocks = len(blocks) == 1 or all(len(block) % CARD_COLUMNS == 0 for block in blocks)
    if not (blocks and has_blocks and len(blocks[0]) >= 2 * CARD_COLUMNS):
        return text
    whole = "".join(blocks)
    if " " * 20 not in whole and re.search(r"[$&][A-Za-z]", whole):  # a namelist on one long line
        return text
    as_bytes = whole.encode()
    if len(whole) % CARD_COLUMNS and len(as_bytes) % CARD_COLUMNS == 0:  # UTF-8 that was padded by bytes
        starts = range(0, len(as_bytes), CARD_COLUMNS)
        cards = [as_bytes[k : k + CARD_COLUMNS].decode(errors="replace") for k in starts]
    else:
        cards = [whole[k : k + CARD_COLUMNS] for k in range(0, len(whole), CARD_COLUMNS)]
        length = _likeliest_length(whole)
        if length != CARD_COLUMNS and len(whole) % length == 0 and len(whole) > 3 * length:
            fault = f"this file has no line ends, and its records seem to have {length} bytes, not {CARD_COLUMNS}"
            raise InputError(f"{fault}; cut it into lines of that length", Place(name))
        if len(whole) % CARD_COLUMNS:
            fault = f"this file has no line ends, and its {len(whole):,} bytes are no whole number of cards"
            raise InputError(f"{fault} of {CARD_COLUMNS}; is it cut short, or are its blanks stripped?", Place(name))
    report.note(f"the file is read as {len(cards):,} records of {CARD_COLUMNS} bytes", Place(name))
    return "".join(f"{card}\n" for card in cards)


def _data_record(lines: list[str], name: str, report: Report) -> list[str]:
    """Return the one record of a job that holds data, without the control cards and marks around it."""
    marks = [k for k, line in enumerate(lines) if len(line) < 2 * CARD_COLUMNS and _MARK.fullmatch(line[:DATA_COLUMNS])]
    marks = [k for k in marks if lines[k].strip() != "/*" or lines[0].startswith("//")]
    if not marks:
        return lines
    records = [range(start + 1, end) for start, end in zip([-1, *marks], [*marks, len(lines)], strict=True)]
    records = [record for record in records if any(lines[k].strip() for k in record)]
    if not records:
        raise InputError("the file has end-of-record marks, and no cards", Place(name))
    with_data = [record for record in records if any(_HOLDS_DATA.match(lines[k][:DATA_COLUMNS]) for k in record)]
    if len(with_data) > 1:
        mark = with_data[0].stop
        fault = "data stand on both sides of this end-of-record mark, and a run reads one record; keep only that one"
        raise InputError(fault, Place(name, mark + 1, lines[mark]))
    deck = with_data[0] if with_data else max(records, key=len)
    others = sum(bool(lines[k].strip()) for record in records if record != deck for k in record)
    passed_over = f"{others} control card(s) and " if others else ""
    report.note(f"{passed_over}{len(marks)} end-of-record mark(s) are passed over", Place(name, marks[0] + 1))
    return [_SKIPPED] * deck.start + lines[deck.start : deck.stop]


def _with_fortran_glyphs(line: str) -> str:
    parts = _GROUP_MARK.split(line)
    return "".join(part if k % 2 else part.translate(_FORTRAN_GLYPHS) for k, part in enumerate(parts))


def _is_off_an_026(card: str) -> bool:
    """Tell whether a card plainly has the 026's glyphs. A title such as RUN #2 has words that are no assignments."""
    if _OF_AN_029.search(card) or re.match(r"[Cc]\s", card):
        return False
    values, assignments = _ASSIGNMENT_OF_AN_026.subn(" ", card)
    is_of_a_namelist = bool(assignments and _VALUES.fullmatch(values) and re.search(r"^\s.*[,$]|^\s*[$&]", card))
    return is_of_a_namelist or bool(_PLUS_OF_AN_026.search(card))


def _repunched(lines: list[str], name: str, report: Report) -> list[str]:
    """Read the 026's glyphs. In a deck that has cards of the 029 too, only those cards that plainly have them."""
    data = {k: line.partition("!")[0][:DATA_COLUMNS] for k, line in enumerate(lines) if not line.startswith("#")}
    telling = [k for k, text in data.items() if ("#" in text or "&" in text) and _is_off_an_026(text)]
    if not telling:
        return lines
    chosen = set(telling if any(map(_OF_AN_029.search, data.values())) else data)
    report.note("the 026 keypunch's %, < or ¤, # and & are read as (, ), = and +", Place(name, telling[0] + 1))
    return [_with_fortran_glyphs(line) if k in chosen else line for k, line in enumerate(lines)]


def deck_lines(source: bytes | str, name: str, report: Report, blank_end: bool = False) -> list[str]:
    """Return a line for each card. `blank_end` says that blank cards at the end count."""
    if isinstance(source, bytes) and is_ebcdic(source):
        report.note("the file is read as EBCDIC", Place(name))
        source = _from_ebcdic(source.rstrip(b"\0\x1a"))
    lines = split_lines(_unblocked(decoded(source), name, report), name, blank_end=blank_end)
    return _repunched(_data_record(lines, name, report), name, report)


def read_deck_lines(path: PathLike, most_bytes: int, report: Report, blank_end: bool = False) -> list[str]:
    with reading(path):
        return deck_lines(read_bytes(path, most_bytes), display_name(path), report, blank_end)
