"""The `ltr` command. Each subcommand is one module, which imports what is slow only when it runs."""

from ltr.cli.dispatch import main

__all__ = ["main"]
