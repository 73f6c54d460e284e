"""Reads and checks a flight's TOML file."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ltr.flight.case import Case, Curve, Known, Sigma, key_of
from ltr.flight.curves import Fault, number, numbers, read_curve, suggestion
from ltr.flight.keys import EXACT, KEYS, PRESETS, PROFILE, SECTIONS, column, size_of
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import MEGABYTE, PathLike, display_name, read_lines

_MOST_BYTES = 5 * MEGABYTE
_MOST_ROWS = 50  # with a σ each
_REQUIRED = {
    "body": "gm_km3_s2 radius_km j2 spin_rad_s molecular_weight heat_ratio",
    "entry": "time_s frame radius_km|altitude_km latitude_deg longitude_deg speed_km_s flight_path_deg heading_deg",
    "vehicle": "mass_kg area_m2|diameter_m cd",
}
_KINDS = {str: "text in quotes", dict: "a table in braces", bool: "true or false"}
_KNOWABLE = {column(name): name for name in list(PROFILE)[:11]}


def _parse(case: Case) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(case.lines))
    except (ValueError, RecursionError) as error:
        cause = str(error) if isinstance(error, tomllib.TOMLDecodeError) else "a value is too long or too deeply nested"
        place = Place(case.name)
        if at := re.search(r" \(at line (\d+), column (\d+)\)", cause):
            cause, place = (
                cause[: at.start()],
                Place(case.name, int(at[1]), case.lines[int(at[1]) - 1], int(at[2]) - 1, 1),
            )
        raise InputError(f"this is not TOML: {cause[0].lower()}{cause[1:200]}", place) from None


def _sigma(key: str, given: Any) -> Sigma:
    if isinstance(given, str) and (share := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?%", given)):
        return Sigma(number(float(share[1]), 0, 100) / 100, True)
    if isinstance(given, str):
        raise Fault('takes a number, or a percentage such as "2%"')
    return Sigma(number(given, 0, KEYS[key].high if key in KEYS else 1e12) * size_of(key), False)


class _Reader:
    def __init__(self, case: Case, report: Report) -> None:
        self.case, self.report = case, report

    def error(self, key: str, text: str) -> None:
        self.report.error(f"{key[:80]} {text}", self.case.place(key))

    @contextmanager
    def checking(self, key: str) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            self.error(key, str(fault))
        except InputError as error:
            self.report.extend(error.messages)

    def table(self, key: str, given: Any) -> dict[str, Any]:
        if isinstance(given, dict):
            return given
        self.error(key, "must be a table of keys")
        return {}

    def value(self, key: str, given: Any) -> None:
        case, kind = self.case, KEYS[key].kind
        if kind is float:
            case.curves[key] = read_curve(case, key, given, self.report)
        elif kind is list:
            case.others[key] = numbers(given)
        elif isinstance(given, kind) and "\\x00" not in repr(given):
            case.others[key] = given
        else:
            raise Fault(f"takes {_KINDS.get(kind, 'a date')}")

    def section(self, section: str, table: dict[str, Any]) -> None:
        names = SECTIONS[section]
        for name, given in table.items():
            key = f"{section}.{name}"
            homes = [other for other, keys in SECTIONS.items() if name in keys]
            if key in KEYS:
                self.case.given.add(key)
                with self.checking(key):
                    self.value(key, given)
            elif "sigma" in name and name != "sigma" and "altimeter" not in name:
                self.error(key, "is no key; a σ is written as in sigma = { speed_km_s = 0.001 }")
            elif name != "sigma":
                self.error(key, f"is no key; {f'it belongs in [{homes[0]}]' if homes else suggestion(name, names)}")
        uncertain = [name for name, key in names.items() if key.kind is float and f"{section}.{name}" not in EXACT]
        for name, given in self.table(f"{section}.sigma", table.get("sigma", {})).items():
            with self.checking(f"{section}.sigma.{name}"):
                if name not in uncertain:
                    raise Fault(f"is no input that has a σ; {suggestion(name, uncertain)}")
                self.sigma(f"{section}.{name}", given)

    def sigma(self, key: str, given: Any) -> None:
        if not isinstance(given, list):
            self.case.sigmas[key] = _sigma(key, given)
            return
        curve = self.case.curves.get(key)
        if not (curve and curve.by and len(curve.values) == len(given) <= _MOST_ROWS):
            raise Fault(f"as a list needs one σ for each row of its table, which may have {_MOST_ROWS} rows")
        rows = range(len(given))[:: -1 if curve.reversed else 1]
        self.case.sigmas |= {f"{key}[{k + 1}]": _sigma(key, one)._replace(row=rows[k]) for k, one in enumerate(given)}

    def known(self, table: dict[str, Any]) -> None:
        sigmas, time = self.table("known.sigma", table.get("sigma", {})), None
        with self.checking("known.time_s"):
            time = number(table["time_s"]) if "time_s" in table else None
        for name in sigmas.keys() - table.keys():
            self.error(f"known.sigma.{name}", "has no value beside it")
        for name in (name for name in table if name not in ("time_s", "sigma")):
            with self.checking(f"known.{name}"):
                if name not in _KNOWABLE:
                    raise Fault(f"is no key; {suggestion(name, _KNOWABLE)}")
                value, (size, relative, _) = (
                    number(table[name], -1e12, 1e12) * size_of(name),
                    _sigma(name, sigmas.get(name, 0)),
                )
                if not (sigma := size * (abs(value) if relative else 1)):
                    raise Fault(f"needs a σ above 0, as in sigma = {{ {name} = 0.1 }}")
                self.case.known.append(Known(time, _KNOWABLE[name], value, sigma))

    def complete(self) -> None:
        """Add presets and defaults, and check what concerns several keys."""
        case, name = self.case, self.case.others.get("body.name", "")
        defaults = {key: one.default for key, one in KEYS.items() if one.default is not None}
        preset = PRESETS.get(name.lower(), {})
        for key, value in (defaults | preset).items():
            case.curves.setdefault(key, Curve(np.array([value * size_of(key)], dtype=float)))
        for section, needs in _REQUIRED.items():
            have = {key.removeprefix(f"{section}.") for key in case.given | preset.keys()}
            lacking = ", ".join(need.replace("|", " or ") for need in needs.split() if not have & {*need.split("|")})
            if lacking and section == "body":
                presets = suggestion(name, PRESETS)
                self.error("body.name", f"names no preset ({presets}); without one, give {lacking}")
            elif lacking:
                hint = '; frame is "relative" or "inertial"' * ("frame" in lacking)
                self.report.error(f"[{section}] needs {lacking}{hint}", case.place(section))
        case.others["entry.frame"] = case.others.get("entry.frame", "relative").lower()
        if case.others["entry.frame"] not in ("relative", "inertial"):
            self.error("entry.frame", 'must be "relative" or "inertial"')
        for one, other in (("radius_km", "altitude_km"), ("temperature_k", "pressure_pa")):
            if {f"entry.{one}", f"entry.{other}"} <= case.given:
                self.error(f"entry.{other}", f"and {one} exclude each other; keep one")
        if len(case.sections & {"data", "atmosphere"}) != 1:
            self.report.error(
                "give either [data] to reconstruct from, or [atmosphere] to fly through", Place(case.name)
            )
        elif "data" in case.sections and "data.file" not in case.given:
            self.report.error("[data] needs file", case.place("data"))
        for section, other in (("record", "data"), ("known", "atmosphere")):
            if {section, other} <= case.sections:
                self.error(section, f"has no use beside [{other}]")
        for key in {*map(key_of, case.sigmas)} - case.curves.keys() - case.given:
            self.error(key.replace(".", ".sigma."), "has no value beside it")
        if case.number("entry.radius_km") < 0.9 * case.number("body.radius_km") * (1 - case.number("body.flattening")):
            self.error("entry.radius_km", "lies deep inside the body; did you mean altitude_km?")


def read_case(path: PathLike, report: Report) -> Case:
    case = Case(display_name(path), read_lines(path, _MOST_BYTES))
    reader = _Reader(case, report)
    for section, given in _parse(case).items():
        case.sections.add(section)
        if section == "title":
            case.others["title"] = " ".join("".join(ch if ch.isprintable() else " " for ch in str(given)).split())
        elif section == "known":
            for table in given if isinstance(given, list) else [given]:
                reader.known(reader.table(section, table))
        elif section in SECTIONS:
            reader.section(section, reader.table(section, given))
        else:
            reader.error(section, f"is no section; {suggestion(section, ['title', *SECTIONS, 'known'])}")
    reader.complete()
    report.raise_errors()
    case.sigmas = {key: sigma for key, sigma in case.sigmas.items() if sigma.size}
    return case
