"""What each release offered and stored still works. They wrote the files in stored/, which are never made anew."""

import json
import re
import shutil
from functools import reduce

import numpy as np
import pytest
from helpers import ROOT
from store_release import json_keys, signature, written_files

import ltr
from ltr.flight.reading.keys import KEYS
from ltr.kit.bundled import sample_names
from ltr.lander.setup import variables

RELEASES = [ROOT / "tests" / "stored" / f"release_{name}" for name in ("1.0.0", "95d8121", "f1e14a5")]
STORED, SECOND, THIRD = RELEASES
SURFACES = [json.loads((folder / "surface.json").read_text()) for folder in RELEASES]
SURFACE, *LATER_SURFACES = SURFACES


@pytest.mark.parametrize(("name", "old"), [entry for surface in SURFACES for entry in surface["names"].items()])
def test_every_call_that_worked_still_binds(name, old):
    found = reduce(getattr, name.split("."), ltr)
    assert name.partition(".")[0] in ltr.__all__
    if old is not None:
        new = signature(found)
        assert {one.rstrip("?") for one in old} <= {one.rstrip("?") for one in new}
        assert all(one.endswith("?") for one in set(new) - set(old))
        assert all(one in new for one in old if one.endswith("?"))
        positional = [one.rstrip("?") for one in old if "POSITIONAL" in one]
        assert [one.rstrip("?") for one in new[: len(positional)]] == positional


@pytest.mark.slow
@pytest.mark.parametrize(("command", "flags"), [entry for surface in SURFACES for entry in surface["flags"].items()])
def test_every_flag_is_still_there(cli, command, flags):
    assert set(flags) <= set(re.findall(r"--?[\w-]+", cli(*command.split(), "--help")[1]))


@pytest.mark.parametrize("surface", LATER_SURFACES)
def test_every_key_and_sample_is_still_there(surface):
    assert set(surface["keys"]["flight"]) <= set(KEYS)
    assert set(surface["samples"]["all"]) <= set(sample_names())


@pytest.mark.slow
def test_every_program_still_writes_its_files_columns_and_json_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written, reports = written_files(), json_keys()
    for surface in LATER_SURFACES:
        for name, columns in surface["files"].items():
            assert written[name] is None if columns is None else written[name][: len(columns)] == columns, name
        for command, keys in surface.get("json", {}).items():
            assert set(keys) <= set(reports[command]), command


@pytest.mark.slow
def test_every_variable_and_column_is_still_there():
    for runno, known in (("1", variables.GENERATOR), ("2", variables.RECONSTRUCTOR | variables.PLOTTER)):
        for surface in SURFACES:
            assert set(surface["variables"][runno]) <= {variable.declared for variable in known.values()}
    deck = ltr.read_deck(STORED / "short.deck")
    result, study = ltr.run(deck), ltr.montecarlo(deck, 2, workers=1)
    for table, columns in SURFACE["columns"].items():
        names = getattr(result if hasattr(ltr.Result, table) else study, table).dtype.names
        assert list(names[: len(columns)]) == columns


@pytest.mark.slow
def test_its_checkpoint_resumes(tmp_path):
    shutil.copy(STORED / "checkpoint.npz", tmp_path)
    deck = ltr.read_deck(STORED / "short.deck")
    resumed, whole = ltr.montecarlo(deck, 6, out=tmp_path, workers=1), ltr.montecarlo(deck, 6, workers=1)
    assert any("resumed after case 4" in message.text for message in resumed.messages)
    assert "first 4 cases come from another version" in resumed.messages[-1].text
    assert resumed.statistics["nees"] == pytest.approx(whole.statistics["nees"], rel=1e-4)


def test_its_restart_cards_go_on_with_the_same_noise():
    rows = (STORED / "measurements.csv").read_text().splitlines()[-2:]
    rest = ltr.run(ltr.read_deck(STORED / "restart.deck")).measurements
    assert rest["actual"] == pytest.approx([float(row.split(",")[5]) for row in rows], abs=1e-6)


def test_its_corrected_tapes_mount():
    deck = ltr.read_deck(STORED / "short.deck")
    mounted = ltr.run(ltr.Deck([deck.reconstructor]), corrected=True, tapes=STORED / "corrected").reconstruction
    # The filter has the atmosphere that made the tapes, and not today's corrected one.
    assert mounted["density_nominal_kg_m3"] == pytest.approx(mounted["density_actual_kg_m3"], rel=1e-6)


def test_its_corrected_restart_cards_keep_their_atmosphere():
    restart = ltr.read_deck(STORED / "restart.deck")
    old, again = ltr.run(restart, corrected=True), ltr.run(restart)
    assert old.generator["pressure_pa"][0] == again.generator["pressure_pa"][0]
    assert "kept CONSTANT_GRAVITY" in old.messages[0].text
    punched = ltr.run(ltr.read_deck(STORED / "short.deck"), corrected=True).restart_deck(1.2)
    assert ltr.run(punched, corrected=True).generator["pressure_pa"][0] > 1.3 * old.generator["pressure_pa"][0]


@pytest.mark.slow
@pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda path: path.name)
@pytest.mark.parametrize("study", ["study", "fit_study"])
def test_the_later_releases_checkpoints_resume(release, study, tmp_path):
    shutil.copy(release / study / "checkpoint.npz", tmp_path)
    deck, options = ltr.read_deck(STORED / "short.deck"), {"workers": 1, "fit": study == "fit_study"}
    resumed, whole = ltr.montecarlo(deck, 6, out=tmp_path, **options), ltr.montecarlo(deck, 6, **options)
    assert any("resumed after case 4" in message.text for message in resumed.messages)
    assert resumed.statistics["nees"] == pytest.approx(whole.statistics["nees"], rel=1e-4)


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda path: path.name)
def test_the_later_releases_tapes_and_restart_cards_go_on_as_they_did(release):
    stored = np.genfromtxt(release / "run" / "measurements.csv", delimiter=",", names=True)
    job = ltr.read_deck(STORED / "short.deck").reconstructor
    mounted = ltr.run(ltr.Deck([job]), corrected=True, tapes=release / "tapes")
    restarted = ltr.run(ltr.read_deck(release / "restart.deck"), corrected=True)
    for name in ("estimated", "actual"):
        assert mounted.measurements[name] == pytest.approx(stored[name], rel=1e-9)
        assert restarted.measurements[name] == pytest.approx(stored[name][-2:], rel=1e-9)


def test_a_stored_folder_of_vectors_still_scores(cli, tmp_path):
    shutil.copytree(THIRD / "vectors", tmp_path / "v")
    for expected in (tmp_path / "v").glob("*.out"):
        shutil.copy(expected, expected.with_suffix(".ans"))
    code, report, _ = cli("vectors", "--check", "v")
    assert code == 0
    assert "39 of 39 answered routines pass" in report
    (tmp_path / "v" / "gha.ans").write_text("1.0\n" * len((tmp_path / "v" / "gha.out").read_text().splitlines()))
    assert "FAIL, first in GHA" in cli("vectors", "--check", "v")[1]


def test_a_stored_ledger_still_marks_its_files_as_ltrs_own(cli, tmp_path):
    shutil.copytree(THIRD / "run", tmp_path / "run")
    assert cli("run", STORED / "short.deck", "--out", "run", "--no-plots")[0] == 0
    assert not list((tmp_path / "run").glob("*.kept*"))
