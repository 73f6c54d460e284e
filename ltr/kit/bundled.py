"""The sample decks and golden files that come with the package."""

import hashlib
from functools import cache
from pathlib import Path

from ltr.kit.errors import InputError

_SUFFIXES = (".deck", ".csv", ".toml")


def bundled(folder: str) -> Path:
    """Return golden/ or legacy_inputs/: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent.parent
    installed = package / "bundled" / folder
    return installed if installed.is_dir() else package.parent / folder


def sample_names() -> dict[str, Path]:
    """Return the samples by name. A companion's lie in a folder, whose name goes in front: `shuttle_entry`."""
    root = bundled("legacy_inputs")
    files = [path.relative_to(root) for pattern in ("*", "*/*") for path in sorted(root.glob(pattern))]
    return {"_".join(path.parts).removesuffix(".deck"): root / path for path in files if path.suffix in _SUFFIXES}


def sample_path(name: str) -> Path:
    """Return a sample by its name, with or without its ending."""
    samples, wanted = sample_names(), name.lower().removesuffix(".deck")
    for ending in ("", ".toml", ".csv"):
        if wanted + ending in samples:
            return samples[wanted + ending]
    raise InputError(f"there is no sample {name}; the samples are {', '.join(samples)}")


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
