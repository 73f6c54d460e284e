"""What the commands say of themselves, and of a wait."""

import re
import shlex
import subprocess
import sys

import pytest
from helpers import LTR, TUNED

from ltr.cli.dispatch import _COMMANDS, _COMMANDS_OF_COMPANIONS, _parser
from ltr.kit.bundled import sample_names
from ltr.kit.kernel import PLAIN
from ltr.kit.waits import announcing
from ltr.lander import engine


def test_the_bare_command_prints_the_help(cli):
    assert cli() == cli("--help")


@pytest.mark.slow
@pytest.mark.parametrize("command", [*_COMMANDS, *_COMMANDS_OF_COMPANIONS])
def test_each_help_has_an_example_that_parses(cli, command):
    examples = cli(command, "--help")[1].partition("\nexample:\n")[2].splitlines()
    commands = [_parser().parse_args(shlex.split(line.partition(" > ")[0])[1:]).command for line in examples]
    assert command in commands


def test_every_sample_is_listed_with_a_line(cli):
    names = re.findall(r"(?m)^  (\S+) +\S", cli("sample")[1])
    assert sorted(names) == sorted([*sample_names(), "printout_a", "printout_b"])


@pytest.mark.parametrize("arguments", [["-q", "check", "t.deck"], ["check", "t.deck", "-q"]])
def test_quiet_silences_notes_and_no_warning(cli, tmp_path, arguments):
    (tmp_path / "t.deck").write_text(
        TUNED.replace("LTR1=.TRUE.,", "LTR1=.TRUE., SDMWT=1.,").replace("DT=.1", "DT=.1, NTP=5")
    )
    loud = cli("check", "t.deck")[2]
    assert "note:" in loud
    assert "warning:" in loud
    quiet = cli(*arguments)[2]
    assert "note:" not in quiet
    assert quiet.count("warning:") == loud.count("warning:")


@pytest.mark.parametrize("output", [".", "new/"])
def test_a_folder_after_o_names_out(cli, output):
    code, _, said = cli("run", "t.deck", "-o", output)
    assert code == 2
    assert f"use --out {output}" in said


def test_a_long_wait_is_announced_once_with_its_remedy(monkeypatch):
    monkeypatch.setattr(engine, "numba_installed", lambda: False)
    said = []
    with announcing(said.append):
        for evaluations in (1e5, 5e6, 5e6):
            engine.announce(evaluations, PLAIN)
    assert said == ["this takes about 60 s on a slow machine; Numba would cut that; install LTR with its extra `fast`"]


@pytest.mark.slow
def test_the_announcement_comes_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setenv("LTR_NUMBA", "0")
    (tmp_path / "t.deck").write_text(TUNED)
    command = [*LTR, "montecarlo", tmp_path / "t.deck", "-n", "100000", "-j", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as study:
        first = study.stderr.readline()
        study.kill()
    assert re.match(r"note: this takes about \d+ hours", first)


@pytest.mark.slow
def test_forks_give_their_results_in_order_and_pass_on_an_error():
    script = """if True:
        import os, ltr
        from ltr.kit.workers import can_fork, in_forks
        def refuse(): raise ltr.InputError("bad")
        assert in_forks([lambda: 1, lambda: 2, lambda: 3]) == [1, 2, 3]
        assert (os.getpid() not in in_forks([os.getpid] * 2)) == can_fork()
        try: in_forks([os.getpid, refuse])
        except ltr.InputError as error: print(error)"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "bad\n"
