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
from ltr.kit.tables.writing import structured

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
mark { background: #ffd9a8; font-weight: bold; }
td.words, th.words { text-align: left; white-space: normal; }
.message p, .message pre { margin: .4rem 0; }
"""

Section = tuple[str, str | np.ndarray]  # a heading, and a listing's text or a table


class Overview(NamedTuple):
    """What a reader should see first of a run."""

    title: str
    sections: Sequence[Section]
    guide: Mapping[str, str]  # by a pattern for a file's name, a line on how to read it; in the order of reading


def last_state(table: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Return a section of the last values of some columns, beside those of their `sigma_` columns."""
    names = names if len(table) else []
    values = [f"{table[name][-1]:.9g}" for name in names]
    return structured(
        {"Quantity": names, "Estimate": values, "σ": [f"{table[f'sigma_{name}'][-1]:.2g}" for name in names]}
    )


def as_html(text: object) -> str:
    return escape("".join(ch if ch.isprintable() or ch == "\n" else " " for ch in str(text)))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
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


def write_front_page(folder: Folder, overview: Overview, messages: Sequence[Message], failure: str = "") -> None:
    """Write the page for the files that a folder has been given so far."""
    messages = [*messages, *folder.messages]
    files = _explained(folder.written(), overview.guide)
    plots = {name: line for name, line in files.items() if name.endswith(".png")}
    notes = [message for message in messages if message.severity == "note"]

    parts = [f"<h1>{as_html(overview.title)}</h1>", "<h2>Warnings</h2>"]
    parts += _messages(_alarms(messages, failure)) or ["<p>There are none.</p>"]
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
