"""Each fault of a Dask cluster is one line. Every cluster here is the test's own, on the loopback address."""

import subprocess
import sys
import time

import pytest
from distributed import Client, LocalCluster
from helpers import LTR, TUNED, tuned

import ltr
from ltr.analysis.montecarlo import cluster

pytestmark = pytest.mark.slow


OPTIONS = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}


def test_no_worker(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 2.0)
    with LocalCluster(n_workers=0, **OPTIONS) as empty, pytest.raises(ltr.InputError, match="has no worker"):
        ltr.montecarlo(tuned(), 8, scheduler=empty.scheduler_address)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        ("import ltr.kit.bundled; ltr.kit.bundled.build = lambda: 'other'", "has another LTR"),
        ("import sys; sys.modules['ltr.kit.bundled'] = None", "has another LTR"),
        (
            "import distributed.versions as v; v.get_package_info = lambda *_: {'distributed': '2023.1.0'}",
            "has Dask 2023.1.0",
        ),
    ],
)
def test_a_worker_that_differs(spoil, cause):
    with LocalCluster(n_workers=1, **OPTIONS) as own, Client(own) as client:
        client.run(exec, spoil, {})
        with pytest.raises(ltr.InputError, match=cause):
            ltr.montecarlo(tuned(), 8, scheduler=own.scheduler_address)


def test_a_scheduler_that_dies(tmp_path):
    (tmp_path / "t.deck").write_text(TUNED)
    script = "import distributed, time; "
    script += f"own = distributed.LocalCluster(n_workers=1, processes=False, protocol='tcp', **{OPTIONS}); "
    script += "print(own.scheduler_address, flush=True); time.sleep(120)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as scheduler:
        command = [*LTR, "montecarlo", "t.deck", "-n", "100000", "--out", "mc", "--scheduler"]
        address = scheduler.stdout.readline().strip()
        with subprocess.Popen([*command, address], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as study:
            while not (tmp_path / "mc/checkpoint.npz").exists() and study.poll() is None:
                time.sleep(0.05)
            scheduler.kill()
            said = study.stderr.read()
    assert (study.returncode, said.count("\n"), "run the same command again" in said) == (3, 1, True), said
