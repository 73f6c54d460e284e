"""Runs cases here, in a pool of processes or on a Dask cluster, and hands them back in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from ltr.analysis.montecarlo.cases import Outcome, Plan, run_cases
from ltr.analysis.montecarlo.cluster import RESUME, Pool, cluster
from ltr.kit.errors import RunError
from ltr.kit.workers import start_worker, usable_workers

_BATCH = 4
_BATCHES_AHEAD = 12  # for each worker: enough to keep it busy, and a bound on the results that wait
_plans: list[Plan] = []  # in a worker process, the one that it was started with


def _run_batch(cases: range) -> list[Outcome]:
    return run_cases(_plans[0], cases)


def _start_worker(plan: Plan) -> None:
    _plans.append(plan)
    start_worker()


@contextmanager
def _processes(plan: Plan, workers: int) -> Iterator[Pool]:
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(plan,))
    try:
        yield (lambda cases: pool.submit(_run_batch, cases).result), (lambda: workers)
    except BrokenProcessPool:
        raise RunError(f"a worker process was killed; {RESUME}") from None
    finally:
        pool.shutdown(cancel_futures=True)


def outcomes(plan: Plan, cases: range, workers: int, scheduler: str | None) -> Generator[list[Outcome], None, None]:
    batches = (cases[k : k + _BATCH] for k in range(0, len(cases), _BATCH))
    workers = usable_workers(workers, -(-len(cases) // _BATCH))
    if scheduler is None and workers <= 1:
        yield from (run_cases(plan, batch) for batch in batches)
        return
    with _processes(plan, workers) if scheduler is None else cluster(plan, scheduler) as (submit, count_workers):
        waiting: deque[Callable[[], list[Outcome]]] = deque()
        for batch in batches:
            waiting.append(submit(batch))
            while len(waiting) > _BATCHES_AHEAD * max(count_workers(), 1):
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()
