"""The manual's examples run, and its generated tables and its paths are current."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT
from write_reference import refreshed

import ltr

PAGES = [ROOT / "README.md", ROOT / "golden" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


def test_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(ROOT / "docs" / "python.md", "python")), names)
    assert names["study"].cases == 8


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.stem)
def test_command_examples(page, tmp_path):
    commands = re.findall(r"(?m)^\$ (.*)", "".join(blocks(page, "console")))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-ec", "\n".join(commands)], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_the_example_deck_runs():
    result = ltr.run(ltr.parse_deck(blocks(ROOT / "docs" / "decks.md", "text")[0]))
    assert (result.messages, len(result.measurements)) == ([], 5)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_tables_links_and_paths_are_current(page):
    text = page.read_text("utf-8")
    assert refreshed(text) == text, "run tools/write_reference.py"
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text("utf-8", "replace"))
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]
    assert [
        path
        for path in re.findall(r"`((?:\w+/)+\w+\.(?:py|txt))`", text)
        if not any((ROOT / folder / path).exists() for folder in (".", "ltr", "ltr/lander"))
    ] == []
