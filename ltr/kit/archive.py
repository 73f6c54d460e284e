"""Versioned NumPy archives with a JSON label, written whole and read without pickle."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ltr.kit.errors import InputError, Place
from ltr.kit.files import atomic_writer

# What NumPy, zipfile and json raise on a damaged archive.
_DAMAGE = (ValueError, LookupError, TypeError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile, zlib.error)


def save_archive(path: Path, label: Mapping[str, object], arrays: Mapping[str, Any]) -> None:
    with atomic_writer(path) as file:
        np.savez(file, label=np.array(json.dumps(label)), **arrays)


@contextmanager
def open_archive(path: Path, newest_version: int, remedy: str) -> Iterator[tuple[dict[str, Any], Any]]:
    """Yield the label and the arrays. Whatever goes wrong in reading them becomes an InputError."""
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            archive = np.lib.npyio.NpzFile(file, allow_pickle=False)
            label = json.loads(str(archive["label"]))
            if (version := label["format_version"]) > newest_version:
                raise InputError(
                    f"its format version is {version}, and this LTR reads up to {newest_version}; upgrade LTR", place
                )
            yield label, archive
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}; {remedy}", place) from None
    except _DAMAGE:
        raise InputError(f"the file is damaged, or is not LTR's; {remedy}", place) from None
