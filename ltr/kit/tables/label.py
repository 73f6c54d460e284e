"""The tables of PDS3 and PDS4 labels.

`pdr` reads their bytes, and scales the binary tables of PDS3. The other scales, the units, the special constants and
the dates are left to us.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ltr.kit.arrays import Array
from ltr.kit.errors import InputError, Place, suggestion
from ltr.kit.files import reading
from ltr.kit.tables.header import normalised
from ltr.kit.tables.raw import RawColumn, RawTable

_SUFFIXES = (".lbl", ".xml", ".lblx")
_ATTACHED = re.compile(rb"\s*(CCSD\w+[^\n]*\n\s*)?(PDS_VERSION_ID|ODL_VERSION_ID|PDS3)\b")
_SPECIAL = re.compile(r".*_(constant|saturation)|missing|null")
_WITH_RADIX = re.compile(r"(2|8|16)#([\dA-F]+)#|0X([\dA-F]+)", re.IGNORECASE)
_SINGLE_PRECISION, _DOUBLE_PRECISION = 1e-7, 1e-13
_MOST_INVALID = 0.1  # of the different values of a column
_MOST_FILL_CODES = 10
_NO_VALUE = {"UNK", "UNKNOWN"}  # PDS3's own words, beside N/A and NULL

Description = Mapping[str, Any]  # what a label says of one column, under keys in lower case


def is_label(path: Path) -> bool:
    """Tell whether a file is a label, or a table with its label attached."""
    with reading(path), path.open("rb") as file:
        return path.suffix.lower() in _SUFFIXES or (path.is_file() and bool(_ATTACHED.match(file.read(200))))


def _load_unscaled(product: Any, name: str, path: Path) -> bool:
    """Load a PDS3 table without its scales, which pdr cannot apply beside an N/A in a cell or a scale. Tell if so."""
    from pdr.loaders.queries import parse_table_structure

    block = product.metablock_(name)
    if not (isinstance(block, Mapping) and "ROWS" in block):
        return False
    structure, binary_type = parse_table_structure(name, block, str(path), product, product.identifiers)
    scales = [key for key in ("SCALING_FACTOR", "OFFSET") if key in structure]
    if scales:
        product.load(name, fmtdef_dt=(structure.drop(columns=scales), binary_type))
    return bool(scales)


def _pds3_descriptions(product: Any, name: str, path: Path, is_scaled: bool) -> dict[str, Description]:
    """Take pdr's own account of the columns, which has followed ^STRUCTURE and spelled out ITEMS."""
    from pdr.loaders.queries import read_table_structure

    block = product.metablock_(name)
    of_table = {key.lower(): value for key, value in block.items() if _SPECIAL.fullmatch(key.lower())}
    structure = read_table_structure(block, name, str(path), product, product.identifiers)
    described: dict[str, Description] = {}
    for _, row in structure.iterrows():
        said = {key.lower(): value for key, value in row.dropna().items()}
        described[normalised(said["name"])] = of_table | said | {"is_scaled": is_scaled}
    return described


def _pds4_fields(node: Any) -> Iterator[Description]:
    if isinstance(node, list):
        for part in node:
            yield from _pds4_fields(part)
    elif isinstance(node, Mapping):
        if "name" in node and "data_type" in node:
            yield {**node, **(node.get("Special_Constants") or {})}
        yield from _pds4_fields(list(node.values()))


def _pds4_descriptions(path: Path, name: str) -> dict[str, Description]:
    from pdr import pds4_tools

    structures = pds4_tools.read(str(path), lazy_load=True, quiet=True)
    block = next(one.meta_data for one in structures if normalised(one.id) == normalised(name))
    return {normalised(str(said["name"])): said for said in _pds4_fields(block)}


def _description(descriptions: Mapping[str, Description], column: str) -> Description:
    """pdr names a field of a PDS4 group after the group, and numbers its repetitions."""
    own = normalised(column.rpartition(",")[2])
    names = (normalised(column), own, re.sub(r"(_\d+)+$", "", own))
    return next((descriptions[name] for name in names if name in descriptions), {})


def _numbers_meant(constant: Any, is_real: bool) -> Iterator[float]:
    """Yield what a special constant may stand for. One with a radix gives the bits of a binary number."""
    text = str(constant.get("value") if isinstance(constant, Mapping) else constant).strip()
    if based := _WITH_RADIX.fullmatch(text):
        text = str(int(based[2], int(based[1])) if based[1] else int(based[3], 16))
    with suppress(ValueError):
        yield (number := float(text))
        if number.is_integer() and 2**23 < number < 2**64:
            bits = int(text) if text.isdecimal() else int(number)
            size = 4 if bits < 2**32 else 8
            yield float(np.frombuffer(bits.to_bytes(size, "big"), f">{'f' if is_real else 'i'}{size}")[0])
        elif based and not is_real and 2**15 <= number < 2**16:
            yield number - 2**16


