"""Where plots go: into the files of a folder, or into an album that keeps their figures."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ltr.kit.folder import Folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Album:
    """Takes a folder's place. Each figure is kept under the name that its file would have, without the ending."""

    def __init__(self) -> None:
        self.figures: dict[str, Figure] = {}

    def __truediv__(self, file_name: str) -> Leaf:
        return Leaf(self, file_name.removesuffix(".png"))


class Leaf(NamedTuple):
    album: Album
    name: str


Canvas = Folder | Album  # for all the plots of a run
Target = Path | Leaf  # for one of them
