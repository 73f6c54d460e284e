"""A run's front page, `index.html`, which has no script and links no host; and the same for a notebook."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from ltr.kit.errors import Message
from ltr.kit.files import write_text
from ltr.kit.folder import Folder
from ltr.kit.provenance import Provenance

NAME = "index.html"
_MOST_ROWS = 24
_MOST_MESSAGES = 100
_STYLE = """
:root { color-scheme: light; }
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 68rem; margin: 0 auto; padding: 1rem 1rem 3rem; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { font-size: 1.25rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1rem; margin-bottom: .3rem; }
h1, p, dd, dt, figcaption { overflow-wrap: anywhere; }
a { color: #0b5fa5; }
pre { font-size: .8rem; overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #e4e4e4; }
th:first-child, td:first-child { text-align: left; padding-left: 0; }
figure { margin: 0 0 2.5rem; }
img { max-width: 100%; height: auto; margin-top: .5rem; }
dd { margin: 0 0 .5rem; }
.message { border-left: 4px solid #b9d5ec; background: #f4f8fb; padding: .1rem .8rem; margin: .6rem 0; }
.warning, .error { border-color: #c8401c; background: #fdf1ed; }
.passed { border-color: #2e7d32; background: #f0f7f0; }
.verdict { font-weight: bold; }
.provenance { font-size: .85rem; color: #555; }
.provenance span { display: inline-block; margin-right: 1.2rem; }
mark { background: #ffd9a8; font-weight: bold; }
td.words, th.words { text-align: left; white-space: normal; }
.message p, .message pre { margin: .4rem 0; }
@media (max-width: 32rem) {
  table { font-size: .75rem; }
  th, td { padding: .2rem .25rem; }
  th, td:first-child { white-space: normal; }
}
"""

Section = tuple[str, str | np.ndarray]  # a heading, and a listing's text or a table


class Verdict(NamedTuple):
    passed: bool
    text: str


class Overview(NamedTuple):
    """What a reader should see first of a run."""

    title: str
    sections: Sequence[Section]
    guide: Mapping[str, str]  # by a pattern for a file's name, a line on how to read it; in the order of reading
    program: str = ""
    seed: str = "none"  # of the run's random numbers
    verdict: Verdict | None = None  # where the run can be judged against a truth


def as_html(text: object) -> str:
    return escape("".join(ch if ch.isprintable() or ch == "\n" else " " for ch in str(text)))


def _cell(value: object) -> str:
    if isinstance(value, float):
        three_digits = float(f"{value:.3g}")
        return f"{three_digits:,g}" if math.isfinite(value) else ""
    return as_html(value)


def _table(table: np.ndarray) -> str:
    heads = "".join(f"<th>{as_html(name)}</th>" for name in table.dtype.names or ())
    rows = ["".join(f"<td>{_cell(value)}</td>" for value in row) for row in table[:_MOST_ROWS].tolist()]
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    html = f'<div style="overflow-x: auto"><table>\n<tr>{heads}</tr>\n{body}</table></div>'
    if len(table) > _MOST_ROWS:
        html += f"\n<p>These are the first {_MOST_ROWS} of {len(table):,} rows.</p>"
    return html


def _sections(sections: Iterable[Section]) -> list[str]:
    parts = []
    for heading, content in sections:
        if heading:
            parts.append(f"<h3>{as_html(heading)}</h3>")
        parts.append(f"<pre>{as_html(content)}</pre>" if isinstance(content, str) else _table(content))
    return parts


def _messages(messages: Sequence[Message]) -> list[str]:
    parts = []
    for message in messages[:_MOST_MESSAGES]:
        words, _, card = str(message).partition("\n")
        shown_card = f"<pre>{as_html(card)}</pre>" if card else ""
        parts.append(f'<div class="message {message.severity}"><p>{as_html(words)}</p>{shown_card}</div>')
    if len(messages) > _MOST_MESSAGES:
        parts.append(f"<p>There are {len(messages) - _MOST_MESSAGES:,} more.</p>")
    return parts


def _alarms(messages: Sequence[Message], failure: str) -> list[Message]:
    alarms = [message for message in messages if message.severity != "note"]
    if failure:
        alarms.insert(0, Message(f"The run stopped: {failure}"))
    return alarms


def _explained(names: Iterable[str], guide: Mapping[str, str]) -> dict[str, str]:
    """Return each file's line, in the guide's order. A second job's, such as `errors-2.png`, follows the first's."""
    names = sorted(names, key=lambda name: (len(name), name))
    lines = dict[str, str]()
    for pattern, line in guide.items():
        lines |= {name: line for name in names if re.fullmatch(pattern, re.sub(r"-\d+(?=\.)", "", name))}
    return lines | {name: "" for name in names if name not in lines}


def for_notebook(overview: Overview, messages: Sequence[Message], failure: str, tables: Iterable[str]) -> str:
    parts = [f"<b>{as_html(overview.title)}</b>", *_messages(_alarms(messages, failure)), *_sections(overview.sections)]
    return "\n".join(["<div>", *parts, f"<p>Tables: {as_html(', '.join(tables) or 'none')}</p>", "</div>"])


def _verdict(overview: Overview, messages: Sequence[Message], failure: str) -> Verdict:
    if failure:
        return Verdict(False, "The run stopped early, so its results are incomplete.")
    count = len(_alarms(messages, ""))
    counted = {0: "no warning", 1: "1 warning, which follows"}.get(count, f"{count} warnings, which follow")
    judged = overview.verdict or Verdict(True, "")
    return Verdict(judged.passed and not count, f"{judged.text} The run finished with {counted}.".strip())


def page_top(title: str, verdict: Verdict, program: str, provenance: Provenance, seed: str) -> list[str]:
    """Return what every page starts with: its title, its verdict, and what made it."""
    facts = {"Program": program, "Release": provenance.release, "Command": provenance.command, "Seed": seed}
    made_by = " ".join(f"<span><b>{name}:</b> {as_html(value)}</span>" for name, value in facts.items())
    kind = "passed" if verdict.passed else "warning"
    return [
        f"<h1>{as_html(title)}</h1>",
        f'<div class="message verdict {kind}"><p>{as_html(verdict.text)}</p></div>',
        f'<p class="provenance">{made_by}</p>',
    ]


def write_page(folder: Folder, title: str, parts: Iterable[str]) -> None:
    """Write `index.html`, given the HTML of its body."""
    head = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        '<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{as_html(title)}</title><style>{_STYLE}</style></head>",
        "<body>",
    ]
    write_text(folder / NAME, "\n".join([*head, *parts, "</body>", "</html>", ""]))


def write_front_page(
    folder: Folder, overview: Overview, provenance: Provenance, messages: Sequence[Message], failure: str = ""
) -> None:
    """Write the page for the files that a folder has been given so far."""
    messages = [*messages, *folder.messages]
    files = _explained(folder.written(), overview.guide)
    plots = {name: line for name, line in files.items() if name.endswith(".png")}
    notes = [message for message in messages if message.severity == "note"]

    parts = page_top(overview.title, _verdict(overview, messages, failure), overview.program, provenance, overview.seed)
    if alarms := _alarms(messages, failure):
        parts += ["<h2>Warnings</h2>", *_messages(alarms)]
    parts += ["<h2>Summary</h2>", *_sections(overview.sections), *_messages(notes)]
    if plots:
        parts.append("<h2>Plots</h2>")
    for name, line in plots.items():
        picture = f'<a href="{quote(name)}"><img src="{quote(name)}" alt="{as_html(name)}"></a>'
        parts.append(f"<figure><figcaption><b>{as_html(name)}</b> {as_html(line)}</figcaption>{picture}</figure>")
    parts += ["<h2>Tables and other files</h2>", "<dl>"]
    for name, line in files.items():
        if name not in plots:
            parts.append(f'<dt><a href="{quote(name)}">{as_html(name)}</a></dt><dd>{as_html(line)}</dd>')
    parts.append("</dl>")

    write_page(folder, overview.title, parts)
