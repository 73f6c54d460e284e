"""One reader for every table: text, labels and arrays."""

import contextlib
import struct
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest
from helpers import damaged
from hypothesis import given
from hypothesis import strategies as st

import ltr
from ltr.flight.reading.records import _OF_POINT_MASS
from ltr.kit.errors import Place, Report
from ltr.kit.tables.dates import seconds_between, split_date
from ltr.kit.tables.label import _decoded
from ltr.kit.tables.matching import TableKeys
from ltr.kit.tables.table import ALWAYS, TIME, open_table

MAPPED = {"time_s": "T", "axial_decel_m_s2": "ACC"}


def read(path, span=ALWAYS, **keys):
    report = Report()
    table = open_table(TableKeys(lambda _: Place("case"), path, **keys), [TIME], _OF_POINT_MASS, report)
    times, values = table.series(["axial"], span)
    return times.tolist(), values[:, 0].tolist(), " ".join(m.text for m in report.messages if m.severity == "warning")


def written(tmp_path, text, name="a.csv"):
    (tmp_path / name).write_text(text, "utf-8", "replace")
    return tmp_path / name


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("T,ACC\ns,m/s^2\n0,1\n1,2\n", MAPPED),
        ("time,axial_decel\ns,METERS/SECOND/SECOND\n0,1\n1,2\n", {}),
        ("T,state,ACC,pressure\n0,coast,1,?\n1,chute,2,?\n", MAPPED),
        ("T,state,ACC\n0,coast,1\n1,chute,2\n", {"time_s": 1, "axial_decel_m_s2": 3}),
        ("T;ACC\n0,0;1,0\n1,0;2,0\n1,0;2,0\n", MAPPED),
        ("T,ACC\n0,1\n1,0\n1,2\n0,0\n", MAPPED),
        ("T,ACC\n2016-366T23:59:60,1\n2017-001T00:00:00Z,2\n", MAPPED),
        ("UTC,axial_decel_m_s2\n2004-01-04 04:19:52.5,1\n2004-01-04T05:19:53.5+01:00,2\n", {}),
        ("T,ACC\nms,km/s2\n0,.001\n1000,.002\n", {"time": "T", "axial_decel": "ACC"}),
    ],
)
def test_text_as_it_comes(tmp_path, text, columns):
    assert read(written(tmp_path, text), columns=columns) == ([0, 1], [1, 2], "")


def test_only_the_rows_in_use_are_judged(tmp_path):
    path = written(tmp_path, "T,ACC\n-2,broken\n-1,7,7\n0,1\n1,2\n2,?\n2,5\nEND\n")
    assert read(path, (0, 1), columns=MAPPED)[:2] == ([0, 1], [1, 2])
    with pytest.raises(ltr.InputError, match=r"a.csv:6: \? is not a number"):
        read(path, (0, 2), columns=MAPPED)


def test_a_stated_unit_is_checked_and_can_be_overruled(tmp_path):
    path = written(tmp_path, "T,ACC\ns,g\n0,1\n1,2\n")
    assert "gives ACC in g, but it is read as axial_decel_m_s2" in read(path, columns=MAPPED)[2]
    assert read(path, columns=MAPPED, overrule=["acc"]) == ([0, 1], [1, 2], "")


def test_a_fill_is_matched_exactly_and_an_idle_epoch_is_named(tmp_path):
    path = written(tmp_path, "T,ACC\n0,1\n1,-1\n")
    _, values, said = read(path, columns=MAPPED, fill=np.array([-1.0]), epoch=(0, 0.0))
    assert values[0] == 1 and np.isnan(values[1]) and "epoch is not used" in said


@pytest.mark.slow
@given(damaged("# a log\nT,ACC\ns,m/s2\n0,1.5\n1,2.5\n2016-12-31T23:59:60,3\n", ["\n", '"', ";", "-", ":"]))
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    with contextlib.suppress(ltr.InputError):
        times, values, _ = read(written(tmp_path_factory.getbasetemp(), text), columns=MAPPED)
        assert np.isfinite(values).all() and (np.diff(times) > 0).all()


@given(st.datetimes(datetime(2017, 1, 1), datetime(2090, 1, 1)), st.integers(0, 10**8))
def test_both_forms_of_a_date_agree_with_the_calendar(date, seconds):
    later = split_date((date + timedelta(seconds=seconds)).strftime("%Y-%jT%H:%M:%S.%f"))
    assert seconds_between(split_date(date.isoformat()), later) == pytest.approx(seconds, abs=1e-6)


