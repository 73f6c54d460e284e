import numpy as np
import pytest
from compare_pathfinder import differences
from helpers import DECKS, ROOT, tuned
from numpy.lib.recfunctions import repack_fields

import ltr
from ltr.kit.tables.writing import write_csv
from ltr.lander.tapes.flightfile import read_flight_file
from ltr.lander.tapes.noisefile import read_noise

FLIGHT = ROOT.parent / "shared" / "flight"
TABLE = "time_s,axial_decel_m_s2,pressure_pa\n0.5,1.25,\n1.5,2500.5,7.5\n"
SEMICOLONS = TABLE.replace(",", ";")


@pytest.mark.skipif(not FLIGHT.exists(), reason="Pathfinder's data is not beside the checkout; see docs/flight-data.md")
def test_pathfinder_matches_nasas_reconstruction():
    found = differences(FLIGHT)
    assert len(found["time"]) == 120
    assert np.abs(found["Density (%)"][0]).max() < 2
    assert np.abs(found["Temperature (K)"][0]).max() < 5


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
        np.loadtxt(path, delimiter=",", skiprows=1) for path in (tmp_path / "data.csv", DECKS / "venus_atmosphere.csv")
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
    assert "has no range_rate_1 column" in found.messages[0].text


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
    ],
    ids=range(10),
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
    ],
    ids=range(11),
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
    assert read_noise(tmp_path / "n") == [1.5, -0.25, 3]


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
        ("8562.1\n", ":1: .*far too large"),
    ],
)
def test_bad_noise_files_are_refused(tmp_path, text, fault):
    (tmp_path / "n").write_text(text)
    with pytest.raises(ltr.InputError, match="n" + fault):
        read_noise(tmp_path / "n")


def test_a_gyro_angle_may_wrap(tmp_path):
    table = np.genfromtxt(DECKS / "venus_atmosphere.csv", delimiter=",", names=True)
    table["gyro_angle_rad"] %= 2 * np.pi
    write_csv(tmp_path / "wrapped.csv", table)
    deck = ltr.sample_deck("venus_atmosphere")
    wrapped, plain = (
        ltr.run(deck, data=path).reconstruction for path in (tmp_path / "wrapped.csv", DECKS / "venus_atmosphere.csv")
    )
    assert wrapped["density_kg_m3"][10:] == pytest.approx(plain["density_kg_m3"][10:])
