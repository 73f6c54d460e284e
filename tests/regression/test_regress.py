"""`ltr regress` on LTR's own listings: rounding passes, and nothing else does."""

import csv
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from helpers import GOLDEN, LTR, ROOT, SAMPLES, damaged, tuned
from hypothesis import given, settings

import ltr
from ltr.kit.errors import InputError
from ltr.regression.cases import read_settings

pytestmark = pytest.mark.slow


SCHEDULE = [(2, 14, 4, 21), (4, 14, 4, 22), (12, 14, 2, 5), (8, 8, 1, 12)]
COMPANIONS = {
    "shuttle": ("shuttle/entry.deck", ["--truth", "short.csv"]),
    "sunblazer": ("sunblazer/spadaf.deck", ["--program", "spadaf"]),
    "secor": ("secor/pcmptj.deck", ["pcmptj"]),
    "relative": ("relative/rendezvous.deck", ["--filter", "2", "--bits", "32"]),
}


def short(**generator):
    return tuned(
        "B", SCHEDULE, both={"TF": 16}, generator={"ICNTR": 20} | generator, ICNTR=1, RR_12_1_1=1e-3, SUMTB_4=True
    )


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A folder with a case of each program, and one with all that LTR can add to a listing."""
    folder = tmp_path_factory.mktemp("stored")
    short().write(folder / "plain.deck")
    short().write(folder / "more.deck")
    (folder / "more.toml").write_text('args = ["--corrected", "--seed", "7", "--fit", "--smooth", "--budget"]')
    (folder / "short.csv").write_text("\n".join((SAMPLES / "shuttle/entry.csv").read_text().splitlines()[:14]))
    for program, (deck, args) in COMPANIONS.items():
        shutil.copy(SAMPLES / deck, folder / f"{program}.deck")
        (folder / f"{program}.toml").write_text(f'program = "{program}"\nargs = {json.dumps(args)}')
    assert ltr.regress(folder, accept=True, workers=1)
    return folder


def cases(stored, tmp_path, *names):
    """Copy some cases into a folder of their own."""
    (tmp_path / "cases").mkdir()
    for path in stored.iterdir():
        if path.stem in (*names, "short"):
            shutil.copy(path, tmp_path / "cases")
    return tmp_path / "cases"


def only(folder, **options):
    (case,) = ltr.regress(folder, **options).cases
    return case


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_text(), count=1)
    assert count
    path.write_text(text)


def test_accept_stores_what_each_command_prints(cli, stored):
    assert cli("run", stored / "more.deck", "--corrected", "--seed", 7, "--fit", "--smooth", "--budget")[1] == (
        (stored / "more.lst").read_text()
    )
    assert cli("secor", "pcmptj", stored / "secor.deck")[1] == (stored / "secor.lst").read_text()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names a kernel of OpenBLAS for x86")
def test_all_five_programs_pass_on_another_kernel_and_without_numba(stored):
    other = {"OPENBLAS_CORETYPE": "Nehalem", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA", "LTR_NUMBA": "0"}
    done = subprocess.run([*LTR, "regress", stored], env=os.environ | other, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert done.stdout.splitlines()[-1] == "PASS. Of 6 case(s), 6 passed"


def test_a_listing_of_an_earlier_release_passes_up_to_its_fit(tmp_path):
    """The fit's partials have had longer steps since, which may move its estimates by 0.05 σ."""
    releases = ROOT / "tests" / "stored"
    shutil.copy(releases / "release_1.0.0" / "short.deck", tmp_path)
    old = (releases / "release_f1e14a5" / "run" / "listing.txt").read_text()
    (tmp_path / "short.lst").write_text(old[: old.index("FIT OF THE WHOLE FLIGHT")])
    (tmp_path / "short.toml").write_text('args = ["--corrected", "--smooth", "--budget"]')
    assert only(tmp_path)["status"] == "passed"

    fitted = ltr.run(ltr.read_deck(tmp_path / "short.deck"), corrected=True, fit=True).fit_parameters
    with open(releases / "release_f1e14a5" / "run" / "fit_parameters.csv", encoding="utf-8") as file:
        for row, now in zip(csv.DictReader(file), fitted, strict=True):
            assert now["estimate"] == pytest.approx(float(row["estimate"]), abs=0.05 * float(row["sigma"]))


