"""Pools of processes that leave Ctrl-C to their parent, and end with it."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from ltr.kit.errors import RunError

Task = TypeVar("Task")
Done = TypeVar("Done")

_MOST_ON_WINDOWS = 61  # the handles that one process can wait for there
_THREADS_END = 0.01  # s, in which those of the last pool leave the system
_MOST_FORKS = 4  # their tasks are short, and more would cost more than they save
_inherited: list[Callable[[], Any]] = []  # the tasks, as forks find them


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_workers(wanted: int, tasks: int) -> int:
    workers = min(wanted, tasks)
    return min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers


def start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    gc.freeze()  # or every collection walks through all of Numba
    parent = multiprocessing.parent_process()
    assert parent

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _ending(pool: ProcessPoolExecutor) -> Iterator[None]:
    """End a pool that has not started yet, and do not wait for its tasks after an error."""
    others = set(multiprocessing.active_children())
    try:
        yield
    except BrokenProcessPool:
        raise RunError("a worker process was killed") from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:  # a task may take minutes
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def can_fork() -> bool:
    """A fork is safe on Linux, in a process with one thread: the command's, but not a notebook's or a worker's."""
    threads = "/proc/self/task"
    if not os.path.isdir(threads) or threading.active_count() > 1 or multiprocessing.current_process().daemon:
        return False
    if len(os.listdir(threads)) > 1:
        time.sleep(_THREADS_END)
    return len(os.listdir(threads)) == 1 and cores() > 1


def _inherited_task(number: int) -> Any:
    return _inherited[number]()


def in_forks(tasks: Sequence[Callable[[], Done]], meanwhile: Callable[[], object] | None = None) -> list[Done]:
    """Return the result of each task. Where it is safe they run in forks, which need no copy of their inputs.

    This process calls `meanwhile`. What a task changes in memory may be lost.
    """
    pool = None
    if len(tasks) + bool(meanwhile) > 1 and can_fork():
        with suppress(OSError, NotImplementedError):  # a sandbox may have no semaphores
            workers = min(cores(), len(tasks), _MOST_FORKS)
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), initializer=start_worker)
    if pool is None:
        if meanwhile:
            meanwhile()
        return [task() for task in tasks]
    _inherited[:] = tasks
    try:
        with _ending(pool):
            results = pool.map(_inherited_task, range(len(tasks)))
            if meanwhile:
                meanwhile()
            return list(results)
    finally:
        _inherited.clear()


def in_parallel(function: Callable[[Task], Done], tasks: Sequence[Task], workers: int) -> Iterator[Done]:
    """Yield the result of each task, in order. With one worker, they run in this process."""
    workers = usable_workers(workers, len(tasks))
    if workers <= 1:
        yield from map(function, tasks)
        return
    pool = ProcessPoolExecutor(workers, initializer=start_worker)
    with _ending(pool):
        yield from pool.map(function, tasks)
