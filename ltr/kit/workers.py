"""Pools of processes that leave Ctrl-C to their parent, and end with it."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from ltr.kit.errors import RunError

Task = TypeVar("Task")
Done = TypeVar("Done")

_MOST_ON_WINDOWS = 61  # the handles that one process can wait for there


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


def in_parallel(function: Callable[[Task], Done], tasks: Sequence[Task], workers: int) -> Iterator[Done]:
    """Yield the result of each task, in order. With one worker, they run in this process."""
    workers = usable_workers(workers, len(tasks))
    if workers <= 1:
        yield from map(function, tasks)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, initializer=start_worker)
    try:
        yield from pool.map(function, tasks)
    except BrokenProcessPool:
        raise RunError("a worker process was killed") from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:  # a task may take minutes
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
