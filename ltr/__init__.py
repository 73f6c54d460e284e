"""NASA's 1971 Lander Trajectory Reconstruction program. The names here are its whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.2.0"

if TYPE_CHECKING:
    from ltr.api.comparing import Comparison, diff
    from ltr.api.decks import Deck, Job, ScheduleCard, parse_deck, read_deck, sample_deck
    from ltr.api.flight import run_flight
    from ltr.api.outcome import Outcome
    from ltr.api.regress import Regression, regress
    from ltr.api.relative import run_relative
    from ltr.api.result import Result
    from ltr.api.routines import Routines
    from ltr.api.run import check, run
    from ltr.api.secor import run_secor
    from ltr.api.shuttle import run_shuttle
    from ltr.api.study import Study, montecarlo
    from ltr.api.sunblazer import run_sunblazer
    from ltr.kit.errors import InputError, LtrError, LtrWarning, Message, RunError

__all__ = [
    "Comparison",
    "Deck",
    "InputError",
    "Job",
    "LtrError",
    "LtrWarning",
    "Message",
    "Outcome",
    "Regression",
    "Result",
    "Routines",
    "RunError",
    "ScheduleCard",
    "Study",
    "check",
    "diff",
    "montecarlo",
    "parse_deck",
    "read_deck",
    "regress",
    "run",
    "run_flight",
    "run_relative",
    "run_secor",
    "run_shuttle",
    "run_sunblazer",
    "sample_deck",
]

_HOMES = {
    "kit.errors": "InputError LtrError LtrWarning Message RunError",
    "api.decks": "Deck Job ScheduleCard parse_deck read_deck sample_deck",
    "api.comparing": "Comparison diff",
    "api.regress": "Regression regress",
    "api.run": "check run",
    "api.result": "Result",
    "api.routines": "Routines",
    "api.outcome": "Outcome",
    "api.flight": "run_flight",
    "api.shuttle": "run_shuttle",
    "api.sunblazer": "run_sunblazer",
    "api.relative": "run_relative",
    "api.secor": "run_secor",
    "api.study": "Study montecarlo",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `ltr --help` does not wait for NumPy."""
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"ltr.{module}"), name)
        raise AttributeError(f"module 'ltr' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