def test_inputs_that_differ_in_their_last_bit_pass(stored, tmp_path):
    folder = cases(stored, tmp_path, "plain")
    pages = ltr.run(short(XN_2=11 * (1 + 2**-52), XN_3=-30 * (1 + 2**-52))).listing().split("\f")
    (folder / "plain.lst").write_text("\f".join([(stored / "plain.lst").read_text().split("\f")[0], *pages[1:]]))
    case = only(folder)
    assert case["status"] == "passed"
    assert "rounding has moved" in case["summary"]


def test_a_millionth_more_mass_fails_by_its_results_alone(stored, tmp_path):
    folder = cases(stored, tmp_path, "plain")
    deck = short()
    deck.generator["VMASS(1)"] *= 1 + 1e-6
    own, heavier = (stored / "plain.lst").read_text().split("\f"), ltr.run(deck).listing().split("\f")
    (folder / "plain.lst").write_text(
        "\f".join(one if "$ERAN" in one else other for one, other in zip(own, heavier, strict=True))
    )
    case = only(folder)
    assert case["status"] == "failed"
    assert (case["first"]["time"], case["first"]["routine"]) == (0, "DERIV1")


@pytest.mark.parametrize("name", ["more", *COMPANIONS])
def test_a_changed_digit_on_the_last_page_of_any_program_fails_with_its_line(stored, tmp_path, name):
    folder = cases(stored, tmp_path, name)
    text = (folder / f"{name}.lst").read_text()
    digit = list(re.finditer(r"[1-9](?=\d*\.\d\d)", text))[-1]
    (folder / f"{name}.lst").write_text(f"{text[: digit.start()]}{int(digit[0]) % 9 + 1}{text[digit.end() :]}")
    case = only(folder)
    assert (case["status"], case["differences"]) == ("failed", 1)
    assert case["first"]["a"]["line"] == text.count("\n", 0, digit.start()) + 1


def test_every_page_is_needed(stored, tmp_path):
    folder = cases(stored, tmp_path, "more")
    pages = (folder / "more.lst").read_text().split("\f")
    last_of_each_kind = {re.sub(r"[\d.\s]", "", page[:30]): k for k, page in enumerate(pages)}
    assert len(last_of_each_kind) > 12
    for k in [2, *last_of_each_kind.values()]:
        (folder / "more.lst").write_text("\f".join(pages[:k] + pages[k + 1 :]))
        case = only(folder)
        assert (case["status"], case["differences"]) == ("failed", 0), pages[k][:50]
        assert k != 2 or "lacks the page DATA GENERATOR at 2 s" in case["summary"]


@pytest.mark.parametrize(
    ("old", "new"), [("WITH CORRECTIONS", "WITH"), (r"(AND EVENTS) \d+", r"\1 7"), ("AFTER \\d+ ITER", "AFTER 77 ITER")]
)
def test_words_and_counts_are_compared_too(stored, tmp_path, old, new):
    folder = cases(stored, tmp_path, "more")
    edit(folder / "more.lst", old, new)
    assert only(folder)["status"] == "failed"


def test_the_fits_altitude_is_reported_with_its_time_name_and_routine(cli, stored, tmp_path):
    folder = cases(stored, tmp_path, "more")
    edit(folder / "more.lst", r"(?s)(FITTED TRAJECTORY.*?\n +3\.00 +)1\.1", r"\g<1>1.2")
    by_deck = ["--deck", folder / "more.deck", "--corrected", "--seed", 7]
    reports = [
        json.loads(cli("diff", *one, folder / "more.lst", "--json")[1]) for one in (by_deck, [stored / "more.lst"])
    ]
    for first in (only(folder)["first"], *(report["first"] for report in reports)):
        assert (first["time"], first["field"], first["routine"]) == (3, "H", "the fit (not in 1971)")
    assert reports[0]["warnings"] == []


