import json
import shutil

import f90nml
import numpy as np
import pytest
from helpers import CASES, damaged, tuned
from hypothesis import given

import ltr
from ltr.cli import main
from ltr.kit.bundled import sample_path
from ltr.kit.errors import InputError
from ltr.porting.vectors.reading import read_numbers


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vectors")
    tuned(both={"TF": 34}, generator={"HD": 78, "XN_5": -25}).write(folder / "t.deck")
    assert main(["vectors", str(folder / "t.deck"), "--out", str(folder / "v")]) == 0
    return folder / "v"


@pytest.fixture
def vectors(written, tmp_path):
    return shutil.copytree(written, tmp_path / "v")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["case_b", "venus_atmosphere"])
@pytest.mark.parametrize("corrected", [False, True])
def test_a_complete_deck_runs_to_the_same_numbers(cli, name, corrected):
    cards = cli("convert", "--complete", sample_path(name), *["--corrected"] * corrected)[1]
    decks = ltr.sample_deck(name), ltr.parse_deck(cards)
    for job in (job for deck in decks for job in deck.jobs):
        job["TF"] = 40
    own, complete = (ltr.run(deck, corrected=corrected) for deck in decks)
    assert own.generator.tobytes() == complete.generator.tobytes()
    assert own.reconstruction.tobytes() == complete.reconstruction.tobytes()


@pytest.mark.slow
def test_a_complete_deck_has_presets_tables_and_the_printed_spin(cli, results):
    cards = cli("convert", "--complete", CASES / "case_b.deck")[1]
    groups = f90nml.reads(cards[cards.index(" &ERAN") : cards.index("\n         2")])
    assert groups["eran"]["slat"] == [35.384, 40.417, -35.311] and len(groups["eran"]["arotbl"]) == 4
    assert f"{groups['astro']['spin']:.13E}" in results["b"].listing()
    assert "QST" not in cards and "XO(" not in cards.partition("\n         2")[0]


@pytest.mark.slow
def test_the_vectors_cover_each_regime_and_hold_a_closed_form(written):
    inputs = np.loadtxt(written / "deriv1.in", skiprows=1)
    outputs = np.loadtxt(written / "deriv1.out")
    names = json.loads((written / "vectors.json").read_text())["routines"]["DERIV1"]["outputs"]
    assert set(inputs[:, 0]) == {1, 2}
    assert outputs[:, names.index("gravity")] == pytest.approx(3.2486e5 / (6050 + inputs[:, 2]) ** 2)
    assert {0, 1} == set(outputs[:, names.index("alpha")] == 0)


@pytest.mark.slow
def test_every_routine_passes_on_its_own_outputs_and_fails_at_1e_4(cli, vectors):
    names = [path.stem for path in vectors.glob("*.out")]
    assert len(names) > 35
    for name in names:
        shutil.copy(vectors / f"{name}.out", vectors / f"{name}.ans")
    assert cli("vectors", "--check", vectors)[0] == 0
    for name in names:
        np.savetxt(vectors / f"{name}.ans", np.loadtxt(vectors / f"{name}.out", ndmin=2) * 1.0001 + 1e-30)
    code, report, _ = cli("vectors", "--check", vectors)
    assert code == 1 and "FAIL, first in SETUP1. 0 of" in report


@pytest.mark.parametrize(
    ("answers", "fault"),
    [
        ("1 2\n3 x\n", "a:2: this is not a number"),
        ("1 2\n3\n", "a:2: it ends after 3 numbers"),
        ("1\n2 3\n4\n", "a:2: the point that starts on line 1"),
        ("1 2\n3 4\n5\n", "a:3: there are more"),
        ("1,,2\n", "a:1: a value is missing"),
        ("1 ****\n", "a:1: the value did not fit"),
        ("", "the file is empty"),
        ("1 2 3\n4 5 6\n", "a:1: each point has 3 numbers, and should have 2"),
    ],
)
def test_malformed_answers_are_refused_with_their_line(tmp_path, answers, fault):
    (tmp_path / "a").write_text(answers)
    with pytest.raises(InputError, match=fault):
        read_numbers(tmp_path / "a", 2, 2)


