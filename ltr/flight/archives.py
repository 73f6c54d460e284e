"""The tables of PDS3 and PDS4 labels, read by `pdr`."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ltr.flight.case import Case
from ltr.flight.curves import suggestion
from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place
from ltr.kit.files import reading
from ltr.kit.tables.header import Column, headings_of, normalised

LABELS = (".lbl", ".xml", ".lblx")
_FILLS = ("missing_constant", "invalid_constant", "null_constant", "unknown_constant", "not_applicable_constant")


def _is_pds3(path: Path) -> bool:
    return path.suffix.lower() == ".lbl"


def _pds4_block(path: Path, name: str) -> Any:
    from pdr import pds4_tools

    structures = pds4_tools.read(str(path), lazy_load=True, quiet=True)
    return next(one.meta_data for one in structures if normalised(one.id) == normalised(name))


def _load(case: Case, path: Path) -> tuple[Any, Any]:
    try:
        import pdr
    except ImportError:
        raise InputError("a PDS label needs pdr; install LTR with its extra `pds`", case.place("data.file")) from None
    with reading(path):
        path.open("rb").close()
    wanted = case.others.get("data.table")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            product = pdr.read(str(path))
            names = [name for name in product.keys() if name.lower() != "label"]  # noqa: SIM118
            if wanted is not None and wanted not in names:
                raise InputError(f"the label has no {wanted}; {suggestion(wanted, names)}", case.place("data.table"))
            for name in [wanted] if wanted else names:
                if hasattr(product[name], "columns"):
                    case.files.append(Path(product.file_mapping.get(name) or path))
                    return product[name], product.metablock_(name) if _is_pds3(path) else _pds4_block(path, name)
        except InputError:
            raise
        except Exception as error:
            warnings.warn(f"{type(error).__name__}: {error}", stacklevel=1)
    cause = "".join(f" ({' '.join(str(one.message).split())[:160]})" for one in caught[-1:])
    raise InputError(f"pdr finds no table through this label{cause}", Place(str(path)))


def _descriptions(block: Any) -> dict[str, dict[str, Any]]:
    """Return what a label says of each column, by its name."""
    found: dict[str, dict[str, Any]] = {}
    flat: dict[str, Any] = {}
    for key, value in block.items() if hasattr(block, "items") else ():
        if key.lower() == "special_constants":
            flat |= {name.lower(): constant for name, constant in value.items()}
        flat[key.lower()] = value
        for part in value if isinstance(value, list) else [value]:
            found |= _descriptions(part)
    return found | ({normalised(str(flat["name"])): flat} if "name" in flat else {})


def _seconds(case: Case, cells: Any) -> Array:
    import pandas

    text = cells.astype(str).str.strip().str.strip('"')
    by_day = text.str.match(r"\d{4}-\d{3}T").all()
    form = "%Y-%jT%H:%M:%S" + ".%f" * text.str.contains(".", regex=False).all() if by_day else "ISO8601"
    dates = pandas.to_datetime(text.str.rstrip("Z"), format=form, utc=True)
    epoch = (
        pandas.to_datetime(str(case.others["data.epoch"]), utc=True) if "data.epoch" in case.others else dates.iloc[0]
    )
    return np.array((dates - epoch).dt.total_seconds(), dtype=float)


def read_label(case: Case, path: Path, columns: Sequence[Column]) -> dict[str, Array]:
    """Return the columns that a label's table has, by channel. What the label calls missing is NaN."""
    table, block = _load(case, path)
    described, headings, found = _descriptions(block), headings_of(columns), {}
    for position, name in enumerate(table.columns, 1):
        said = described.get(normalised(name), {})
        names = (normalised(name), normalised(f"{name} {said.get('unit', '')}"), f"column_{position}")
        for column, size in [headings[one] for one in names if one in headings][:1]:
            try:
                dated = column.channel == "time" and ":" in str(table[name].iloc[0])
                values = _seconds(case, table[name]) / size if dated else np.array(table[name], dtype=float)
                scale, offset = (
                    float(said.get("scaling_factor", 1)),
                    float(said.get("offset", said.get("value_offset", 0))),
                )
                if not _is_pds3(path):  # pdr scales the columns of PDS3, but not those of PDS4
                    values = values * scale + offset
                for fill in (float(said[key]) for key in _FILLS if key in said):
                    values[np.isclose(values, fill, 1e-7, 0) | np.isclose(values, fill * scale + offset, 1e-7, 0)] = (
                        np.nan
                    )
            except (ValueError, TypeError, IndexError) as error:
                raise InputError(f"the column {name} is not numbers ({error!s:.80})", Place(str(path))) from None
            found[column.channel] = np.where(np.isfinite(values), values * size, np.nan)
    if not {"time", "axial_accel"} <= found.keys():
        example = 'columns = { time_s = "TIME", axial_decel_m_s2 = "Z_ACCEL" }'
        fault = f"name the time and the axial accelerometer, as in {example}; the table has {', '.join(table.columns)}"
        raise InputError(fault[:900], case.place("data.columns"))
    return found