def test_how_a_file_was_saved_does_not_matter(stored, tmp_path):
    folder = cases(stored, tmp_path, "plain")
    text = (folder / "plain.lst").read_text().replace("\f", " RUN 12/20/71  PAGE 3\n") + " CPU TIME = 0.5 SECONDS\n"
    (folder / "plain.lst").write_text(text, "utf-16", newline="\r\n")
    assert only(folder)["status"] == "passed"


def test_a_missing_listing_a_missing_deck_and_an_empty_folder_fail(cli, stored, tmp_path):
    folder = cases(stored, tmp_path, "plain")
    (folder / "plain.lst").rename(folder / "other.lst")
    code, report, _ = cli("regress", folder, "-j", 1)
    assert code == 1
    assert [line.split(":")[0] for line in report.splitlines()[:2]] == ["FAIL   other", "FAIL   plain"]
    (tmp_path / "empty").mkdir()
    assert cli("regress", "empty")[::2] == (
        2,
        "empty: there is no case in this folder; a case is NAME.deck and NAME.lst\n",
    )
    assert cli("regress", "nowhere")[0] == 2


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('\nargs = ["--fit"', "bad.toml:2: this is not TOML"),
        ("# why\narg = []", "bad.toml:2: a case has no key arg; did you mean args?"),
        ('args = ["--seed", 7]', "bad.toml:1: args must be a list of texts"),
        ('historic = "true"', "bad.toml:1: historic must be true or false"),
        ('program = "flight"', "bad.toml:1: program must be one of"),
        ('program = "shuttle"\nhistoric = true', "bad.toml:2: historic is for listings of the 1971 program"),
        ('\n\nargs = ["-o", "x"]', "bad.toml:3: args: unrecognized arguments: -o x"),
        ('args = ["--help"]', "bad.toml:1: args: unrecognized arguments: --help"),
        ('args = ["--seed", "x"]', "bad.toml:1: args: argument --seed"),
        ('program = "secor"', "args must start with a program of SECOR"),
        ('args = ["--noise", "none.txt"]', "none.txt: cannot be read"),
    ],
)
def test_bad_settings_are_an_error_of_their_case_alone(cli, stored, tmp_path, text, fault):
    folder = cases(stored, tmp_path, "relative")
    for ending in ("deck", "lst"):
        shutil.copy(stored / f"plain.{ending}", folder / f"bad.{ending}")
    (folder / "bad.toml").write_text(text)
    code, report, _ = cli("regress", folder, "-j", 1)
    assert code == 2
    assert fault in report
    assert "pass   relative" in report


@settings(max_examples=60)
@given(damaged('program = "shuttle"\nargs = ["--seed", "7"]\nhistoric = false\n', ['"', "[", "]", "true"]))
def test_any_settings_are_read_or_refused(tmp_path, text):
    (tmp_path / "a.toml").write_text(text, errors="replace")
    try:
        assert all(isinstance(word, str) for word in read_settings(tmp_path / "a.toml").args)
    except InputError as error:
        assert "a.toml" in str(error)


def test_a_garbled_listing_is_an_error_with_its_line(stored, tmp_path):
    folder = cases(stored, tmp_path, "plain")
    edit(folder / "plain.lst", r"(V DOT = -?\d\.\d\d)\d", r"\1X")
    line = next(k for k, text in enumerate((folder / "plain.lst").read_text().split("\n"), 1) if "V DOT" in text)
    assert f"plain.lst:{line}: this value is not a number" in only(folder)["summary"]
    (folder / "plain.lst").write_text("Dear all,\n")
    assert "this is no LTR listing" in only(folder)["summary"]


