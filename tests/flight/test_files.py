import contextlib

import numpy as np
import pytest
from helpers import damaged
from hypothesis import given
from probe import CASE, Truth, simulate, write_case

import ltr
from ltr.flight.reading.document import read_document
from ltr.flight.reading.flight import read_flight
from ltr.kit.bundled import sample_path
from ltr.kit.errors import Report

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def flown():
    return simulate(Truth(), 2, 100)


@pytest.fixture
def case(flown, tmp_path):
    def write(*changes):
        text = CASE
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        return write_case(tmp_path, text, flown["time_s"], axial_decel_m_s2=flown["drag"])

    return write


def radii(path):
    return ltr.run_flight(path).tables["profile"]["radius_km"]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("speed_km_s", "speed_m_s", "case.toml:10: entry.speed_m_s is no key; did you mean speed_km_s?"),
        ("[vehicle]", "[vehicel]", "did you mean vehicle?"),
        ('"Mars"', '"Marz"', "did you mean mars?"),
        ('frame = "relative"', "", "[entry] needs frame"),
        ('"relative"', '"rotating"', 'must be "relative" or "inertial"'),
        ("6.8", "6800", "must be from 0.001 to 200"),
        ("6.8", "nan", "speed_km_s must be"),
        ("6.8", '"6.8"', "takes a number"),
        ("6.8", "6,8", "case.toml:10: this is not TOML"),
        ("6.8", "0.68", "brings the vehicle to rest"),
        ("radius_km = 3515", "radius_km = 125", "did you mean altitude_km?"),
        ("radius_km = 3515", "radius_km = 3515\naltitude_km = 125", "exclude each other"),
        ("area_m2 = 4.5", "area_m2 = 0", "must be above 0"),
        ("area_m2 = 4.5", "area_m2 = 4.5\nj2 = 0", "it belongs in [body]"),
        ("area_m2 = 4.5", "area_m2 = 4.5\nsigma = { trim_deg = 1 }", "has no value beside it"),
        ("area_m2 = 4.5", "area_m2 = 4.5\ncd_sigma = 1", "a σ is written as"),
        ("mach = [1.5, 4,", "mach = [4, 1.5,", "to rise or to fall throughout"),
        ("mach = [1.5, 4,", "mach = [4,", "has 3 of mach and 4 of value"),
        ("mach =", "mack =", "did you mean mach?"),
        ("time_s = 1000", "time_s = 2000", "the data run from 1000 to 1100 s"),
        ("time_s = 1000", "time_s = -1e9", "is it on the data's clock?"),
        ("accel.csv", "none.csv", "none.csv: cannot be read"),
        ("[data]", '[data]\ncolumns = { axial_accel_m_s2 = "axial_decel_m_s2" }', "the vehicle speeds up"),
        ("[data]", '[data]\ncolumns = { normal_accel_m_s2 = "ay" }', "has no column ay"),
        ("[data]", '[data]\ncolumns = { t = "time_s" }', "ours go on the left"),
        ('[data]\nfile = "accel.csv"', "", "give either [data]"),
        ("6.8", "0", "at_rest = true"),
        ("[data]", "[[known]]\nradius_km = 3400\n[data]", "needs a σ above 0"),
        ("[data]", "[[known]]\ntime_s = 5\nradius_km = 3400\nsigma = { radius_km = 1 }\n[data]", "outside the data"),
        ('[data]\nfile = "accel.csv"', "[atmosphere]\naltitude_km = [0, 9]", "both temperature_k and pressure_pa"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(old, new, said, case, cli, tmp_path):
    code, _, message = cli("flight", case((old, new)), "--out", "out")
    assert code in (2, 3) and said in message and not (tmp_path / "out").exists()


@given(damaged(sample_path("flight_mars.toml").read_text(), ["[", "]", "{", "}", '"', "inf", "true", "[[known]]\n"]))
def test_any_damage_is_read_or_refused(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_text(text, "utf-8", "replace")
    (path.parent / "flight_accel.csv").write_text("time_s,axial_decel_m_s2\n" + "".join(f"{k},{k}\n" for k in range(9)))
    with contextlib.suppress(ltr.InputError):
        flight = read_flight(read_document(path, Report()), Report())
        assert np.isfinite([flight.entry.speed.nominal, flight.body.gm.nominal, *flight.phases[0].cd.values.flat]).all()


@pytest.mark.parametrize(
    ("header", "form", "size", "keys"),
    [
        ("# ASI, 2 Hz\n# time[s] acceleration_axial[m/s2] flag", "{} {} 0", 1, ""),
        ("SCLK;Z ACC;X", "{};{};7", -1 / 9.80665, 'columns = { time_s = "SCLK", axial_accel_g = "Z ACC" }'),
        ("A title", "{1} 7 {0}", 1, "columns = { time_s = 3, axial_decel_m_s2 = 1 }"),
        ("time_s,axial_decel_m_s2", "{},{}", 2, "scale = 2"),
    ],
)
def test_files_as_they_come(header, form, size, keys, case, flown, tmp_path):
    expected, path = radii(case()), case(("[data]", f"[data]\n{keys}"))
    rows = [form.format(*row) for row in [(999.5, 1e9), *zip(flown["time_s"], size * flown["drag"], strict=True)]]
    (tmp_path / "accel.csv").write_text("\n".join([header, *rows]))
    assert radii(path) == pytest.approx(expected, abs=1e-6)


PDS3 = """PDS_VERSION_ID = PDS3
RECORD_TYPE = FIXED_LENGTH
RECORD_BYTES = 39
FILE_RECORDS = 201
^TABLE = "ASI.TAB"
OBJECT = TABLE
  INTERCHANGE_FORMAT = ASCII
  ROWS = 201
  COLUMNS = 2
  ROW_BYTES = 39
  OBJECT = COLUMN
    NAME = "UTC"
    DATA_TYPE = TIME
    START_BYTE = 1
    BYTES = 23
  END_OBJECT = COLUMN
  OBJECT = COLUMN
    NAME = "Z_ACCEL"
    DATA_TYPE = ASCII_REAL
    START_BYTE = 25
    BYTES = 13
    SCALING_FACTOR = 0.5
    MISSING_CONSTANT = 0.0
  END_OBJECT = COLUMN
END_OBJECT = TABLE
END
"""
FIELD = """<Field_Character><name>{}</name><field_number>{}</field_number>
<field_location unit="byte">{}</field_location><data_type>{}</data_type>
<field_length unit="byte">{}</field_length>{}</Field_Character>"""
SPECIAL = """<scaling_factor>0.5</scaling_factor>
<Special_Constants><missing_constant>0.0</missing_constant></Special_Constants>"""
PDS4 = f"""<?xml version="1.0" encoding="UTF-8"?>
<Product_Observational xmlns="http://pds.nasa.gov/pds4/pds/v1">
<Identification_Area><logical_identifier>urn:nasa:pds:made:up:asi</logical_identifier></Identification_Area>
<File_Area_Observational><File><file_name>ASI.TAB</file_name></File>
<Table_Character><offset unit="byte">0</offset><records>201</records>
<record_delimiter>Carriage-Return Line-Feed</record_delimiter>
<Record_Character><fields>2</fields><groups>0</groups><record_length unit="byte">39</record_length>
{FIELD.format("UTC", 1, 1, "ASCII_Date_Time_YMD", 23, "")}{FIELD.format("Z_ACCEL", 2, 25, "ASCII_Real", 13, SPECIAL)}
</Record_Character></Table_Character></File_Area_Observational></Product_Observational>
"""


@pytest.mark.parametrize(("name", "label"), [("ASI.LBL", PDS3), ("asi.xml", PDS4)], ids=["PDS3", "PDS4"])
def test_a_pds_label_with_dates_a_scale_and_a_missing_constant(name, label, case, flown, tmp_path):
    pytest.importorskip("pdr")
    expected, readings = radii(case()), 2 * flown["drag"]
    readings[50:56] = 0
    dates = np.datetime64("2005-01-14T09:00:00.000") + (1e3 * flown["time_s"]).astype("timedelta64[ms]")
    (tmp_path / "ASI.TAB").write_bytes(
        "".join(f"{d},{r:13.7E}\r\n" for d, r in zip(dates, readings, strict=True)).encode()
    )
    (tmp_path / name).write_text(label, newline="\r\n")
    with pytest.raises(ltr.InputError, match="the table has UTC, Z_ACCEL"):
        ltr.run_flight(case(("accel.csv", name)))
    keys = 'columns = { time_s = "UTC", axial_decel_m_s2 = "Z_ACCEL" }\nepoch = 2005-01-14T09:00:00'
    outcome = ltr.run_flight(case(("accel.csv", name), ("[data]", f"[data]\n{keys}")))
    assert outcome.tables["profile"]["radius_km"] == pytest.approx(expected, abs=1e-3)
    assert outcome.tables["bridged"]["from_s"].tolist() == [1024.5]
    (tmp_path / "ASI.TAB").unlink()
    with pytest.raises(ltr.InputError, match="no table"):
        ltr.run_flight(tmp_path / "case.toml")


def test_the_folder_with_a_reference_and_a_title_that_stays_text(case, cli, flown, tmp_path):
    rows = np.column_stack((flown["radius_km"] - 3396.19, 1.1 * flown["density_kg_m3"]))[20::10]
    np.savetxt(tmp_path / "theirs.csv", rows, delimiter=",", header="altitude_km,density_kg_m3")
    path = case(("[body]", "title = '$\\bad{ 火星$'\n[body]"))
    code, summary, _ = cli("flight", path, "--out", "out", "--reference", "theirs.csv")
    assert code == 0 and "at equal altitudes" in summary and "RMS 9.09 %" in summary and "火星" in summary
    names = {"listing.txt", "profile.csv", "budget.csv", "trajectory.png", "atmosphere.png", "ground_track.png"}
    assert {one.name for one in (tmp_path / "out").glob("[!.]*")} == names | {
        "accelerometer.png",
        "differences.png",
        "index.html",
    }


def test_the_data_are_not_overwritten(case, cli, tmp_path):
    path = case(("accel.csv", "profile.csv"))
    before = (tmp_path / "accel.csv").rename(tmp_path / "profile.csv").read_bytes()
    assert cli("flight", path, "--out", tmp_path)[0] == cli("flight", path, "-o", "profile.csv")[0] == 2
    assert (tmp_path / "profile.csv").read_bytes() == before


def test_a_known_value_that_cannot_be_is_rejected_aloud(case):
    known = "[[known]]\nradius_km = 3300\nsigma = { radius_km = 0.1 }\n[data]"
    outcome = ltr.run_flight(case(("[data]", known)))
    assert any("rejected as an outlier" in message.text for message in outcome.messages)
    assert outcome.tables["known"]["set_aside"].tolist() == [1]
