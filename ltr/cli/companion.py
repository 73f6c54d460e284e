"""What the commands of the companion programs and `ltr flight` share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, cast

from ltr.cli.common import add_no_plots, deliver_all, say
from ltr.kit.errors import RunError
from ltr.kit.files import write_text
from ltr.kit.folder import Folder, protect

if TYPE_CHECKING:
    from ltr.api.outcome import Outcome


def add_outputs(parser: ArgumentParser, contents: str) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="write the listing here, not on standard output")
    parser.add_argument("--out", metavar="DIR", help=f"also write the listing, {contents} into a folder")
    add_no_plots(parser)


def deliver(run: Callable[[], Outcome], options: Namespace, inputs: Iterable[str | None], names: str) -> int:
    """Run a program once its outputs are known to spare its inputs. What a failed run has made is kept."""
    protect(inputs, [options.output], [Folder(options.out, names) if options.out else None])
    from ltr.api.outcome import inputs_of

    failure = None
    try:
        outcome = run()
    except RunError as error:
        if error.result is None:
            raise
        outcome, failure = cast("Outcome", error.result), error
    say(outcome.messages)
    protect(inputs_of(outcome), [options.output])  # a file may name others
    writers: list[tuple[str, Callable[[], object]]] = []
    if options.out:
        writers.append((options.out, lambda: say(outcome.write(options.out, plots=options.plots))))
    writers.append((options.output or "-", lambda: write_text(options.output or "-", outcome.listing())))
    deliver_all(writers)
    if failure:
        raise failure
    return 0
