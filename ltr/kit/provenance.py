"""What made a result. It stands apart from the pages, so that a command can name itself before NumPy loads."""

from typing import NamedTuple


class Provenance(NamedTuple):
    release: str
    command: str
