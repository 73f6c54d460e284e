import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("LTR_CACHE", str(Path(__file__).parent.parent / ".pytest_cache" / "kernels"))

for name, examples in (("quick", 100), ("long", 5000)):
    settings.register_profile(
        name,
        max_examples=examples,
        derandomize=name == "quick",
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_sessionstart(session):
    """Compile once, before the test workers start."""
    from ltr.kit.kernel import numba_installed
    from ltr.lander.main import compile_kernels

    if numba_installed() and os.environ.get("LTR_NUMBA") != "0":
        compile_kernels(studying=True, fitting=True)
    gc.freeze()  # or every collection walks through all of Numba
    gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def results():
    """Both sample runs, as in 1971."""
    import ltr

    return {case: ltr.run(ltr.sample_deck(f"case_{case}")) for case in "ab"}


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder; return its exit code, output and messages."""
    from ltr.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capfd.readouterr()

    return run
