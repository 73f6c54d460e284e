"""No file of the user's, and no number of a run, is lost to an output's surroundings."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import LTR, SAMPLES, TUNED, tuned

import ltr
from ltr.analysis.montecarlo import workers
from ltr.kit.files import put_in_place, scratch_for
from ltr.kit.folder import Folder, protect
from ltr.kit.plotting import draw_all


@pytest.fixture
def short(tmp_path):
    tuned(both={"TF": 4}).write(tmp_path / "t.deck")
    return "t.deck"


@pytest.mark.slow
def test_a_users_file_is_kept_under_another_name(cli, tmp_path):
    for count, kept in enumerate(("ranges.kept.csv", "ranges.kept-2.csv")):
        (tmp_path / "ranges.csv").write_text(f"mine {count}")
        code, _, said = cli("secor", "simulate", SAMPLES / "secor" / "stations.csv", "--out", ".")
        assert code == 0 and f"ranges.csv as {kept}" in said
        assert (tmp_path / kept).read_text() == f"mine {count}"
        assert (tmp_path / "ranges.csv").read_text().startswith("pass,")


@pytest.mark.slow
def test_only_what_ltr_wrote_is_replaced(cli, short, tmp_path):
    def kept_after_a_run(seed):
        assert cli("run", short, "--out", "o", "--no-plots", "--seed", seed)[0] == 0
        return sorted(path.name for path in (tmp_path / "o").glob("*.kept*"))

    assert kept_after_a_run(1) == kept_after_a_run(2) == []
    (tmp_path / "o" / "restart.deck").write_text(TUNED)
    assert kept_after_a_run(3) == ["restart.kept.deck"]
    (tmp_path / "o" / ".ltr-written.json").unlink()  # as an older release leaves it; generator.csv stays the same
    assert "measurements.kept.csv" in (kept := kept_after_a_run(4)) and "generator.kept.csv" not in kept
    assert not list((tmp_path / "o").glob("*.png"))


def test_the_target_of_a_link_is_left_alone(cli, short, tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    (tmp_path / "o").mkdir()
    (tmp_path / "o" / "listing.txt").symlink_to(tmp_path / "mine.txt")
    cli("run", short, "--out", "o", "--no-plots")
    assert (tmp_path / "mine.txt").read_text() == "mine" and "PROBLEM" in (tmp_path / "o" / "listing.txt").read_text()


def test_a_file_that_another_program_holds_is_named(cli, short, tmp_path, monkeypatch):
    cli("run", short, "--out", "o", "--no-plots")
    before, replace = (tmp_path / "o" / "measurements.csv").read_text(), Path.replace

    def locked(scratch, target):
        if Path(target).name == "measurements.csv":
            raise PermissionError(13, "Permission denied")
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", locked)
    code, _, said = cli("run", short, "--out", "o", "--no-plots", "--seed", 2)
    assert code == 2 and "measurements.csv: cannot be written" in said and "still the old file" in said
    assert (
        (tmp_path / "o" / "measurements.csv").read_text() == before != (tmp_path / "o/measurements.new.csv").read_text()
    )
    assert "--seed 2" in (tmp_path / "o" / "restart.deck").read_text()


@pytest.mark.slow
def test_files_are_written_though_nobody_reads_the_pipes(short, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    deck = tuned(both={"TF": 4}, VRI=1e-5)  # draws a note
    deck.write(tmp_path / short)
    command = [*LTR, "run", short, "--punch", "r.deck", "--export-data", "x.csv"]
    assert subprocess.run(command, cwd=tmp_path, stdout=writing, stderr=writing).returncode == 141
    os.close(writing)
    assert {"r.deck", "x.csv"} <= set(os.listdir(tmp_path))


@pytest.mark.slow
def test_the_users_plot_settings_change_nothing(short, tmp_path):
    subprocess.run([*LTR, "run", short, "--out", "plain"], cwd=tmp_path, check=True)
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nlines.linewidth: 9\nfigure.autolayout: True\n")
    environment = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    subprocess.run([*LTR, "run", short, "--out", "set"], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "set" / "errors.png").read_bytes() == (tmp_path / "plain" / "errors.png").read_bytes()


def test_a_failed_plot_loses_no_number(cli, short, tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: 1 / 0)
    code, _, said = cli("run", short, "--out", "o")
    assert code == 0 and "some plots could not be made (ZeroDivisionError" in said
    assert {"listing.txt", "reconstruction.csv", "restart.deck"} <= set(os.listdir(tmp_path / "o"))


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_any_console_can_read_the_help(encoding):
    done = subprocess.run(
        [*LTR, "sunblazer", "--help"], env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True
    )
    assert done.returncode == 0 and "the sigma at" in " ".join(done.stdout.decode(encoding).split())


@pytest.mark.slow
def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    asked = []
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(workers, "ProcessPoolExecutor", lambda count, **_: asked.append(count) or 1 / 0)
    with pytest.raises(ZeroDivisionError):
        next(workers.outcomes(None, range(1000), 62, None))
    assert asked == [61]


@pytest.mark.slow
@pytest.mark.parametrize("sample", ["shuttle_entry", "flight_mars", "sunblazer_a", "relative_fitted", "secor_pass2"])
def test_another_programs_input_is_sent_there(cli, tmp_path, sample):
    (tmp_path / "file").write_text(cli("sample", sample)[1])
    code, _, said = cli("check", "file")
    assert code == 2 and f"`ltr {sample.partition('_')[0]}`" in said


def test_a_case_of_a_study_keeps_its_fit(cli, short):
    assert any(
        "--fit" in card
        for card in ltr.parse_deck(cli("montecarlo", short, "--case", 3, "--fit")[1]).reconstructor.comments
    )


def test_a_drive_that_does_not_exist_is_named(monkeypatch):
    monkeypatch.setattr(os.path, "exists", lambda _: False)
    with pytest.raises(ltr.InputError, match="its drive does not exist"):
        protect([], folders=[Folder("out", "x")])


def test_ctrl_c_during_the_renaming_leaves_all_files_new(tmp_path, monkeypatch):
    def interrupted(scratch, target):
        signal.raise_signal(signal.SIGINT)
        put_in_place(scratch, target)

    monkeypatch.setattr("ltr.kit.folder.put_in_place", interrupted)
    with pytest.raises(KeyboardInterrupt), Folder(tmp_path, "[ab]") as folder:
        for name in "ab":
            (folder / name).write_text("new")
    assert [(tmp_path / name).read_text() for name in "ab"] == ["new", "new"]


def test_what_a_killed_fork_was_writing_is_swept_up(tmp_path):
    with contextlib.suppress(KeyboardInterrupt), Folder(tmp_path, r"errors\.png") as folder:
        scratch_for(folder / "errors.png").write_bytes(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_a_plot_that_fails_does_not_stop_the_others(tmp_path):
    with pytest.raises(ZeroDivisionError):
        draw_all([lambda: 1 / 0, (tmp_path / "drawn").touch], Folder(tmp_path, "drawn"))
    assert (tmp_path / "drawn").exists()


@pytest.mark.slow
@pytest.mark.parametrize("flags", [["--error-analysis"], []], ids=["no truth", "no filter"])
def test_no_caption_names_a_line_that_is_not_drawn(cli, tmp_path, flags):
    deck = tuned(both={"TF": 12})
    (deck if flags else ltr.Deck([deck.generator])).write(tmp_path / "t.deck")
    assert cli("run", "t.deck", "--out", "o", *flags)[0] == 0
    page = (tmp_path / "o" / "index.html").read_text("utf-8")
    assert "trajectory.png" in page
    assert "dashed" not in page
    assert "less actual" not in page
