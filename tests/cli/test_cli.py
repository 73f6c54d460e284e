import os
import pty
import resource
import signal
import subprocess
import sys

import pytest
from helpers import CASES, LTR, ROOT, TUNED, generator_deck

import ltr
from ltr.kit.files import atomic_writer


@pytest.fixture
def deck(tmp_path):
    (tmp_path / "t.deck").write_text(TUNED)
    return tmp_path / "t.deck"


@pytest.mark.slow
def test_standard_input_and_output(cli, deck, tmp_path):
    piped = subprocess.run([*LTR, "run", "-"], input=TUNED, capture_output=True, text=True)
    assert (piped.returncode, piped.stderr) == (0, "")
    assert cli("run", deck, "-o", "listing.txt") == (0, "", "")
    assert (tmp_path / "listing.txt").read_text() == piped.stdout
    assert cli("run", deck, "--seed", 2)[1] == cli("run", deck, "--seed", 2)[1] != piped.stdout


def test_sample_and_check(cli, deck):
    assert cli("sample", "case_a") == (0, (CASES / "case_a.deck").read_text(), "")
    assert "pathfinder" in cli("sample")[1].split()
    assert cli("check", deck) == (0, f"{deck}: 2 job(s), no errors, 0 warning(s)\n", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "none.deck"], "none.deck: cannot be read"),
        (["run", "."], "cannot be read"),
        (["run", "t.deck", "-o", "t.deck"], "will not be overwritten"),
        (["run", "t.deck", "--out", "t.deck"], "a folder is needed"),
        (["run", "t.deck", "--seed", "x"], "not a whole number"),
        (["run", "t.deck", "--punch", "p", "--punch-at", "99"], "no restart at 99 s"),
        (["sample", "case_c"], "`ltr sample` lists them all"),
        (["montecarlo", "t.deck", "-n", "0"], "at least 2"),
    ],
)
def test_bad_arguments_exit_2(cli, deck, arguments, cause):
    code, output, said = cli(*arguments)
    assert (code, output) == (2, "")
    assert cause in said
    assert deck.read_text() == TUNED


def test_divergence_exits_3_and_keeps_the_listing(cli, tmp_path):
    generator_deck(ODB=1e12, ICNTR=10).write(tmp_path / "t.deck")
    code, listing, said = cli("run", "t.deck")
    assert code == 3
    assert "OMEGA" in said
    assert "ACTUAL STATE VECTOR AT 2.00" in listing
    assert "NAN" not in listing


@pytest.mark.slow
def test_help_imports_nothing_slow():
    script = "import sys, atexit, ltr.cli; atexit.register(lambda: print('numpy' in sys.modules)); "
    script += "ltr.cli.main(['--version'])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "ltr",
        ltr.__version__,
        "False",
    ]


@pytest.mark.slow
def test_a_first_run_does_not_wait_for_the_compiler(tmp_path):
    script = "import sys, ltr; ltr.run(ltr.sample_deck('case_b')); print('numba' in sys.modules)"
    for cache, compiled in ((tmp_path, "False\n"), (os.environ["LTR_CACHE"], "True\n")):
        environment = os.environ | {"LTR_CACHE": str(cache), "LTR_NUMBA": ""}
        assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == compiled