@pytest.mark.parametrize("text", ["2015-12-31T23:59:60", "2015-366T00:00:00", "2015-02-30", "2015-01-01T24:00:00"])
def test_a_date_that_never_was_is_refused(text):
    with pytest.raises(ValueError, match=r"day"):
        split_date(text)


def column(name, kind, start, size, more=""):
    return (
        f"OBJECT = COLUMN\nNAME = {name}\nDATA_TYPE = {kind}\nSTART_BYTE = "
        f"{start}\nBYTES = {size}\n{more}\nEND_OBJECT = COLUMN\n"
    )


def label(pointer, form, row_bytes, columns):
    head = f"PDS_VERSION_ID = PDS3\nRECORD_TYPE = FIXED_LENGTH\nRECORD_BYTES = {row_bytes}\n^TABLE = {pointer}\n"
    return (
        f"{head}OBJECT = TABLE\nINTERCHANGE_FORMAT = {form}\nROWS = 3\nCOLUMNS = "
        f"2\nROW_BYTES = {row_bytes}\n{columns}END_OBJECT = TABLE\nEND\n"
    )


@pytest.mark.parametrize("constant", ["MISSING_CONSTANT = 9.0", "INVALID_CONSTANT = 9", "VALID_MAXIMUM = 5.0"])
def test_a_constant_in_a_structure_file_and_an_attached_label(tmp_path, constant):
    pytest.importorskip("pdr")
    columns = column("T", "ASCII_REAL", 1, 3) + column("ACC", "ASCII_REAL", 5, 3, constant)
    rows = b"0.0,1.0\r\n0.5,9.0\r\n1.0,2.0\r\n"
    written(tmp_path, columns, "A.FMT")
    (tmp_path / "A.TAB").write_bytes(rows)
    detached = written(tmp_path, label('"A.TAB"', "ASCII", 9, '^STRUCTURE = "A.FMT"\n'), "A.LBL")
    (tmp_path / "B.TAB").write_bytes(label("901 <BYTES>", "ASCII", 9, columns).encode().ljust(900) + rows)
    assert read(detached, columns=MAPPED) == read(tmp_path / "B.TAB", columns=MAPPED) == ([0, 1], [1, 2], "")


def test_a_binary_table_with_items_and_a_constant_in_hexadecimal(tmp_path):
    pytest.importorskip("pdr")
    items = 'ITEMS = 2\nITEM_BYTES = 4\nMISSING_CONSTANT = 16#FF7FFFFB#\nUNIT = "m/s**2"'
    columns = column("T", "IEEE_REAL", 1, 4) + column("ACC", "IEEE_REAL", 5, 8, items)
    rows = [struct.pack(">3f", 0, 7, 1), struct.pack(">2fI", 0.5, 7, 0xFF7FFFFB), struct.pack(">3f", 1, 7, 2)]
    (tmp_path / "A.DAT").write_bytes(b"".join(rows))
    path = written(tmp_path, label('"A.DAT"', "BINARY", 12, columns), "A.LBL")
    assert read(path, columns={"time_s": "T", "axial_decel": "ACC_1"}) == ([0, 1], [1, 2], "")


@pytest.mark.parametrize("constant", ["error_constant", "saturated_constant", "high_instrument_saturation"])
def test_the_special_constants_of_pds4(tmp_path, constant):
    pytest.importorskip("pdr")
    field = (
        '<Field_Character><name>{}</name><field_location unit="byte">{}</field_location>'
        '<data_type>ASCII_Real</data_type><field_length unit="byte">3</field_length>{}</Field_Character>'
    )
    special = f"<unit>m/s**2</unit><Special_Constants><{constant}>9.0</{constant}></Special_Constants>"
    text = f"""<?xml version="1.0"?><Product_Observational xmlns="http://pds.nasa.gov/pds4/pds/v1">
<Identification_Area><logical_identifier>urn:nasa:pds:made:up:a</logical_identifier></Identification_Area>
<File_Area_Observational><File><file_name>A.TAB</file_name></File><Table_Character><offset unit="byte">0</offset>
<records>3</records><record_delimiter>Carriage-Return Line-Feed</record_delimiter><Record_Character><fields>2</fields>
<groups>0</groups><record_length unit="byte">9</record_length>
{field.format("T", 1, "")}{field.format("ACC", 5, special)}
</Record_Character></Table_Character></File_Area_Observational></Product_Observational>"""
    (tmp_path / "A.TAB").write_bytes(b"0.0,1.0\r\n0.5,9.0\r\n1.0,2.0\r\n")
    assert read(written(tmp_path, text, "a.xml"), columns=MAPPED) == ([0, 1], [1, 2], "")


