import re

import numpy as np
import pytest
from compare_pathfinder import differences
from helpers import ROOT, SAMPLES, change, tuned
from numpy.lib.recfunctions import repack_fields

import ltr
from ltr.kit.errors import Report
from ltr.kit.tables.writing import write_csv
from ltr.lander.tapes.flightfile import read_flight_file
from ltr.lander.tapes.noisefile import read_noise

FLIGHT = ROOT.parent / "shared" / "flight"
TABLE = "time_s,axial_decel_m_s2,pressure_pa\n0.5,1.25,\n1.5,2500.5,7.5\n"
SEMICOLONS = TABLE.replace(",", ";")


@pytest.mark.slow
@pytest.mark.skipif(
    not FLIGHT.exists(), reason="Pathfinder's data is not beside the checkout; see docs/real-entries.md"
)
def test_pathfinder_matches_nasas_reconstruction():
    found = differences(FLIGHT)
    assert len(found["time"]) == 120
    assert np.abs(found["Density (%)"][0]).max() < 2
    assert np.abs(found["Temperature (K)"][0]).max() < 5


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "measurements"), [("A", (3, 4, 5, 21, 24)), ("B", (1, 3, 4, 5, 21, 24))])
def test_an_export_reconstructs_as_its_tapes_do(tmp_path, mode, measurements):
    variances = {"RR_1_1_1": 1e-6, "RR_1_2_1": 1e-6, "RR_14_1_1": 0.01, "TF": 50}
    deck = tuned(
        mode, [(20, 50, 5, code) for code in measurements], generator={"C_101": 0.1, "XN_5": -29.9}, **variances
    )
    on_tapes = ltr.run(deck, noise=[0] * 100, corrected=True)
    on_tapes.export_data(tmp_path / "data.csv")
    on_data = ltr.run(deck, data=tmp_path / "data.csv", corrected=True)
    for name in ("altitude_km", "velocity_km_s", "gamma_deg", "pressure_pa", "altitude_sigma_km"):
        assert on_data.reconstruction[name] == pytest.approx(on_tapes.reconstruction[name], rel=1e-5)
    assert not [name for name in on_data.reconstruction.dtype.names if "actual" in name or "error" in name]
    assert "(ERROR EST-ACT)" not in on_data.listing()
    assert "DATA GENERATOR" not in on_data.listing()
    rest = ltr.run(ltr.parse_deck(on_data.restart_deck(30).to_cards()), data=tmp_path / "data.csv", corrected=True)
    assert rest.reconstruction["altitude_km"][-1] == pytest.approx(on_data.reconstruction["altitude_km"][-1], abs=1e-6)


def test_the_shipped_example_is_its_decks_export(tmp_path):
    ltr.run(ltr.sample_deck("venus_atmosphere")).export_data(tmp_path / "data.csv")
    ours, shipped = (
        np.loadtxt(path, delimiter=",", skiprows=1)
        for path in (tmp_path / "data.csv", SAMPLES / "venus_atmosphere.csv")
    )
    assert ours == pytest.approx(shipped, rel=1e-6, abs=1e-2)


@pytest.mark.parametrize(
    ("keep", "within"),
    [
        (lambda k: k >= 0, 0.003),
        (lambda k: (k % 47 == 0) | (k % 100 == 0), 0.01),
        (lambda k: (k < 3000) | (k > 3150), 0.01),
    ],
)
def test_any_rate_and_gaps(tmp_path, keep, within):
    deck = tuned(
        "A", [], both={"TF": 40}, generator={"DT": 0.01, "XSTEP": 1e-6, "ODB": 0}, SDT=0.1, NGYRO=True, NACCEL=True
    )
    truth = ltr.run(ltr.Deck([deck.generator]), corrected=True).generator
    samples = repack_fields(truth[["time_s", "axial_decel_m_s2"]])
    write_csv(tmp_path / "data.csv", samples[keep(np.arange(len(samples)))])
    result = ltr.run(deck, data=tmp_path / "data.csv", corrected=True)
    rows = result.reconstruction[3:30]
    assert rows["density_kg_m3"] == pytest.approx(
        np.interp(rows["time_s"], truth["time_s"], truth["density_kg_m3"]), rel=within
    )
    assert any("gap" in message.text for message in result.messages) == (not keep(np.array(3100)))


def test_a_measurement_takes_the_nearest_sample_at_its_own_time(tmp_path):
    (tmp_path / "data.csv").write_text("time_s,altimeter_m\n29.73,72000\n31,71900\n46.1,69000\n")
    found = ltr.run(tuned(), data=tmp_path / "data.csv")
    assert found.measurements[["time_s", "actual"]].tolist() == [(29.73, 72), (46.1, 69)]
    assert "has no range_rate_1 column" in found.messages[-1].text