def test_answers_are_read_as_fortran_writes_them(tmp_path):
    (tmp_path / "a").write_text(" 1.5D0, 2*-.25\n\n 0.1-100\n 3.E+2 NaN\n")
    np.testing.assert_array_equal(
        read_numbers(tmp_path / "a", 2, 3).values, [[1.5, -0.25, -0.25], [1e-101, 300, np.nan]]
    )


@given(damaged("1.0 2.0E0\n3, 4\n"))
def test_any_answers_are_read_whole_or_refused(tmp_path, text):
    (tmp_path / "a").write_text(text, errors="replace")
    try:
        assert read_numbers(tmp_path / "a", 2, 2).values.shape == (2, 2)
    except InputError as error:
        assert "a" in str(error)


@pytest.mark.slow
def test_no_answer_a_stray_answer_and_a_damaged_index_never_pass(cli, vectors):
    assert "there is no answer" in cli("vectors", "--check", vectors)[2]
    (vectors / "derv1.ans").write_text("1")
    assert "no routine of these vectors" in cli("vectors", "--check", vectors)[2]
    (vectors / "vectors.json").write_text("{}")
    assert cli("vectors", "--check", vectors)[0] == cli("vectors", "--check", "none")[0] == 2


def columns(folder, routine):
    """Return a routine's inputs by the name of their column."""
    names = json.loads((folder / "vectors.json").read_text())["routines"][routine]["inputs"]
    return dict(zip(names, np.loadtxt(folder / f"{routine.lower()}.in", skiprows=1).T, strict=True))


def test_the_filters_vectors_move_each_listed_parameter_and_measure_in_each_phase(written):
    assert set(columns(written, "DERIV3_MOVED")["j"]) == {0, 101, 102, 103, 104, 5, 20}
    measured = columns(written, "OBSM_MOVED")
    assert 67 in measured["j"]
    kinds = {(code, phase) for code, phase in zip(measured["code"], measured["phase"], strict=True)}
    assert kinds == {(code, phase) for code in (1, 3, 4, 5, *range(21, 27)) for phase in (1, 2)}


@pytest.mark.parametrize(
    "text",
    ["x y\n1 2\n3 4\n", "2 5 2\n1 2\n3 4\n", "[1.0, 2.0]\n[3.0, 4.0]\n", "\x1b[32m1 2\x1b[0m\n3 4\n", "1f0 2\n3 4\n"],
)
def test_answers_may_have_a_heading_brackets_or_colours(tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert read_numbers(tmp_path / "a", 2, 2).values.tolist() == [[1, 2], [3, 4]]


def test_answers_with_six_digits_or_no_value_fail_with_the_cause(cli, vectors):
    expected = np.loadtxt(vectors / "deriv1.out")
    np.savetxt(vectors / "deriv1.ans", expected, "%g")
    code, report, _ = cli("vectors", "--check", vectors)
    assert code == 1
    assert "digits" in report
    (vectors / "deriv1.ans").write_text(("-nan(ind) " * expected.shape[1] + "\n") * len(expected))
    assert "it has no value" in cli("vectors", "--check", vectors)[1]


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--corrected"]])
def test_the_files_do_not_depend_on_numba(cli, monkeypatch, tmp_path, flags):
    tuned(both={"TF": 20}).write(tmp_path / "t.deck")
    files = []
    for numba in "01":
        monkeypatch.setenv("LTR_NUMBA", numba)
        assert cli("vectors", "t.deck", "--out", numba, *flags)[0] == 0
        files.append({path.name: path.read_bytes() for path in (tmp_path / numba).glob("[a-z]*")})
    assert files[0] == files[1]
