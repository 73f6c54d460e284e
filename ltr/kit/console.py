"""Text that stays readable on a console which lacks some of its characters."""

from __future__ import annotations

import codecs
import io
import sys
import unicodedata

_HANDLER = "ltr.spell"
_SIGNS = {"°": " deg", "±": "+/-", "×": "x", "−": "-", "⁻": "-", "√": "sqrt ", "″": '"', "·": "*", "∞": "infinity"}


def _spelled(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "").split()
    if name[:1] == ["GREEK"] and name[-2] == "LETTER":
        return name[-1].lower() if "SMALL" in name else name[-1].capitalize()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()  # ² is 2, and é is e
    return plain or character.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _spell)


def encoded(text: str, encoding: str) -> bytes:
    return text.encode(encoding, _HANDLER)


def spell_what_the_console_lacks() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
