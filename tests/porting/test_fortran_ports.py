"""Ports that were written without LTR's source pass its vectors and its diff."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import CASES, ROOT, SAMPLES

MODE_A_DECKS = Path(__file__).parent / "decks"
SHARED_PORT = ROOT.parent / "shared" / "porting" / "port.f90"

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")]


def build(source, *flags):
    subprocess.run(["gfortran", *flags, source, "-o", "port"], check=True)


def port(*arguments):
    Path("port.lst").write_bytes(subprocess.run(["./port", *arguments], capture_output=True, check=True).stdout)


def last_line(outcome):
    return outcome[1].splitlines()[-1]


@pytest.mark.parametrize("optimisation", ["-O0", "-O3"])
def test_the_generator(cli, optimisation):
    build(ROOT / "tools" / "ports" / "example_port.f90", "-std=f2008", optimisation)
    cli("vectors", SAMPLES / "mars_lander.deck", "--out", "v")
    port("v/complete.deck", "v")
    assert last_line(cli("vectors", "--check", "v")).startswith("PASS. 7 of 7")
    port("v/complete.deck")
    assert last_line(cli("diff", "--deck", SAMPLES / "mars_lander.deck", "port.lst")).startswith("PASS")


@pytest.fixture(scope="module")
def example_filter(tmp_path_factory):
    folder, source = tmp_path_factory.mktemp("filter"), ROOT / "tools" / "ports" / "example_filter.f90"
    subprocess.run(["gfortran", "-std=f2008", "-O1", source, "-o", "port"], cwd=folder, check=True)
    return folder / "port"


@pytest.mark.parametrize(
    "deck", [CASES / "case_a.deck", *sorted(MODE_A_DECKS.glob("*.deck"))], ids=lambda path: path.stem
)
def test_the_filter_of_mode_a(cli, example_filter, deck):
    shutil.copy(example_filter, "port")
    cli("vectors", deck, "--out", "v")
    port("v", "vectors")
    assert last_line(cli("vectors", "--check", "v")).startswith("PASS. 25 of 25")
    port("v")
    assert re.fullmatch(r"PASS.*\(100 % of LTR's there\)", last_line(cli("diff", "--deck", deck, "port.lst")))


@pytest.mark.skipif(not SHARED_PORT.exists(), reason="the independent port of mode B is not beside the project")
def test_the_independent_port_of_mode_b(cli):
    build(SHARED_PORT, "-O2", "-ffree-line-length-none")
    cli("vectors", CASES / "case_b.deck", "--out", "v")
    port("v/complete.deck", "vectors", "v")
    assert last_line(cli("vectors", "--check", "v")).startswith("PASS. 22 of 22")
    port("v/complete.deck", "list", "v/noise.txt")
    assert last_line(cli("diff", "--deck", CASES / "case_b.deck", "port.lst", "--strict")).startswith("PASS")