@pytest.mark.parametrize(
    "source",
    [
        TABLE,
        TABLE.encode("utf-16"),
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        SEMICOLONS.replace(".", ","),
        "sep=;\n" + SEMICOLONS,
        TABLE.replace(",", "\t"),
        "Mesures d'été, time of entry\n\n".encode("cp1252") + TABLE.encode(),
        "# " + TABLE + ",,\n\n# the end\n",
        'Time (s),"Axial decel [m/s²]",Pressure (Pa),remark\n"0,5","1,25",NaN,"a, b"\n"1,5","2500,5","7,5",\n',
        "pressure_mbar  time_ms  axial_accel_km_s2\n-  500  -1.25D-3\n.075  1500  -2.5005\n",
        "pressure_pa,time_s,axial_decel_m_s2\n#N/A,0.5,1.25\n######\n7.5,1.5,2500.5\n#N/A,#N/A,#N/A\n",
        "Time (µs);Axial decel (m s^-2);pressure_pa\n500000;1,25;#NV\n1500000;2500,5;7,5\n",
        "time,axial_decel,pressure\n[s],[m/s2],[Pa]\n0.5,1.25,\n1.5,2500.5,7.5\n",
        "  Time (s)   Axial decel (m/s^2)  Pressure (Pa)\n 0.5  1.25  NaN\n 1.5  2500.5  7.5\n",
        "Time (s) Axial decel (m/s^2) Pressure (Pa)\n0.5 1.25 NaN\n1.5 2500.5 7.5\n",
        TABLE + TABLE,
        TABLE.replace("\n", "\ns,m/s²,Pa\n", 1),
        TABLE.replace("1.25", "0.125+001"),
    ],
    ids=range(18),
)
def test_csv_as_people_save_it(tmp_path, source):
    (tmp_path / "f.csv").write_bytes(source if isinstance(source, bytes) else source.encode())
    channels = read_flight_file(tmp_path / "f.csv").channels
    assert np.array(channels["axial_accel"]) == pytest.approx(np.array([[0.5, 1.5], [-1.25e-3, -2.5005]]))
    assert np.ravel(channels["stagnation_pressure"]) == pytest.approx([1.5, 7500])


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (TABLE.replace("1.25", "1.2S"), ":2: 1.2S is not a number"),
        (TABLE.replace(".", ","), ":2: this line has 4 values"),
        (SEMICOLONS.replace("2500.5", "2,500"), ":3: line 3 has a comma in a number"),
        (SEMICOLONS.replace("2500.5", "2,500.5"), ":3: .*thousands separators"),
        (TABLE.replace("\n1.5", "\n0.5"), ":3: the times must ascend"),
        (TABLE.replace("_m_s2", "_ft_s2"), ":1: .*has no unit that LTR knows"),
        (TABLE.replace("pressure_pa", "axial_decel_g"), ":1: .*repeats an earlier column"),
        (TABLE.partition("\n")[2], ": there is no header"),
        (TABLE.partition("\n")[0], ": the file has a header but no data"),
        (TABLE, ": mode A needs the normal accelerometer.*NACCEL"),
        (TABLE.replace("2500", "-2500"), ": the vehicle speeds up"),
        (TABLE.replace("\n0.5", "\n########"), ":2: ######## is not a number, but a spreadsheet's"),
        (TABLE.replace("\n0.5", "\n#DIV/0!"), ":2: #DIV/0! is not a number"),
        (TABLE.replace("\n0.5", "\n#N/A"), ":2: this line has no time"),
        (TABLE.replace("time_s", "Time (?s)"), ":1: .*has no unit that LTR knows"),
        (TABLE.replace("_m_s2", " (μm/s2)"), ":1: .*has no unit that LTR knows"),
        ('time_ms,altimeter_m\n0,"150,400"\n500,"980"\n', ":2: 150,400 may be 150.400 or 150400"),
        ("time_ms\taltimeter_m\n0\t900\n1,500\t800\n", ":3: 1,500 may be 1.500 or 1500"),
    ],
    ids=range(18),
)
def test_bad_csv_is_refused(tmp_path, text, fault):
    (tmp_path / "f.csv").write_text(text)
    with pytest.raises(ltr.InputError, match="f.csv" + fault):
        ltr.run(tuned("A"), data=tmp_path / "f.csv")


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-.25\n3\n",
        "draws\n1,5\n-0,25\n3\n",
        "1.5, -0.25,3.\n",
        "# 3 draws\n1.5D0 ! a\n\u22120.25;3\r\n",
        '"1,5";"-0,25";"3"',
        "Run 7\n1.5 -2.5e-1 +3",
    ],
)
def test_noise_files_as_people_save_them(tmp_path, text):
    (tmp_path / "n").write_text(text, encoding="utf-16")
    assert list(read_noise(tmp_path / "n", Report())) == [1.5, -0.25, 3]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("1.5\n1.O5\n", ":2: 1.O5 is not"),
        ("1.5\n0,25\n", ":2: .*decimal comma"),
        ("nan\n", ":1: nan"),
        ("O.5\n0.3\n", ":1: this line is not all numbers"),
        ("0,5;0,3\n1.2\n", ":1: .*decimal comma"),
        (",0\n0,0.5\n1,0.3\n2,-1.1\n", ":1: the first column counts"),
        ("none\n", ": the file has no noise"),
        ("1,.5\n2,.1\n3,.2\n", ":1: the first column counts"),
        ("0.9\n#N/A\n1.4\n", ":2: a draw is missing"),
        ("n/a\n0.9\n", ":1: a draw is missing"),
        ("*******\n0.9\n", ":1: a draw is missing"),
        ("0.9,#DIV/0!,1.4\n", ":1: a draw is missing"),
        ("0.9,,1.4\n", ":1: a draw is missing"),
        ("time_s,draw\n2.0,0.9\n4.5,-1.0\n", ":1: this is the header of 2 columns"),
        ("# time draw\n2.0 0.9\n4.5 -1.0\n", ":1: this is the header of 2 columns"),
        ("0.2 0.9\n0.4 -1.0\n0.6 0.1\n", ":1: the first column counts"),
        ("8562.1\n", ":1: .*far too large"),
    ],
)
def test_bad_noise_files_are_refused(tmp_path, text, fault):
    (tmp_path / "n").write_text(text)
    with pytest.raises(ltr.InputError, match="n" + fault):
        read_noise(tmp_path / "n", Report())


