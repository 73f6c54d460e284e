"""Time tags that are rounded or jitter, on increments that were taken at even spans."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Polynomial

from ltr.flight.case.instruments import ImuRecords, Record, Triad
from ltr.flight.signal.triad import LOST_ROW, gaps_in
from ltr.kit.arrays import Array
from ltr.kit.errors import Report

_FEWEST = 20  # samples
_EVEN = 1e-4  # of a span: a smaller jitter changes no rate that matters
_MOST_RESPONSE = 0.5  # of the increments to the jitter of their tags, with three times its standard error
_NEAR_THE_GRID = 0.75  # of a span, by which a tag may miss its true time
_FEW_GAPS = 0.02  # of the spans; more are the rounding itself


def _shows_even_spans(triad: Triad) -> bool:
    """Tell whether increments ignore the jitter of their tags. If the spans were uneven, they would grow with them."""
    spans, increments = np.diff(triad.record.times), triad.record.values[1:]
    jitter = np.diff(spans, 2) / np.median(spans)
    expected = jitter[:, None] * increments[1:-1]
    sizes = np.nan_to_num(np.linalg.norm(expected, axis=1))
    usable = (np.abs(jitter) > _EVEN) & (sizes > 0)
    if not triad.increments or usable.sum() < _FEWEST:
        return False
    telling = usable & (sizes >= np.median(sizes[usable]))
    responses = np.vecdot(np.diff(increments, 2, axis=0)[telling], expected[telling]) / sizes[telling] ** 2
    lower, median, upper = np.nanpercentile(responses, (25, 50, 75))
    return bool(median + 3 * (upper - lower) / np.sqrt(telling.sum()) < _MOST_RESPONSE)


def _on_even_grid(times: Array) -> Array | None:
    if len(times) < 3:
        return times
    rows = np.arange(len(times))
    even = Polynomial.fit(rows, times, 1)(rows)
    return even if np.abs(even - times).max() < _NEAR_THE_GRID * (even[1] - even[0]) else None


def _even_times(times: Array) -> Array | None:
    """Return an even grid for each stretch between lost rows."""
    gaps = gaps_in(times, LOST_ROW)
    parts = np.split(times, gaps + 1) if len(gaps) < _FEW_GAPS * len(times) else [times]
    even = np.concatenate([times[:0], *(grid for part in parts if (grid := _on_even_grid(part)) is not None)])
    return even if len(even) == len(times) and (np.diff(even) > 0).all() else None


def _evened(record: Record, report: Report) -> Array:
    """Return the true times of a record whose increments show even spans."""
    symptom = "the time tags are rounded or jitter, but the increments have even spans"
    if (even := _even_times(record.times)) is None:
        harm = "rates and peaks are then wrong, so give the true times"
        report.warn(f"{symptom}, and no one spacing fits the tags; {harm}", record.file)
        return record.times
    spacing = float(np.median(np.diff(even)))
    if np.abs(even - record.times).max() > _EVEN * spacing:
        report.note(f"{symptom}; these are taken as {spacing:.5g} s", record.file)
    return even


def with_even_spans(records: ImuRecords, report: Report) -> ImuRecords:
    """What one triad shows holds for any record with the same tags."""
    accelerometers, attitude = records.accelerometers, records.attitude
    times, attitude_times = accelerometers.record.times, attitude.record.times
    share_tags = np.array_equal(times, attitude_times)
    gyros_show_it = isinstance(attitude, Triad) and _shows_even_spans(attitude)
    if _shows_even_spans(accelerometers) or (share_tags and gyros_show_it):
        times = _evened(accelerometers.record, report)
    if share_tags:
        attitude_times = times
    elif gyros_show_it:
        attitude_times = _evened(attitude.record, report)
    return records._replace(
        accelerometers=accelerometers._replace(record=accelerometers.record._replace(times=times)),
        attitude=attitude._replace(record=attitude.record._replace(times=attitude_times)),
    )
