"""A Dask cluster as a pool of workers. Whatever goes wrong with it becomes one line."""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ltr.analysis.montecarlo.cases import Outcome, Plan, run_cases
from ltr.kit.bundled import build
from ltr.kit.errors import InputError, LtrError, RunError

PATIENCE = 10.0  # seconds, for the scheduler and for a first worker
RESUME = "run the same command again to resume"

# A function that submits a batch and returns one that waits for its outcomes, and a function that counts the workers.
Pool = tuple[Callable[[range], Callable[[], list[Outcome]]], Callable[[], int]]


def _other_ltr(who: str) -> InputError:
    return InputError(f"{who} has another LTR than this one, or none; install the same on every worker")


def _run_cases(expected: str, plan: Plan, cases: range) -> list[Outcome]:
    if build() != expected:  # a worker may join after the others were checked
        raise _other_ltr("a worker of the cluster")
    return run_cases(plan, cases)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each thing that it also raises."""
    disabled = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")
            yield
    finally:
        logging.disable(disabled)


def _wait_for_a_worker(client: Any, patience: float, address: str) -> None:
    deadline = time.monotonic() + patience
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise InputError(f"the cluster at {address} has no worker; start one, then {RESUME}")
        time.sleep(0.2)


def _check(client: Any, address: str) -> None:
    _wait_for_a_worker(client, PATIENCE, address)
    found = client.get_versions()
    ours = found["client"]["packages"]["distributed"]
    for name, one in {"scheduler": found["scheduler"], **found["workers"]}.items():
        if (theirs := one["packages"]["distributed"]) != ours:
            raise InputError(f"the cluster's {name} has Dask {theirs}, and this LTR has {ours}; install the same")
    for name, answer in client.run(build, on_error="return").items():
        if answer != build():
            raise _other_ltr(f"the worker {name}")


def _outcomes(client: Any, future: Any, address: str) -> list[Outcome]:
    while True:
        with suppress(TimeoutError):
            outcomes: list[Outcome] = future.result(timeout=2)
            return outcomes
        _wait_for_a_worker(client, 3 * PATIENCE, address)  # time for one that died to be started again


@contextmanager
def cluster(plan: Plan, address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install LTR with its extra `cluster`") from None

    @contextmanager
    def explained(error_of: Callable[[str], LtrError]) -> Iterator[None]:
        try:
            with _quiet():
                yield
        except LtrError:
            raise
        except Exception as error:
            raise error_of(f"{type(error).__name__}: {' '.join(str(error).split())[:120]}") from None

    def unusable(cause: str) -> LtrError:
        if cause.startswith(("OSError", "ValueError")):
            return InputError(f"no Dask scheduler answers at {address}")
        return InputError(f"the cluster at {address} cannot be used; has it another version of Dask? ({cause})")

    def failed(cause: str) -> LtrError:
        return RunError(f"the cluster at {address} failed ({cause}); {RESUME}")

    guarded = explained(failed)
    with explained(unusable):
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    try:
        with explained(unusable):
            _check(client, address)

        @guarded
        def submit(cases: range) -> Callable[[], list[Outcome]]:
            # The scheduler gives the batches of a worker that dies to another.
            future = client.submit(_run_cases, build(), plan, cases, pure=False)
            return guarded(partial(_outcomes, client, future, address))

        with _quiet():
            yield submit, guarded(lambda: sum(client.nthreads().values()))
    finally:
        with _quiet(), suppress(Exception):
            client.close(timeout=2)
