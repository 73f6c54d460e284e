"""An optional speed-up never stops a run, and never gives stale numbers."""

import os
import subprocess
import sys

import pytest
from helpers import LTR, TUNED

pytestmark = pytest.mark.slow


PROGRAM = """
from pathlib import Path
import helper
from ltr.kit.kernel import Compiler

def entry(x):
    return helper.double(x)

compiler = Compiler(lambda: [Path(helper.__file__)], 1)
ready = compiler.pays(loading=True, compiling=False)
print(ready, compiler(entry)(21) if compiler.pays(True, True) else entry(21), *compiler.take_notes())
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)

    def run(factor=2, **variables):
        source = f"from ltr.kit.kernel import kernel\n@kernel\ndef double(x):\n    return {factor} * x\n"
        if not (tmp_path / "helper.py").exists() or factor != 2:
            (tmp_path / "helper.py").write_text(source)
        environment = os.environ | {"LTR_CACHE": str(tmp_path / "cache"), "LTR_NUMBA": ""} | variables
        return subprocess.check_output([sys.executable, "-B", tmp_path / "program.py"], env=environment, text=True)

    return run


@pytest.mark.parametrize("kind", ["nbc", "nbi"])
def test_damaged_machine_code_is_made_anew(program, tmp_path, kind):
    assert program() == "False 42\n"
    (path,) = tmp_path.rglob(f"*.{kind}")
    path.write_bytes(path.read_bytes()[:100])
    assert program().startswith("True 42 note: the machine code in")
    assert program() == "True 42\n"


def test_another_processors_code_is_not_ready(program):
    program()
    assert program(NUMBA_CPU_NAME="generic") == "False 42\n"


def test_a_folder_that_cannot_be_written_keeps_nothing_stale(program, tmp_path):
    beneath_a_file = {"LTR_CACHE": str(tmp_path / "program.py" / "cache")}
    assert program(**beneath_a_file).startswith("False 42 note: the machine code cannot be kept")
    assert program(3, **beneath_a_file).startswith("False 63")
    done = subprocess.run([*LTR, "compile"], env=os.environ | beneath_a_file, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "LTR_CACHE" in done.stderr) == (2, 1, True)


def test_a_numba_that_fails_to_import(tmp_path):
    (tmp_path / "numba").mkdir()
    (tmp_path / "numba" / "__init__.py").write_text("raise ImportError('Numba needs an older NumPy')")
    options = {
        "env": os.environ | {"PYTHONPATH": str(tmp_path), "LTR_NUMBA": "1"},
        "capture_output": True,
        "text": True,
    }
    run, compiling = (
        subprocess.run([*LTR, "run", "-"], input=TUNED, **options),
        subprocess.run([*LTR, "compile"], **options),
    )
    assert (run.returncode, compiling.returncode) == (0, 2)
    assert all(done.stderr.count("\n") == 1 and "older NumPy" in done.stderr for done in (run, compiling))


def test_no_home_folder():
    script = (
        "import pwd, ltr; pwd.getpwuid = {}.__getitem__; print(len(ltr.run(ltr.sample_deck('case_b')).measurements))"
    )
    environment = {
        name: value for name, value in os.environ.items() if name not in ("HOME", "LTR_CACHE", "XDG_CACHE_HOME")
    }
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "18\n"