@pytest.mark.slow
def test_closed_pipe_is_quiet(deck):
    with subprocess.Popen([*LTR, "run", deck], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert run.stderr.read() == b""
    assert run.returncode == 141


@pytest.mark.slow
def test_full_disk_keeps_the_old_file(deck, tmp_path):
    (tmp_path / "listing.txt").write_text("old")
    run = subprocess.run(
        [*LTR, "run", deck, "-o", tmp_path / "listing.txt"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (2, f"{tmp_path}/listing.txt: cannot be written: File too large\n")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"t.deck": TUNED, "listing.txt": "old"}


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_full_standard_output(deck):
    with open("/dev/full", "w") as full:
        run = subprocess.run([*LTR, "run", deck], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr) == (2, "<stdout>: cannot be written: No space left on device\n")


def test_ctrl_c_while_writing_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_writer(tmp_path / "file") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_long_run_shows_progress_on_a_terminal_and_stops_at_ctrl_c(tmp_path):
    generator_deck(ATMOS_1=0, XN=[500, 7.1, 0], TF=100_000).write(tmp_path / "t.deck")
    terminal, device = pty.openpty()
    run = subprocess.Popen(
        [*LTR, "run", "t.deck", "-o", "listing.txt", "-q"],
        cwd=tmp_path,
        stderr=device,
        env=os.environ | {"LTR_NUMBA": "0"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(device)
    assert b"generating" in os.read(terminal, 1000)
    run.send_signal(signal.SIGINT)
    assert run.wait() == 130
    assert os.read(terminal, 10_000).endswith(b"interrupted\r\n")
    os.close(terminal)
    assert [path.name for path in tmp_path.iterdir()] == ["t.deck"]


@pytest.mark.slow
def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--no-index",
            "--no-compile",
            "--target",
            tmp_path / "site",
            wheel,
        ],
        check=True,
        capture_output=True,
    )
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path / "site"),
        "PATH": f"{tmp_path}/site/bin:{os.environ['PATH']}",
    }
    script = f"{sys.executable} -c 'import ltr; print(ltr.__file__)' && "
    script += "ltr sample case_a > a.deck && ltr run a.deck -o a.txt && ltr verify"
    output = subprocess.check_output(script, shell=True, cwd=tmp_path, env=environment, text=True)
    assert output.startswith(str(tmp_path / "site"))
    assert "PASS" in output


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "t.deck", "--data", "o/measurements.csv", "--out", "o"],
        ["run", "t.deck", "--noise", "o/listing.txt", "--out", "link"],
        ["run", "o/restart.deck", "--out", "o"],
        ["run", "t.deck", "--export-data", "o/generator.csv", "--out", "o"],
        ["montecarlo", "o/diverged-1.deck", "--out", "o"],
    ],
)
def test_out_spares_the_inputs(cli, deck, tmp_path, arguments):
    (tmp_path / "o").mkdir()
    (tmp_path / "link").symlink_to("o")
    for name in ("measurements.csv", "listing.txt", "restart.deck", "diverged-1.deck"):
        (tmp_path / "o" / name).write_text(TUNED)
    code, _, said = cli(*arguments)
    assert (code, "will not be overwritten" in said) == (2, True)
    assert {path.read_text() for path in (tmp_path / "o").iterdir()} == {TUNED}


def test_so_does_a_result(tmp_path):
    (tmp_path / "restart.deck").write_text(TUNED)
    with pytest.raises(ltr.InputError, match="an input of this run"):
        ltr.run(ltr.read_deck(tmp_path / "restart.deck")).write(tmp_path)


@pytest.mark.slow
def test_files_of_an_earlier_run_are_named(deck, tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    assert ltr.run(ltr.read_deck(deck), smooth=True).write(tmp_path, plots=False) == []
    (warning,) = ltr.run(ltr.read_deck(deck)).write(tmp_path, plots=False)
    assert warning.text.endswith("of an earlier one: smoothed.csv")


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["-o /dev/stdout", "--punch /dev/stdout", "--punch log", "-o /dev/fd/3 3>&1"])
def test_the_shells_file_is_written_to_and_never_replaced(deck, tmp_path, flags):
    (tmp_path / "log").write_text("earlier\n")
    subprocess.run(f"{' '.join(LTR)} run t.deck >> log {flags}", shell=True, cwd=tmp_path, check=True)
    log = (tmp_path / "log").read_text()
    assert log.startswith("earlier\n" + ltr.run(ltr.read_deck(deck)).listing())
    assert ("RESTART AT" in log) == ("punch" in flags)


def test_a_bad_punch_costs_no_listing(cli, deck, tmp_path):
    assert cli("run", deck, "-o", "p.lst", "--punch", "p.deck", "--punch-at", -5)[0] == 2
    assert "END OF RECONSTRUCTION" in (tmp_path / "p.lst").read_text()
    assert "is a file, and a folder is needed" in cli("run", deck, "--punch", "p.lst/p.deck")[2]


@pytest.mark.slow
def test_a_hangup_leaves_no_scratch_file(deck, tmp_path):
    script = "import os, signal, sys, ltr.cli; signal.signal(signal.SIGHUP, signal.SIG_DFL); "
    script += "os.fsync = lambda file: os.kill(os.getpid(), signal.SIGHUP); "
    script += "sys.exit(ltr.cli.main(['run', 't.deck', '-o', 'p.lst']))"
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["t.deck"]
