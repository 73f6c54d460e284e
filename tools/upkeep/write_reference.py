"""Rewrites the reference tables in docs/ from the tables that declare them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from python_names import python_names

from ltr.flight.reading import keys as flight
from ltr.kit.bodies import FLATTENINGS, PRESETS, Preset
from ltr.kit.cards.namelist import literal
from ltr.kit.tables.sensors import SENSORS
from ltr.lander.mistakes import Mistake
from ltr.lander.models import codes
from ltr.lander.models.parameters import PARAMETERS
from ltr.lander.output.print import INITIAL_PAGE
from ltr.lander.setup.variables import ASTRONOMY, SECTIONS, Declared

DOCS = Path(__file__).parents[2] / "docs"
_READ_BY = {"GR": "both", "G": "RUNNO 1", "R": "RUNNO 2", "P": "RUNNO 2"}


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join("| " + " | ".join(map(str, row)) + " |\n" for row in (head, ["---"] * len(head), *rows))


def _preset(variable: Declared) -> str:
    if variable.name in ("C", "CO"):
        return "see [parameters](parameters.md)"
    runs = ((len(list(same)), text) for text, same in groupby(map(literal, variable.preset)))
    values = ", ".join(f"{count}*{text}" if count > 1 else text for count, text in runs)
    return (f"`{values}`" if values else "") + " (assumed)" * (variable.status == "assumed")


def variables() -> str:
    text = ""
    for title, section in SECTIONS.items():
        text += f"\n## {title}\n\n"
        if section[0].status == "unused":
            text += "These are accepted, with a note: " + ", ".join(f"`{one.name}`" for one in section) + ".\n"
            continue
        rows = (
            (
                f"`{one.declared}`" + " (new)" * (one.status == "new"),
                _READ_BY[one.groups] + "†" * one.resets,
                one.unit,
                _preset(one),
                one.meaning,
            )
            for one in section
        )
        text += table(("Name", "Read by", "Unit", "Preset", "Meaning"), rows)
    return text.lstrip()


def astronomy() -> str:
    return table(
        ("Name", "Unit", "Meaning"), ((f"`{one.declared}`", one.unit, one.meaning) for one in ASTRONOMY.values())
    )


def schedule_codes() -> str:
    rows = {
        code: (kind.heading.capitalize(), " and ".join(kind.modes), f"`RR({kind.row},1,1)`, `SD({kind.row},1)`")
        for code, kind in codes.MEASUREMENTS.items()
    }
    rows |= {
        code: (codes.heading(code).capitalize(), "A and B", "") for code in codes.CARD_CODES if code in codes.EVENTS
    }
    return table(
        ("Code", "What", "Modes", "Variance, and the noise's σ"), ((code, *rows[code]) for code in sorted(rows))
    )


def page_headings() -> str:
    rows = [("", f"`{INITIAL_PAGE}`", "")]
    rows += [(code, f"`{kind.heading}`", f"`{kind.label}`") for code, kind in codes.MEASUREMENTS.items()]
    rows += [
        (code, f"`{codes.EVENTS[code]}`", "") for code in (codes.PREDICTION, codes.QUASI, codes.FINAL, codes.PRINT)
    ]
    return table(("Code", "Heading", "Label of the nominal measurement"), rows)


def parameters() -> str:
    rows = ((j, one.meaning, one.unit, " ".join(one.programs), " ".join(one.dynamic)) for j, one in PARAMETERS.items())
    return table(("j", "Meaning", "Unit", "Programs", "Moves"), rows)


def mistakes() -> str:
    return table(("Name", "What 1971 did", "Evidence", "Corrected"), ((f"`{one.name}`", *one.value) for one in Mistake))


def data_columns() -> str:
    rows = (
        (" or ".join(f"`{name}`" for name in one.names), ", ".join(f"`{unit}`" for unit in one.units), one.meaning)
        for one in SENSORS
    )
    return table(("Column", "Units", "Meaning"), rows)


def _key_table(rows: Iterable[tuple[str, str, flight.Key]]) -> str:
    def row(section: str, name: str, key: flight.Key) -> tuple[str, ...]:
        words = " or ".join(f'"{word}"' for word in key.choices)
        meaning = f"{key.meaning}: {words}" if key.form is flight.Form.CHOICE else key.meaning
        meaning += f"; or {words}" if words and key.form is not flight.Form.CHOICE else ""
        default = "" if key.default is None else str(key.default).lower()
        axes = ", ".join(axis.split("_")[0] for axis in key.by)
        return f"`[{section}]` `{name}`" if section else f"`{name}`", meaning, default, axes

    return table(("Key", "Meaning", "Default", "May go by"), (row(*one) for one in rows))


def _own_keys(sections: Iterable[str]) -> Iterable[tuple[str, str, flight.Key]]:
    """Return the keys of some sections, but for those that they share with others."""
    shared = [*flight.TABLE_KEYS.values(), *flight.SENSOR_KEYS.values()]
    for section in sections:
        others = [*shared, *flight.SECTIONS["vehicle"].values()] if section == "phase" else shared
        yield from (
            (section, name, key)
            for name, key in flight.SECTIONS[section].items()
            if not any(key is one for one in others)
        )


_OF_IMU = ("imu", "gyros", *flight.SENSOR_SECTIONS)


def flight_keys() -> str:
    return _key_table(_own_keys(section for section in flight.SECTIONS if section not in _OF_IMU))


def table_keys() -> str:
    return table(("Key", "Meaning"), ((f"`{name}`", key.meaning) for name, key in flight.TABLE_KEYS.items()))


def imu_keys() -> str:
    return _key_table([*_own_keys(_OF_IMU), *(("", name, key) for name, key in flight.SENSOR_KEYS.items())])


def flight_presets() -> str:
    rows = (
        (name.title(), *(f"{value:.10g}" for value in preset), f"{FLATTENINGS.get(name, 0):.6g}")
        for name, preset in PRESETS.items()
    )
    return table(("Body", *(f"`{name}`" for name in Preset._fields), "Ellipsoid's flattening"), rows)


def refreshed(text: str) -> str:
    """Fill in each stretch between <!-- table: NAME --> and <!-- end -->."""
    makers = {
        maker.__name__: maker
        for maker in (
            variables,
            astronomy,
            schedule_codes,
            page_headings,
            parameters,
            mistakes,
            data_columns,
            flight_keys,
            table_keys,
            imu_keys,
            flight_presets,
            python_names,
        )
    }
    return re.sub(
        r"(?s)(<!-- table: (\w+) -->\n).*?(<!-- end -->)", lambda found: found[1] + makers[found[2]]() + found[3], text
    )


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(refreshed(path.read_text("utf-8")), "utf-8")
