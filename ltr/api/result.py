"""What a run gives its user: arrays, the listing, and a folder of files."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltr.analysis import products, tables
from ltr.analysis.overview import overview_of
from ltr.api.calling import counted_warnings, warn_of
from ltr.api.decks import Deck, public_deck
from ltr.api.plottable import Plottable
from ltr.kit.errors import Lacking, Message
from ltr.kit.figure_set import Canvas
from ltr.kit.files import PathLike
from ltr.kit.folder import Folder, protect
from ltr.kit.frontpage import for_notebook, write_front_page
from ltr.kit.provenance import Provenance
from ltr.kit.tables.writing import write_csv
from ltr.lander.ltrcon.pstore import estimated_quantities
from ltr.lander.ltrcon.rstart import rstart
from ltr.lander.prpros import preprocess
from ltr.lander.tapes.tapes import Tapes


class Origin(NamedTuple):
    """How a run was made: the options that a restart needs again, and the files that it read."""

    flags: str
    inputs: Sequence[PathLike]
    provenance: Provenance = Provenance("", "")


class Result(Plottable):
    """The outcome of `ltr.run`. The arrays have named fields, and each name ends with its unit.

    Where a deck has several jobs of a kind, the arrays are those of the first; `jobs` holds a Result for each job.
    `messages` holds the warnings and notes. Only `ltr.run` makes a Result.
    """

    def __init__(self, outputs: list[products.Output], origin: Origin, messages: list[Message], failure: str) -> None:
        self._outputs = outputs
        self._origin = origin
        self._failure = failure
        self.messages = messages

    def _first(self) -> products.Reconstruction:
        for reconstruction in products.reconstructions(self._outputs):
            return reconstruction
        raise Lacking(
            "this run has no reconstruction" + (f", since it stopped: {self._failure}" if self._failure else "")
        )

    def _tapes(self) -> Tapes:
        for generation in products.generations(self._outputs):
            return generation.tapes
        raise Lacking("this run has no generator job")

    @property
    def jobs(self) -> list[Result]:
        """A Result for each job of the deck."""
        labels, jobs = products.labels_of(self._outputs), []
        for own, output in zip(labels, self._outputs, strict=True):
            of_others = tuple(label for label in labels if label not in ("", own))
            messages = [message for message in self.messages if not message.text.startswith(of_others)]
            jobs.append(Result([output], self._origin, messages, ""))
        return jobs

    @cached_property
    def generator(self) -> np.ndarray:
        """The actual flight, a row for each step."""
        return tables.generator_table(self._tapes())

    @cached_property
    def reconstruction(self) -> np.ndarray:
        """The estimates and their σ, a row for each propagation interval."""
        return tables.profile_table(self._first().profile)

    @cached_property
    def measurements(self) -> np.ndarray:
        """A row for each measurement, with its residual."""
        return tables.measurement_table(self._first().history.residuals())

    @cached_property
    def smoothed(self) -> np.ndarray:
        """As `reconstruction`, with all measurements counting at every time."""
        return tables.profile_table(self._first().smoothed)

    @cached_property
    def budget(self) -> np.ndarray:
        """Each source's share of each final variance."""
        return tables.budget_table(self._first().budget)

    def _fit_table(self, name: str) -> np.ndarray:
        if fitted := self._first().fitted:
            return fitted.tables()[name]
        raise Lacking("this run has no fit; give fit=True")

    @cached_property
    def fit(self) -> np.ndarray:
        """As `reconstruction`, from the fit of the whole flight."""
        return self._fit_table("fit")

    @cached_property
    def fit_parameters(self) -> np.ndarray:
        """The initial state and each parameter: its prior, its fitted value and their σ."""
        return self._fit_table("fit_parameters")

    @cached_property
    def fit_measurements(self) -> np.ndarray:
        """As `measurements`, with the fit's residuals and what it rejected."""
        return self._fit_table("fit_measurements")

    @cached_property
    def covariance(self) -> np.ndarray:
        """At each row of `reconstruction`, of the state, LISTQ, LISTU, LISTV and LISTW, in km, kg, s, rad and K."""
        return np.array([now.covariance for now in self._first().history.snapshots()])

    @property
    def covariance_labels(self) -> list[str]:
        """The name of each row and column of `covariance`: "altitude", "velocity" and so on, then such as "C(20)"."""
        layout = self._first().history.setup.layout
        states = [quantity.name for quantity in estimated_quantities(layout)[: layout.states]]
        return states + [f"C({j})" for j in layout.indices[layout.states :]]

    def restart_deck(self, time: float | None = None) -> Deck:
        """Return a deck that goes on with this run.

        Args:
            time: in seconds, from which it goes on; by default the end.
        """
        return public_deck(rstart(self._first().history, time, self._origin.flags))

    def listing(self) -> str:
        """Return the line-printer listing."""
        return products.listing_of(self._outputs, self._failure)

    def export_data(self, path: PathLike) -> None:
        """Write what the generator's instruments read, as a file for `data=`.

        Args:
            path: the CSV file.
        """
        from ltr.lander.tapes.flightfile import export_table

        protect(self._origin.inputs, [path])
        write_csv(path, export_table(self._tapes(), preprocess(self._tapes(), held=False)))

    def write(self, folder: PathLike, *, plots: bool = True) -> list[Message]:
        """Write all that `--out` writes into a folder, and return any warnings about that.

        Args:
            folder: is made if need be. No file in it is replaced unless LTR wrote it.
            plots: whether to draw the plots.
        """
        out = Folder(folder, products.FILES)
        protect(self._origin.inputs, folders=[out])
        with out:
            products.write_outputs(out, self._outputs, self._failure, self._origin.flags, plots)
            write_front_page(out, overview_of(self._outputs), self._origin.provenance, self.messages, self._failure)
        warn_of(out.messages)
        return out.messages

    def _draw(self, canvas: Canvas) -> None:
        products.draw(self._outputs, canvas)

    def _table_names(self) -> list[str]:
        names = ["generator"] if products.generations(self._outputs) else []
        if runs := products.reconstructions(self._outputs):
            names += ["reconstruction", "measurements", "smoothed", "budget"]
            if runs[0].fitted:
                names += ["fit", "fit_parameters", "fit_measurements"]
        return names

    def __repr__(self) -> str:
        stopped = ", stopped" if self._failure else ""
        return (
            f"<ltr.Result: {', '.join(self._table_names()) or 'no tables'}; {counted_warnings(self.messages)}{stopped}>"
        )

    def _repr_html_(self) -> str:
        return for_notebook(overview_of(self._outputs), self.messages, self._failure, self._table_names())
