"""Runs cases here, in a pool of processes or on a Dask cluster, and hands them back in order."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from ltr.analysis.montecarlo.cases import Outcome, Plan, run_cases
from ltr.kit.errors import InputError, RunError

_BATCH = 4
_BATCHES_AHEAD = 4  # for each worker: enough to keep it busy, and a bound on the results that wait
_CONNECT_SECONDS = 10
_RESUME = "run the same command again to resume"

# A function that submits a batch and returns its future, and one that counts the workers.
Pool = tuple[Callable[[range], Any], Callable[[], int]]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _processes(plan: Plan, workers: int) -> Iterator[Pool]:
    pool = ProcessPoolExecutor(workers, initializer=_start_worker)
    try:
        yield (lambda cases: pool.submit(run_cases, plan, cases)), (lambda: workers)
    except BrokenProcessPool:
        raise RunError(f"a worker process was killed; {_RESUME}") from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(plan: Plan, address: str) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask; install LTR with its extra `cluster`") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}") from None
    with client:
        try:
            # The scheduler gives the batches of a worker that dies to another.
            yield (
                (lambda cases: client.submit(run_cases, plan, cases, pure=False)),
                (lambda: sum(client.nthreads().values())),
            )
        except ImportError as error:
            raise InputError(f"the cluster's workers need LTR installed as it is here: {error}") from None
        except (KilledWorker, CancelledError, OSError):
            raise RunError(f"the cluster at {address} failed; {_RESUME}") from None


def outcomes(plan: Plan, cases: range, workers: int, scheduler: str | None) -> Generator[list[Outcome], None, None]:
    batches = (cases[k : k + _BATCH] for k in range(0, len(cases), _BATCH))
    workers = min(workers, -(-len(cases) // _BATCH))
    if scheduler is None and workers <= 1:
        yield from (run_cases(plan, batch) for batch in batches)
        return
    with _processes(plan, workers) if scheduler is None else _cluster(plan, scheduler) as (submit, count_workers):
        waiting: deque[Any] = deque()
        for batch in batches:
            waiting.append(submit(batch))
            while len(waiting) > _BATCHES_AHEAD * max(count_workers(), 1):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
