"""Tapes 10 and 16 on disk: one NumPy archive, so that the two are always of the same run."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from ltr.kit.archive import open_archive, save_archive
from ltr.kit.arrays import Array
from ltr.kit.errors import Message, Report
from ltr.kit.files import PathLike
from ltr.kit.folder import Folder
from ltr.lander.mistakes import AS_IN_1971, edition_of, mistakes_kept
from ltr.lander.setup.inputs import generator_inputs
from ltr.lander.setup.jobs import Deck
from ltr.lander.setup.reader import parse
from ltr.lander.setup.timeline import Timeline
from ltr.lander.tapes.record import COLUMNS, SMOOTHED
from ltr.lander.tapes.tapes import Tapes

FILE_NAME = "tapes.npz"
FORMAT_VERSION = 1


def save_tapes(tapes: Tapes, tape16: Array, folder: PathLike) -> list[Message]:
    """Write the tapes into a folder, and return any warning about that."""
    label = {
        "format_version": FORMAT_VERSION,
        "cards": Deck([tapes.inputs.cards]).to_cards(),
        "corrected": tapes.inputs.mistakes != AS_IN_1971,
        "edition": edition_of(tapes.inputs.mistakes),
        "timeline": {name: value for name, value in tapes.timeline._asdict().items() if math.isfinite(value)},
        "hit_ground": bool(tapes.hit_ground),
    }
    arrays = {f"tape10/{name}": values for name, values in tapes.records.items()}
    arrays |= {f"tape16/{name}": values for name, values in zip(SMOOTHED, tape16.T, strict=True)}
    with Folder(folder, re.escape(FILE_NAME)) as files:
        save_archive(files / FILE_NAME, label, arrays)
    return files.messages


def load_tapes(folder: PathLike) -> Tapes:
    path = Path(folder) / FILE_NAME
    with open_archive(path, FORMAT_VERSION, "run a RUNNO 1 job with the same --tapes first") as (label, archive):
        records = {name: archive[f"tape10/{name}"].astype(float) for name in COLUMNS}
        tape16 = np.column_stack([archive[f"tape16/{name}"].astype(float) for name in SMOOTHED])
        if not len(tape16) or {values.shape for values in records.values()} != {(len(tape16),)}:
            raise ValueError("columns of different lengths")
        job = parse(label["cards"].split("\n"), str(path), Report()).generator
        inputs = generator_inputs(job, mistakes_kept(label["corrected"], label.get("edition", 1)))
        return Tapes(inputs, Timeline(**label["timeline"]), records, label["hit_ground"], tape16)
