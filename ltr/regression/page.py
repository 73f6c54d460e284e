"""The page of a regression folder: old and new side by side, with the differing digits marked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ltr.kit import frontpage
from ltr.kit.folder import Folder
from ltr.kit.frontpage import as_html, page_top, write_page
from ltr.kit.listing.comparison import Difference
from ltr.kit.provenance import Provenance
from ltr.regression.reports import LABELS, last_line
from ltr.regression.verdict import Verdict

FILES = r"index\.html"


def _shared_start(text: str, other: str) -> str:
    unlike = (k for k, (one, another) in enumerate(zip(text, other, strict=False)) if one != another)
    return text[: next(unlike, min(len(text), len(other)))]


def _marked(text: str, other: str) -> str:
    """Mark a text from its first difference on. An exponent or an ending that both have stays unmarked."""
    start = len(_shared_start(text, other))
    shared_end = _shared_start(text[start:][::-1], other[start:][::-1])[::-1]
    end = len(text) - len(shared_end.lstrip("0123456789"))
    return f"<code>{as_html(text[:start])}<mark>{as_html(text[start:end])}</mark>{as_html(text[end:])}</code>"


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]], wrapping: Sequence[str]) -> str:
    """Return a table, given the HTML of its cells. The columns `wrapping` may wrap."""
    classes = [' class="words"' if head in wrapping else "" for head in heads]
    lines = ["".join(f"<th{kind}>{head}</th>" for kind, head in zip(classes, heads, strict=True))]
    lines += ["".join(f"<td{kind}>{cell}</td>" for kind, cell in zip(classes, row, strict=True)) for row in rows]
    return (
        '<div style="overflow-x: auto"><table>\n' + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table></div>"
    )


def _row(found: Difference) -> list[str]:
    old, new = found.first.text, found.second.text
    place = [as_html(found.name), _marked(old, new), _marked(new, old)]
    sizes = [f"{found.relative:.1e}", f"{found.tolerance:.1e}"]
    return [*place, *sizes, as_html(found.page), str(found.first.line)]


def _section(verdict: Verdict, anchor: int) -> Iterator[str]:
    yield f'<h2 id="case-{anchor}">{as_html(verdict.name)}</h2>'
    yield f"<p>{LABELS[verdict.status]}: {as_html(verdict.summary)}</p>"
    if verdict.details:
        yield "<pre>" + as_html("\n".join(verdict.details)) + "</pre>"
    if verdict.differences:
        heads = ("Field", "Old", "New", "Relative difference", "Tolerance", "Page", "Line")
        yield _table(heads, [_row(found) for found in verdict.differences], ["Page"])
    if verdict.count > len(verdict.differences):
        yield f"<p>These are the first {len(verdict.differences)} of {verdict.count:,} differences.</p>"
    if verdict.unlike_lines:
        old, new = verdict.unlike_lines
        yield _table(("Old line", "New line"), [[_marked(old, new), _marked(new, old)]], ("Old line", "New line"))


def write_regression_page(folder: Folder, verdicts: Sequence[Verdict], name: str, provenance: Provenance) -> None:
    title = f"Regression of {name}"
    rows, sections = [], list[str]()
    for anchor, verdict in enumerate(verdicts, 1):
        case = as_html(verdict.name)
        if verdict.details or verdict.differences:
            case = f'<a href="#case-{anchor}">{case}</a>'
            sections += _section(verdict, anchor)
        rows.append([case, LABELS[verdict.status], as_html(verdict.summary)])
    overall = frontpage.Verdict(last_line(verdicts).startswith("PASS"), last_line(verdicts).strip())
    top = page_top(title, overall, "LTR, a regression", provenance, seed="each case's own")
    write_page(folder, title, [*top, _table(("Case", "Verdict", "Summary"), rows, ("Verdict", "Summary")), *sections])
