"""Draws the plots of the README and the tutorials, from the runs that those show."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

import ltr
from ltr.kit.bundled import sample_path

DOCS = Path(__file__).parents[2] / "docs"
_DOTS_PER_INCH = 80


def _probe() -> ltr.Outcome:
    flight = re.findall(r"(?s)```toml\n(.*?)```", (DOCS / "tutorial-flight.md").read_text("utf-8"))[0]
    _, *rows = sample_path("flight_accel.csv").read_text("utf-8").splitlines()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.csv").write_text("\n".join(["t,ax", *rows]), "utf-8")
        Path(folder, "probe.toml").write_text(flight, "utf-8")
        return ltr.run_flight(Path(folder, "probe.toml"))


if __name__ == "__main__":
    case_b = ltr.run(ltr.sample_deck("case_b"))
    case_b.plot("trajectory").savefig(DOCS / "case-b.png", dpi=_DOTS_PER_INCH)
    case_b.plot("errors").savefig(DOCS / "case-b-errors.png", dpi=_DOTS_PER_INCH)
    _probe().plot("atmosphere").savefig(DOCS / "probe.png", dpi=_DOTS_PER_INCH)
