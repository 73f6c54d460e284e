"""The manual's examples run, and its generated tables and its paths are current."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT
from write_reference import refreshed

import ltr

PAGES = [*ROOT.glob("*.md"), *(ROOT / name / "README.md" for name in ("golden", "tools")), *ROOT.glob("docs/*.md")]
PAGES.sort()


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


def words(line):
    """Returns a line's words, with its numbers as numbers: the last digits of 14 differ between machines."""
    parts = re.split(r"(-?\d+\.\d{10,}(?:E[-+]\d+)?)", " ".join(line.split()))
    return [pytest.approx(float(part), rel=1e-10) if k % 2 else part for k, part in enumerate(parts)]


def shows(shown, printed):
    """Tells whether the lines shown are among those printed, in order. A line of … stands for any."""
    remaining = ([getattr(word, "expected", word) for word in words(line)] for line in printed.splitlines())
    return all(words(line) in remaining for line in shown.splitlines() if line.strip() not in ("", "…"))


def run_commands(block):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
        done = subprocess.run(
            ["sh", "-ec", command], env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
        )
        status = re.search(r"# exits (\d)", command)
        assert done.returncode == (int(status[1]) if status else 0), done.stdout
        assert shows(shown, done.stdout), f"{command} now prints:\n{done.stdout}"


def test_the_check_of_shown_output_can_fail():
    printed = "first\n H = 6.6592872505411E+01 KM\nlast\n"
    assert shows("…\nH = 6.6592872505413E+01 KM\nlast", printed)
    assert not shows("H = 6.6592872203914E+01 KM", printed)
    assert not shows("last\nfirst", printed)


WITH_EXAMPLES = [page for page in PAGES if blocks(page, "(?:console|python|pycon)")]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for file, language, block in re.findall(
        r"(?s)(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", page.read_text("utf-8")
    ):
        if file:
            Path(file).write_text(block, "utf-8")
        elif language == "console":
            run_commands(block)
        elif language == "python":
            exec(block, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs


def test_the_example_deck_runs():
    result = ltr.run(ltr.parse_deck(blocks(ROOT / "docs" / "decks.md", "text")[0]))
    assert (result.messages, len(result.measurements)) == ([], 5)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_tables_links_and_paths_are_current(page):
    text = page.read_text("utf-8")
    assert refreshed(text) == text, "run tools/upkeep/write_reference.py"
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", text):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text("utf-8", "replace"))
        assert not anchor or anchor in [
            re.sub(r"[.,`']", "", heading).lower().replace(" ", "-") for heading in headings
        ]
    assert [
        path
        for path in re.findall(r"`((?:\w+/)+\w+\.(?:py|txt))`", text)
        if not any((ROOT / folder / path).exists() for folder in (".", "ltr", "ltr/lander"))
    ] == []