def test_accept_says_what_moved_and_spares_the_others_and_the_historic(cli, stored, tmp_path):
    folder = cases(stored, tmp_path, "plain", "relative")
    edit(folder / "plain.lst", r"(PHI DOT = )\d", r"\g<1>1")
    edit(folder / "relative.lst", r"\d\.", "77.")
    wrong = (folder / "relative.lst").read_text()
    code, report, _ = cli("regress", folder, "--accept", "plain")
    assert code == 0
    assert "first difference: PHI DOT" in report
    assert (folder / "plain.lst").read_text() == (stored / "plain.lst").read_text()
    assert (folder / "relative.lst").read_text() == wrong
    assert cli("regress", folder, "--accept", "plane")[0] == 2

    shutil.copy(GOLDEN / "b1.txt", folder / "plain.lst")
    (folder / "plain.toml").write_text("historic = true")
    assert "never replaced" in cli("regress", folder, "--accept", "plain")[1]
    assert cli("regress", folder, "--accept", "-j", 1)[0] == 1
    assert (folder / "plain.lst").read_bytes() == (GOLDEN / "b1.txt").read_bytes()
    assert (folder / "relative.lst").read_text() != wrong


def test_the_reports_hold_each_case_and_users_text_as_text(cli, stored, tmp_path):
    folder = cases(stored, tmp_path, "plain", "relative")
    edit(folder / "plain.lst", r"(GRAVITY += +8\.\d\d\d)\d", r"\g<1>0")
    (folder / "<b>&.deck").write_text("\x01")
    code, report, _ = cli("regress", folder, "--json", "--junit", "j.xml", "--out", "page")
    assert code == 2
    assert [case["status"] for case in json.loads(report)["cases"]] == ["error", "failed", "passed"]
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert [(case.get("name"), case[0].tag) for case in suite] == [
        ("<b>&", "error"),
        ("plain", "failure"),
        ("relative", "system-out"),
    ]
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    page = (tmp_path / "page" / "index.html").read_text()
    assert re.search(r"<code>8\.\d\d\d<mark>0\d+</mark>E-03</code>", page)
    assert "<b>&" not in page
    assert cli("regress", folder, "--junit", folder / "plain.lst")[0] == 2


@pytest.mark.parametrize(("old", "new"), [(r"XD=-0\.001", "XD=-0.002"), (r"SIZE = \.10", "SIZE = .11")])
def test_the_last_digit_of_a_short_number_is_no_rounding(stored, tmp_path, old, new):
    folder = cases(stored, tmp_path, "plain")
    edit(folder / "plain.lst", old, new)
    assert only(folder)["status"] == "failed"


@pytest.mark.parametrize("text", ["my notes", (GOLDEN / "b1.txt").read_text()], ids=["notes", "printout"])
def test_a_file_that_ltr_did_not_print_is_replaced_only_by_name(stored, tmp_path, text):
    folder = cases(stored, tmp_path, "plain")
    (folder / "plain.lst").write_text(text)
    assert "--accept plain" in only(folder, accept=True)["details"][-1]
    assert (folder / "plain.lst").read_text() == text
    assert only(folder, accept={folder / "plain.deck"})["status"] == "accepted"


@pytest.mark.parametrize(("name", "cause"), [("plain.toml.txt", "has added .txt"), ("Plain.toml", "in its capitals")])
def test_settings_under_another_name_are_not_passed_over(stored, tmp_path, name, cause):
    folder = cases(stored, tmp_path, "plain")
    (folder / name).write_text("historic = true")
    with pytest.raises(InputError, match=cause):
        ltr.regress(folder, accept=True)


def test_no_report_replaces_a_file_that_a_case_reads(cli, stored, tmp_path):
    folder = cases(stored, tmp_path, "shuttle")
    assert "it is an input" in cli("regress", folder, "--junit", folder / "short.csv")[2]


def test_a_crash_is_an_error_of_its_case(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules["ltr.api.regress"], "listing_of", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in only(cases(stored, tmp_path, "plain"))["summary"]
