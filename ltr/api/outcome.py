"""What the companion programs give their users."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ltr.api.arguments import files_among
from ltr.api.calling import counted_warnings, warn_of
from ltr.api.plottable import Plottable
from ltr.api.provenance import current_provenance
from ltr.kit.errors import Message, RunError
from ltr.kit.figure_set import Canvas
from ltr.kit.files import PathLike
from ltr.kit.folder import Folder, protect
from ltr.kit.frontpage import Overview, for_notebook
from ltr.kit.products import Products


class Outcome(Plottable):
    """The result of a companion or a flight, which only their functions make.

    `tables` holds an array with named fields for each of its CSV files, and `messages` the warnings and notes.
    """

    def __init__(self, products: Products, inputs: Sequence[PathLike]) -> None:
        self._products = products
        self._inputs = inputs
        self._provenance = current_provenance()
        self.tables: dict[str, np.ndarray] = dict(products.tables)
        self.messages: list[Message] = products.messages

    def listing(self) -> str:
        """Return what the command prints."""
        return self._products.listing()

    def write(self, folder: PathLike, *, plots: bool = True) -> list[Message]:
        """Write all that `--out` writes into a folder, and return any warnings about that.

        Args:
            folder: is made if need be. No file in it is replaced unless LTR wrote it.
            plots: whether to draw the plots.
        """
        out = Folder(folder, self._products.names)
        protect(self._inputs, folders=[out])
        with out:
            self._products.write(out, plots, self._provenance)
        warn_of(out.messages)
        return out.messages

    def _draw(self, canvas: Canvas) -> None:
        if self._products.draw:
            self._products.draw(canvas)

    def __repr__(self) -> str:
        stopped = ", stopped" if self._products.failure else ""
        return f"<ltr.Outcome: {', '.join(self.tables) or 'a listing'}; {counted_warnings(self.messages)}{stopped}>"

    def _repr_html_(self) -> str:
        overview = self._products.overview or Overview("ltr.Outcome", [], {})
        return for_notebook(overview, self.messages, self._products.failure, self.tables)


def outcome_of(products: Products, *inputs: object) -> Outcome:
    outcome = Outcome(products, files_among(*inputs))
    if products.failure:
        raise RunError(products.failure, outcome)
    return outcome


def inputs_of(outcome: Outcome) -> Sequence[PathLike]:
    return outcome._inputs  # noqa: SLF001
