"""The programs: what each does, takes and writes."""

from typing import NamedTuple


class Program(NamedTuple):
    summary: str
    files: str = "DECK"
    options: str = ""
    writes: str = ""  # a pattern

    @property
    def names(self) -> str:
        return "|".join(filter(None, (r"listing\.txt", self.writes)))


_FIT = r"(injection|orbit)\.csv|injection\.cards"

PROGRAMS = {
    "locate": Program(
        "locate a station from a table of ranges: the whole chain",
        "STATIONS RANGES",
        "geometric",
        r"index\.html|(station|residuals)\.csv|(geometry|residuals)\.png",
    ),
    "simulate": Program(
        "make up a campaign: ranges.csv and raw tapes",
        "STATIONS [PASSES]",
        "geometric seed noise ambiguous",
        r"(ranges|truth)\.csv|r\d+\.\d+\.tape",
    ),
    "show": Program(
        "list any tape, and punch an SP tape",
        "TAPE",
        "skip",
        r"(raw|es|sp|packed)\.csv|(spunch|vunch|ionosphere)\.cards",
    ),
    "exam1": Program("resolve and list raw tapes", options="tapes main_format"),
    "pass2": Program("calibrate, edit and smooth a raw tape", options="tapes corrected", writes=r"es\.(tape|csv)"),
    "pass3": Program(
        "the satellite's position, from three or four ES tapes", options="tapes", writes=r"sp\.(tape|csv)"
    ),
    "ionitr": Program("fit the model of the ionosphere", writes=r"ionosphere\.csv"),
    "pass4": Program("the unknown station, from three spans of SP tapes", options="tapes", writes=r"fixes\.csv"),
    "pass432": Program("the unknown station, from two spans and its height", options="tapes", writes=r"fixes\.csv"),
    "crossing": Program(
        "a line's length, from an SP tape that crosses it", options="tapes corrected", writes=r"lines\.csv"
    ),
    "line": Program("the geodesics between pairs of stations", writes=r"lines\.csv"),
    "direct": Program("the far ends of geodesics, from their azimuths and lengths", writes=r"lines\.csv"),
    "exam2": Program("list an ES tape", options="tapes", writes=r"es\.csv"),
    "examsp": Program("list a span of an SP tape", options="tapes", writes=r"sp\.csv"),
    "spunch": Program("punch the positions of an SP tape, for PCMPTJ", options="tapes", writes=r"spunch\.cards"),
    "vunch": Program("punch its positions and velocities, for PVCMPT", options="tapes", writes=r"vunch\.cards"),
    "packes": Program("pack two to eight ES tapes onto one", options="tapes", writes=r"packed\d?\.tape|packed\.csv"),
    "exampck": Program("list a packed tape", options="tapes", writes=r"packed\.csv"),
    "pcmptj": Program("fit an orbit to positions, and predict it", options="corrected cowell", writes=_FIT),
    "pvcmpt": Program(
        "fit an orbit to positions and velocities, and predict it", options="corrected cowell", writes=_FIT
    ),
    "gsorb": Program(
        "predict the satellite at the times of an ES tape", options="tapes cowell", writes=r"sp\.(tape|csv)"
    ),
}
