"""`ltr verify`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.cli.common import DIFFERENT
from ltr.kit.files import write_text

SUMMARY = "compare the sample runs with the 1971 printout"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-v", "--verbose", action="store_true", help="list every field")


def execute(options: Namespace) -> int:
    from ltr.verify.lander import report, score

    scores = score.score_samples()
    write_text("-", report.scoreboard(scores, options.verbose))
    return DIFFERENT if any(field.failed for field in scores) else 0
