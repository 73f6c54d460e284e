import csv

import numpy as np
import pytest
from helpers import tuned

import ltr
from ltr.kit.figure import lettering
from ltr.kit.listing.pages import PageName
from ltr.kit.tables.writing import structured, write_csv
from ltr.lander.output.reader import read_listing


@pytest.mark.slow
def test_out_writes_listing_tables_and_plots(cli, tmp_path):
    deck = tuned(PLOTL_6=True, LOG_6=True, INDEP_6=2)
    deck.reconstructor.title = r"=COST $5 OR $\frac{ 火星"
    deck.write(tmp_path / "t.deck")
    assert cli("run", "t.deck", "--out", "out", "--smooth", "--budget") == (0, "", "")
    out = tmp_path / "out"
    plots = "trajectory deceleration atmosphere errors residuals smoothed_errors smoothed_atmosphere budget table06"
    assert {path.stem for path in out.glob("*.png")} == {
        *plots.split(),
        "table06_log",
        "table06_altitude",
        "table06_altitude_log",
    }
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in out.glob("*.png"))
    result = ltr.run(deck, smooth=True, budget=True)
    assert (out / "listing.txt").read_text() == result.listing()
    for name in ("generator", "reconstruction", "smoothed"):
        assert np.genfromtxt(out / f"{name}.csv", delimiter=",", names=True).tolist() == getattr(result, name).tolist()
    assert result.reconstruction["time_s"].tolist() == list(range(61))
    assert cli("run", out / "restart.deck")[0] == 0


@pytest.mark.slow
def test_columns_are_in_the_units_that_they_name(results):
    """Against A-1 at 24 s."""
    row = results["a"].generator[240]
    assert row["time_s"] == 24
    assert row["dynamic_pressure_pa"] == pytest.approx(1.7341350370286e5)
    assert row["axial_decel_m_s2"] == pytest.approx(2313.8423473662)
    assert row["stagnation_pressure_pa"] == pytest.approx(3.4262549e5)
    assert row["axial_force_n"] == pytest.approx(-174 * 2313.8423473662)
    assert row["density_kg_m3"] == pytest.approx(
        2 * row["dynamic_pressure_pa"] / (1e3 * row["relative_velocity_km_s"]) ** 2
    )


def test_text_stays_text_and_the_unknown_stays_blank(tmp_path):
    write_csv(tmp_path / "t.csv", structured({"name": ["=1+1", 'a,"b"'], "value": [-1.5, np.nan]}))
    with open(tmp_path / "t.csv") as file:
        assert list(csv.reader(file)) == [["name", "value"], ["'=1+1", "-1.5"], ['a,"b"', ""]]


@pytest.mark.slow
@pytest.mark.parametrize("mode", "AB")
def test_all_summary_tables_are_printed(mode):
    result = ltr.run(tuned(mode, SUMTB=[True] * 15, NVAR_2=1))
    text = result.listing()
    assert all(f"SUMMARY TABLE {number} " in text for number in range(1, 16))
    assert max(map(len, text.splitlines())) <= 136
    pages = read_listing(text.splitlines(), "listing")
    last = result.reconstruction[-1]
    sigmas = pages[PageName("SUMMARY TABLE 6", last["time_s"])]
    assert list(sigmas.values())[1].value == pytest.approx(last["altitude_sigma_km"])
    rows = [fields for page, fields in pages.items() if page.heading == "SUMMARY TABLE 2"]
    assert [len(fields) for fields in rows] == [2] * len(result.reconstruction)


def test_a_title_is_never_drawn_as_boxes():
    assert lettering("Vénus \U00010ffd")[0] == "Vénus [U+10FFD]"
    assert lettering("\U0001d4d0")[1]["family"] != ["DejaVu Sans"]  # Matplotlib's STIX has this letter
