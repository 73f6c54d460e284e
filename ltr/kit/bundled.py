"""The sample decks and golden files that come with the package."""

import hashlib
from functools import cache
from pathlib import Path

from ltr.kit.errors import InputError, suggestion

_SUFFIXES = (".deck", ".csv", ".toml")


def bundled(folder: str) -> Path:
    """Return golden/ or legacy_inputs/: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent.parent
    installed = package / "bundled" / folder
    return installed if installed.is_dir() else package.parent / folder


def sample_names() -> dict[str, Path]:
    """Return the two decks of 1971, then our own samples. A companion's folder goes in front: `shuttle_entry`."""
    root = bundled("legacy_inputs")
    names = {path.stem: path for path in sorted(root.glob("*.deck"))}
    for path in (path for pattern in ("*", "*/*") for path in sorted((root / "samples").glob(pattern))):
        if path.suffix in _SUFFIXES:
            names["_".join(path.relative_to(root / "samples").parts).removesuffix(".deck")] = path
    return names


def sample_path(name: str) -> Path:
    """Return a sample by its name, with or without its ending."""
    samples, wanted = sample_names(), name.lower().removesuffix(".deck")
    for ending in ("", ".toml", ".csv"):
        if wanted + ending in samples:
            return samples[wanted + ending]
    raise InputError(f"there is no sample {name}, and `ltr sample` lists them all; {suggestion(wanted, list(samples))}")


@cache
def build() -> str:
    """Return a digest of the package's code and tables, which tells this LTR from any other."""
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    names = sorted(
        path.relative_to(package).as_posix() for kind in ("py", "txt") for path in package.rglob(f"*.{kind}")
    )
    for name in names:
        if not name.startswith("bundled/"):
            digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
