"""What a run of any program leaves: a listing, tables, plots and messages."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from ltr.kit.errors import Message
from ltr.kit.figure_set import Canvas
from ltr.kit.files import write_text
from ltr.kit.folder import Folder
from ltr.kit.frontpage import Overview, write_front_page
from ltr.kit.plotting import plotting
from ltr.kit.provenance import Provenance
from ltr.kit.tables.writing import write_csv

Writer = Callable[[Path], None]


@dataclass
class Products:
    """`names` is a pattern for every file that the program may write. `failure` says why the run stopped, if it did.

    A program that draws has an `overview` too. So that results can be pickled, `draw` and `files` hold no closures.
    """

    names: str
    listing: Callable[[], str]
    tables: Mapping[str, np.ndarray]
    messages: list[Message]
    draw: Callable[[Canvas], None] | None = None
    files: Mapping[str, Writer] = field(default_factory=dict)
    failure: str = ""
    overview: Overview | None = None

    def write(self, folder: Folder, plots: bool, provenance: Provenance) -> None:
        write_text(folder / "listing.txt", self.listing())
        for name, table in self.tables.items():
            write_csv(folder / f"{name}.csv", table)
        for name, write in self.files.items():
            write(folder / name)
        if plots and self.draw:
            with plotting(folder.messages):
                self.draw(folder)
        if self.overview:
            write_front_page(folder, self.overview, provenance, self.messages, self.failure)

    def __getstate__(self) -> dict[str, object]:
        """The listing is pickled as its text."""
        return vars(self) | {"listing": partial(str, self.listing())}
