"""`ltr sample`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ltr.kit.bundled import sample_names, sample_path
from ltr.kit.files import write_text

SUMMARY = "print a sample deck"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="such as case_a; without one, list them")


def execute(options: Namespace) -> int:
    write_text("-", sample_path(options.name).read_text("utf-8") if options.name else "\n".join([*sample_names(), ""]))
    return 0
