"""What the cases of a study compute only once.

They differ in their truth alone. Mode B's nominal, partials and covariance know nothing of that until a quasi event
moves the nominal, or the actual flight sets the time of a change or of the end.
"""

from collections.abc import Callable, Hashable
from typing import TypeVar

from ltr.lander.ltrcon.setup import Setup
from ltr.lander.ltrcon.snapshot import Snapshot

Result = TypeVar("Result")


def shared(setup: Setup, now: Snapshot, until: float, key: Hashable, compute: Callable[[], Result]) -> Result:
    """Return what `compute` finds from a snapshot up to a time, without its estimate.

    It may come from another case, so nobody may write to it. Up to the first change all cases have one schedule, and
    the key need only say where in it they are.
    """
    is_after_quasi_event = now.c is not setup.initial.c
    if setup.common is None or setup.mode != "B" or is_after_quasi_event:
        return compute()
    if until >= min([*setup.source.timeline.changes, setup.source.last_time(setup.inputs.end)]):
        return compute()
    results = setup.common.results
    if key not in results:
        results[key] = compute()
    result: Result = results[key]
    return result
