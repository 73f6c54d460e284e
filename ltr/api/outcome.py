"""What the companion programs give their users."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ltr.api.arguments import files_among
from ltr.kit.errors import Message, RunError
from ltr.kit.files import PathLike
from ltr.kit.folder import Folder, protect
from ltr.kit.products import Products


class Outcome:
    """The result of a companion or a flight. `tables` holds an array with named fields for each of its CSV files."""

    def __init__(self, products: Products, inputs: Sequence[PathLike]) -> None:
        self._products, self._inputs = products, inputs
        self.tables: dict[str, np.ndarray] = dict(products.tables)
        self.messages: list[Message] = products.messages

    def listing(self) -> str:
        return self._products.listing()

    def write(self, folder: PathLike, *, plots: bool = True) -> list[Message]:
        """Write the listing, tables and plots into a folder; return any warnings about that."""
        out = Folder(folder, self._products.names)
        protect(self._inputs, folders=[out])
        with out:
            self._products.write(out, plots)
        return out.messages


def outcome_of(products: Products, *inputs: object) -> Outcome:
    outcome = Outcome(products, files_among(*inputs))
    if products.failure:
        raise RunError(products.failure, outcome)
    return outcome


def inputs_of(outcome: Outcome) -> Sequence[PathLike]:
    return outcome._inputs  # noqa: SLF001