def _constants(said: Description) -> list[Any]:
    return [constant for key, constant in said.items() if _SPECIAL.fullmatch(key)]


def _scaling(said: Description) -> tuple[float, float]:
    """Return a column's scale and offset. A label may give either as N/A."""
    scale = next(_numbers_meant(said.get("scaling_factor"), is_real=True), 1.0)
    offset = next(_numbers_meant(said.get("offset", said.get("value_offset")), is_real=True), 0.0)
    return scale or 1.0, offset


def _is_special(said: Description, stored: Array, values: Array, is_real: bool) -> np.ndarray:
    """Tell which samples are special constants, or outside the valid range. Both are given as they are stored.

    Some labels give them scaled all the same. That shows in a fraction for a column of integers, or in a limit that
    would cut off a whole range of values, and not a few codes.
    """
    special = np.zeros(len(stored), dtype=bool)
    for number in (number for constant in _constants(said) for number in _numbers_meant(constant, is_real)):
        compared = stored if is_real or number.is_integer() else values
        special |= np.isclose(compared, number, rtol=_SINGLE_PRECISION if is_real else _DOUBLE_PRECISION, atol=0)
    for key, beyond in (("valid_minimum", np.less), ("valid_maximum", np.greater)):
        if (limit := next(_numbers_meant(said.get(key), is_real), None)) is not None:
            lost_if_scaled, lost_if_stored = (beyond(np.unique(one), limit).sum() for one in (values, stored))
            most_lost = max(_MOST_INVALID * len(np.unique(stored)), _MOST_FILL_CODES)
            is_scaled = lost_if_scaled <= most_lost < lost_if_stored
            special |= beyond(values if is_scaled else stored, limit)
    return special


def _decoded(said: Description, read: Array) -> Array:
    """Return a column in its unit, with NaN for each special constant and outside the valid range."""
    scale, offset = _scaling(said)
    is_real = not re.search(r"INTEGER|SIGNED", str(said.get("data_type", "")), re.IGNORECASE)
    if said.get("is_scaled"):
        values, stored = read, (read - offset) / scale
        stored = stored if is_real else stored.round()
    else:
        values, stored = read * scale + offset, read
    return np.where(_is_special(said, stored, values, is_real), np.nan, values)


def _cells(series: Any, said: Description) -> list[str] | Array:
    if series.dtype.kind in "iufb":
        return np.array(series, dtype=float)
    no_value = _NO_VALUE | {str(constant).strip().upper() for constant in _constants(said)}
    texts = [cell.decode("latin-1") if isinstance(cell, bytes) else str(cell) for cell in series.tolist()]
    texts = [text.strip().strip('"').strip() for text in texts]
    return ["" if text.upper() in no_value else text for text in texts]


def _table_of(path: Path, wanted: str | None, place: Callable[[str], Place]) -> RawTable | None:
    import pdr

    product = pdr.read(str(path))
    names = [name for name in product.keys() if name.lower() != "label"]  # noqa: SIM118
    if wanted is not None and wanted not in names:
        raise InputError(f"the label has no {wanted}; {suggestion(wanted, names)}", place("table"))
    for name in [wanted] if wanted else names:
        is_pds4 = path.suffix.lower() in (".xml", ".lblx")
        is_scaled = not (is_pds4 or _load_unscaled(product, name, path))
        if not hasattr(table := product[name], "columns"):
            continue
        descriptions = _pds4_descriptions(path, name) if is_pds4 else _pds3_descriptions(product, name, path, is_scaled)
        columns = []
        for heading in table.columns:
            said = _description(descriptions, str(heading))
            unit = str(said.get("unit", said.get("units", "")))
            columns.append(
                RawColumn(str(heading), unit, partial(_cells, table[heading], said), partial(_decoded, said))
            )
        file = Path(product.file_mapping.get(name) or path)
        return RawTable(str(path), columns, lambda row: Place(f"{path}, row {row + 1}"), Place(str(path)), files=[file])
    return None


def read_label(path: Path, wanted: str | None, place: Callable[[str], Place]) -> RawTable:
    """Read a table by its name, or else the first."""
    try:
        import pdr  # noqa: F401
    except Exception as error:  # a broken installation may raise anything
        if isinstance(error, ModuleNotFoundError) and error.name == "pdr":
            raise InputError("a PDS label needs pdr; install LTR with its extra `pds`", place("file")) from None
        fault = f"a PDS label needs pdr, which is installed but fails to import: {type(error).__name__}: {error}"
        raise InputError(fault[:400], place("file")) from None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if table := _table_of(path, wanted, place):
                return table
        except InputError:
            raise
        except Exception as error:  # pdr has no type of its own for a bad label
            warnings.warn(f"{type(error).__name__}: {error}", stacklevel=1)
    cause = f" ({' '.join(str(caught[-1].message).split())[:160]})" if caught else ""
    raise InputError(f"pdr finds no table through this label{cause}", Place(str(path)))