def test_a_gyro_angle_may_wrap(tmp_path):
    table = np.genfromtxt(SAMPLES / "venus_atmosphere.csv", delimiter=",", names=True)
    table["gyro_angle_rad"] %= 2 * np.pi
    write_csv(tmp_path / "wrapped.csv", table)
    deck = ltr.sample_deck("venus_atmosphere")
    wrapped, plain = (
        ltr.run(deck, data=path).reconstruction for path in (tmp_path / "wrapped.csv", SAMPLES / "venus_atmosphere.csv")
    )
    assert wrapped["density_kg_m3"][10:] == pytest.approx(plain["density_kg_m3"][10:])


def test_what_may_be_a_lost_draw_gets_a_note(tmp_path):
    (tmp_path / "n").write_text("draws\n1.0-120\n\n0.5\n")
    notes = [str(message) for message in ltr.run(tuned(), noise=tmp_path / "n").messages]
    assert "n:1: note: draws is taken as a title" in notes[0]
    assert "n:3: note: this line is empty" in notes[1]


def spoilt_run(tmp_path, column=None, rows=slice(0), value=0):
    table = np.genfromtxt(SAMPLES / "venus_atmosphere.csv", delimiter=",", names=True)
    if column:
        table[column][rows] = value(table[column][rows]) if callable(value) else value
    write_csv(tmp_path / "data.csv", table)
    deck = ltr.sample_deck("venus_atmosphere")
    deck.reconstructor.schedule = [ltr.ScheduleCard(4, 40, 4, 3)]
    change(deck.reconstructor, RR_3_1_1=0.01, REDRR2=True)
    try:
        messages = ltr.run(deck, data=tmp_path / "data.csv").messages
    except ltr.RunError as error:
        messages = error.result.messages
    return " | ".join(message.text for message in messages if message.severity == "warning")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "rows", "value", "warning"),
    [
        (None, None, None, "^$"),
        ("altimeter_km", 200, 0, r"altimeter is 0 km at 20 s, like a spike.*altimeter at 20 s is \d+ σ"),
        ("altimeter_km", slice(None), lambda km: 1000 * km, r"altimeter at 4 s is [\d,]+ σ"),
        ("axial_decel_m_s2", 100, 9999, "axial_decel is 9999 m/s2 at 10 s, like a spike or a fill value"),
        ("axial_decel_m_s2", slice(160, 220), 0, "axial_decel is 0 m/s2 from 16 to 21.9 s"),
        ("axial_decel_m_s2", slice(None), lambda felt: np.minimum(felt, 392), "392 m/s2 from .* clipped"),
        ("gyro_angle_rad", slice(None), lambda angle: angle + np.linspace(0, 0.4, len(angle)), "check THETI"),
    ],
)
def test_data_that_cannot_be_right_gives_a_warning(tmp_path, column, rows, value, warning):
    assert re.search(warning, spoilt_run(tmp_path, column, rows, value))


@pytest.mark.slow
def test_a_lifting_flight_needs_its_attitude(tmp_path):
    deck = tuned(
        "A",
        [],
        both={"TF": 15},
        generator={"ZG": -2.7e-5, "XN_5": -41, "ODB": 1e12, "DT": 0.005},
        THETI=-41,
        AXMIN=5e-4,
    )
    ltr.run(deck).export_data(tmp_path / "data.csv")
    for values, warning in (({}, "^$"), ({"THETI": -30}, "check THETI"), ({"NGYRO": True}, "its lift is lost")):
        change(deck.reconstructor, **values)
        for source in ({}, {"data": tmp_path / "data.csv"}):
            said = [message.text for message in ltr.run(deck, **source).messages if message.severity == "warning"]
            assert re.search(warning, "".join(said))
