"""The record of which files in an output folder are LTR's own, so that no other file is ever replaced."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from ltr.kit.errors import InputError
from ltr.kit.files import write_text

FILE_NAME = ".ltr-written.json"
FORMAT_VERSION = 1


def digest(path: Path) -> str:
    """Return the SHA-256 of a file, or nothing if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


class Ledger:
    """The digest of each file as LTR wrote it. A file that was changed since is no longer LTR's."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._digests: dict[str, str] = {}
        with suppress(OSError, ValueError, LookupError, TypeError):  # without a ledger, no file is known to be ours
            self._digests = dict(json.loads(self._path.read_bytes())["sha256"])

    def wrote(self, name: str, content_digest: str) -> bool:
        return self._digests.get(name) == content_digest

    def enter(self, name: str, content_digest: str) -> None:
        self._digests[name] = content_digest

    def save(self) -> None:
        with suppress(InputError):  # then the next run keeps these files, which loses nothing
            text = json.dumps({"format_version": FORMAT_VERSION, "sha256": self._digests}, indent=1, sort_keys=True)
            write_text(self._path, text + "\n")