def test_a_scaled_column_with_a_cell_that_has_no_value(tmp_path):
    pytest.importorskip("pdr")
    columns = column("T", "ASCII_REAL", 1, 3) + column("ACC", "ASCII_REAL", 5, 3, "SCALING_FACTOR = 2\nOFFSET = 1")
    (tmp_path / "A.TAB").write_bytes(b"0.0,1.0\r\n0.5,UNK\r\n1.0,2.0\r\n")
    path = written(tmp_path, label('"A.TAB"', "ASCII", 9, columns), "A.LBL")
    assert read(path, columns=MAPPED) == ([0, 1], [3, 5], "")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("T\tX\t\tACC\tY\n0\t\t7\t1\t9\n1\t7\t2\t9\n", MAPPED),
        ("0\t\t7\t1\t9\n1\t7\t2\t9\n", {"time_s": 1, "axial_decel_m_s2": 3}),
        ("T\tX\tACC\tY\n0\t\t1\t9\n1\t7\t2\t\n", MAPPED),
        ("0\t1\t\n0.5\t\t120\n1\t2\t\n", {"time_s": 1, "axial_decel_m_s2": 2}),
        ("T\tX\tACC\tremark\n0\t7\t1\n1\t\t7\t2\n", MAPPED),
    ],
    ids=["aligned", "aligned without a header", "blank cells", "blank cells without a header", "no remarks"],
)
def test_two_tabs_align_a_column_or_enclose_a_blank(tmp_path, text, columns):
    assert read(written(tmp_path, text), columns=columns) == ([0, 1], [1, 2], "")


def test_a_valid_range_is_scaled_only_where_it_would_cut_off_a_range_of_values():
    pulse = np.concatenate((np.zeros(500), np.arange(0, 100_000, 1000.0)))
    said = {"scaling_factor": 0.001, "valid_maximum": 400.0, "data_type": "ASCII_INTEGER"}
    assert np.isfinite(_decoded(said, pulse)).all()
    mostly_fill = np.concatenate((np.arange(100.0), np.full(500, 32767.0)))
    assert np.isfinite(_decoded(said, mostly_fill)).sum() == 100


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ("SCALING_FACTOR = 0.001\nVALID_MAXIMUM = 500", [0.0, 0.2]),
        ("OFFSET = -200\nMISSING_CONSTANT = 0", [0.0, 700.0]),
        ('SCALING_FACTOR = "N/A"\nOFFSET = "N/A"', [0.0, 200.0, 900.0]),
    ],
)
@pytest.mark.parametrize("form", ["ASCII", "BINARY"])
def test_constants_count_as_they_are_stored(tmp_path, keywords, expected, form):
    pytest.importorskip("pdr")
    rows = list(enumerate([0, 200, 900]))
    if form == "ASCII":
        kind, data = "ASCII_INTEGER", b"".join(b"%4d%4d\r\n" % row for row in rows)
    else:
        kind, data = "MSB_INTEGER", b"".join(struct.pack(">2ixx", *row) for row in rows)
    (tmp_path / "A.TAB").write_bytes(data)
    columns = column("T", kind, 1, 4) + column("ACC", kind, 5, 4, keywords)
    _, values, _ = read(written(tmp_path, label('"A.TAB"', form, 10, columns), "A.LBL"), columns=MAPPED)
    assert values == pytest.approx(expected)


def test_a_pdr_that_fails_to_import_is_not_called_missing(tmp_path, monkeypatch):
    written(tmp_path, "raise AttributeError('numpy has no float_')", "pdr.py")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pdr", raising=False)
    with pytest.raises(ltr.InputError, match="installed but fails to import: AttributeError: numpy has no float_"):
        read(written(tmp_path, "PDS_VERSION_ID = PDS3", "A.LBL"))
