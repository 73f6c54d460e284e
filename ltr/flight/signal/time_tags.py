"""Time tags that are rounded or jitter, on increments that were taken at even spans."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Polynomial

from ltr.flight.case.instruments import Triad
from ltr.flight.signal.triad import LOST_ROW, gaps_in
from ltr.kit.arrays import Array
from ltr.kit.errors import Report

_FEWEST = 20  # samples
_EVEN = 1e-4  # of a span: a smaller jitter changes no rate that matters
_SMOOTHER = 2.0  # times: by so much the increments must be smoother than the rates that their tags give
_NEAR_THE_GRID = 0.75  # of a span, by which a tag may miss its true time


def _roughness(values: Array) -> Array:
    return np.array(np.linalg.norm(np.diff(values, 2, axis=0), axis=1))


def _show_even_spans(spans: Array, increments: Array) -> bool:
    """Tell whether the increments ignore the tags' jitter, where that should show most."""
    as_tagged = _roughness(increments / spans[:, None]) * np.median(spans)
    jitter = np.abs(np.diff(spans, 2)) / np.median(spans)
    expected = jitter * np.linalg.norm(increments[1:-1], axis=1)
    is_usable = (jitter > _EVEN) & np.isfinite(as_tagged) & (expected > 0)
    if is_usable.sum() < _FEWEST:
        return False
    telling = is_usable & (expected >= np.percentile(expected[is_usable], 75))
    return bool(np.median(as_tagged[telling]) > _SMOOTHER * np.median(_roughness(increments)[telling]))


def _on_even_grid(times: Array) -> Array | None:
    if len(times) < 3:
        return times
    rows = np.arange(len(times))
    even = Polynomial.fit(rows, times, 1)(rows)
    return even if np.abs(even - times).max() < _NEAR_THE_GRID * (even[1] - even[0]) else None


def _even_times(times: Array) -> Array | None:
    """Return one even grid; or where rows are lost, one for each stretch between them."""
    if (even := _on_even_grid(times)) is not None:
        return even
    stretches = [_on_even_grid(part) for part in np.split(times, gaps_in(times, LOST_ROW) + 1)]
    even = np.concatenate([times[:0], *(part for part in stretches if part is not None)])
    return even if len(even) == len(times) and (np.diff(even) > 0).all() else None


def with_even_spans(triad: Triad, instruments: str, report: Report) -> Triad:
    times, increments, file = triad.record
    spans = np.diff(times)
    if not (triad.increments and _show_even_spans(spans, increments[1:])):
        return triad
    symptom = f"the time tags are rounded or jitter, but the {instruments}' increments have even spans"
    if (even := _even_times(times)) is None:
        report.warn(
            f"{symptom}, and no one spacing fits the tags; rates and peaks are then wrong, so give the true times", file
        )
        return triad
    report.note(f"{symptom}; these are taken as {np.median(np.diff(even)):.6g} s", file)
    return triad._replace(record=triad.record._replace(times=even))
