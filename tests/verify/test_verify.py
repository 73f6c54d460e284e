import csv
import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import GOLDEN, ROOT

import ltr
from ltr.api.decks import inner_deck
from ltr.kit.golden import first_rule
from ltr.kit.listing.number import Number, agree
from ltr.lander import main
from ltr.lander.output.reader import load_listing
from ltr.lander.setup.jobs import Deck
from ltr.verify.lander.score import score_case, score_samples
from ltr.verify.lander.tolerances import Tolerances

pytestmark = pytest.mark.slow


MANUAL = ROOT.parent / "shared" / "manual" / "ltr-1971.txt"


@pytest.mark.parametrize("numba", "01")
def test_verify_passes_with_and_without_numba(cli, monkeypatch, numba):
    monkeypatch.setenv("LTR_NUMBA", numba)
    code, report, _ = cli("verify", "lander", "-v")
    assert code == 0, report[-3000:]
    printed = sum(len(fields) for path in GOLDEN.glob("[ab][12].txt") for fields in load_listing(path).values())
    assert len(re.findall(r"(?m)^[AB]-[12] \d+ s  ", report)) == printed


def test_no_printed_number_escapes_the_reader():
    for path in GOLDEN.glob("[ab][12].txt"):
        read = {(number.line, number.text) for fields in load_listing(path).values() for number in fields.values()}
        for k, line in enumerate(path.read_text().split("\n"), 1):
            assert {(k, text) for text in re.findall(r"[-?]?[\d?]*\.[\d?]*E[-+?][\d?]{2}", line)} <= read


def test_the_promised_agreement():
    """The headline figures of docs/evidence.md, whatever golden/tolerances.toml says."""
    scores = [score for score in score_samples() if not score.pointwise and score.digits is not None]
    for pattern, digits in (
        (r".-1 \d+ (H|V|GAMMA|PHI)", 7),
        (r".-2 \d+ (H|V|GAMMA|PHI) ORIGINAL", 5.5),
        (r".-2 \d+ ((PP|QQ)\((\d),\3\).*|SIGMA .*)", 4.5),
        (r"A-2 \d+ DEVIATION .* ESTIMATED.*", 4.5),
        (r"B-2 2\d+ (DEVIATION .* ESTIMATED after|SOLVE-FOR (EST|NOM|FROM).*)", 5),
    ):
        found = [
            min(score.digits + 99 * (score.limit == "exact"), 99)
            for score in scores
            if re.fullmatch(pattern, f"{score.page} {score.name}")
        ]
        assert len(found) >= 14
        assert min(found) >= digits


def test_no_field_would_pass_as_zero_unless_it_is_rounding():
    tolerances, zero = Tolerances.load(GOLDEN / "tolerances.toml"), Number("0.")
    for score in score_samples():
        rule = first_rule(tolerances.pointwise if score.pointwise else tolerances.flown, score.page, score.name)
        if score.printed.digits and not score.printed.illegible and rule.limit != "rounding":
            assert not agree(score.printed, zero, 0, 10 * rule.allowed(score.printed)), score


def test_one_quantum_near_31_s_decides_the_third_digit_of_case_a():
    """So no table can predict A-2's estimates any better: docs/evidence.md."""
    deck = inner_deck(ltr.sample_deck("case_a"))
    deck.reconstructor["TF"] = 121
    tapes, first = main.execute(deck, main.Options())
    tapes.records["axial_register"][tapes.row(31)] += deck.generator["XSTEP"]
    tapes.tape16 = None
    (second,) = main.execute(Deck([deck.reconstructor]), main.Options(mounted=tapes))
    assert abs(second.final.estimate[0] / first.final.estimate[0] - 1) > 1e-3


def test_a_changed_golden_digit_fails(tmp_path):
    golden = shutil.copytree(GOLDEN, tmp_path / "golden")
    (golden / "b1.txt").write_text(
        (GOLDEN / "b1.txt").read_text().replace("4.7507081751083E-01", "4.7507081761083E-01")
    )
    assert [(score.name, score.pointwise) for score in score_case("b", golden) if score.failed] == [
        ("MACH NUMBER", True)
    ]


@pytest.mark.skipif(not MANUAL.exists(), reason="the manual's text is not beside the checkout")
def test_errata_quote_the_manual():
    lines = MANUAL.read_text().split("\n")
    with open(GOLDEN / "errata.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert all(row["reason"] for row in rows)
    for row in (row for row in rows if row["line"].isdigit()):
        line = "".join(lines[int(row["line"]) - 1].split())
        assert all("".join(piece.split()) in line for piece in row["raw"].split(" ... ")), row


MUTATIONS = {
    "ATMSET": ("b", "models/atmset.py", "exp(-gravity_over_r * integral)",
               "exp(-1.000001 * gravity_over_r * integral)"),
    "DERIV1 wind": ("b", "models/motion.py", "speed - air * cos(gamma)", "speed + air * cos(gamma)"),
    "DERIV1 damping": ("a", "datgen/deriv1.py", "torque = moment +", "torque = -moment +"),
    "DTAB": ("b", "models/arotbl.txt", "0.7954r", "0.7955r"),
    "RKUTDG": ("b", "models/chai.py", "3.6 * f1[i] + 1.6", "3.5 * f1[i] + 1.7"),
    "SENSOR": ("a", "datgen/sensor.py", "np.trunc", "np.round"),
    "OBSM1": ("b", "../kit/gas.py", "(heat_ratio - 1) / 2 * mach**2", "(heat_ratio - 1) / 2.001 * mach**2"),
    "EPHEM": ("b", "astro/ephem.py", "149_598_500.0", "149_598_501.0"),
    "GHA": ("b", "astro/time.py", "100.0755426", "100.0765426"),
    "PLANE": ("b", "astro/plane.py", "-normal_spin if", "normal_spin if"),
    "AUXIL": ("b", "astro/tracking.py", "position + planet,", "planet - position,"),
    "SMOOT2": ("a", "prpros.py", "(a[:, 1, 0],", "(1.0001 * a[:, 1, 0],"),
    "DERIVE": ("a", "ltrcon/derive.py", "-stream.gravity *", "-1.001 * stream.gravity *"),
    "ATMOSP": ("a", "setup/variables.py", "5e-4", "4e-4"),
    "DERIV3": ("b", "ltrcon/deriv3.py", "world.c[ATTITUDE]", "-world.c[ATTITUDE]"),
    "JACOBN": ("b", "ltrcon/jacobn.py", "SIGMAS_PER_STEP = 0.5", "SIGMAS_PER_STEP = 0.501"),
    "SCHED": ("b", "ltrcon/sched.py", "STEPS_PER_INTERVAL = 10", "STEPS_PER_INTERVAL = 20"),
    "HMM": ("b", "ltrcon/obsm.py", "mach < 1", "mach > 1"),
    "FILTER": ("b", "ltrcon/filter.py", "kept.T + gain @ noise", "kept.T - gain @ noise"),
    "NORMNZ": ("b", "ltrcon/normnz.py", "6538271", "6538272"),
    "quasi event": ("b", "ltrcon/ltrcon.py", 'c[layout.lists["Q"]] +=', 'c[layout.lists["Q"]] -='),
    "PRINT": ("a", "ltrcon/derived.py", "-density * by_speed", "density * by_speed"),
}  # fmt: skip


@pytest.mark.parametrize("routine", MUTATIONS)
def test_verify_fails_when_a_routine_is_changed(routine, tmp_path):
    case, file, old, new = MUTATIONS[routine]
    for folder in ("ltr", "golden", "legacy_inputs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    source = (tmp_path / "ltr" / "lander" / file).read_text()
    assert source.count(old) == 1
    (tmp_path / "ltr" / "lander" / file).write_text(source.replace(old, new))
    # One case is enough, and takes half the time.
    script = "from ltr.verify.lander import score; from ltr.cli import main; "
    script += f"score.CASES = '{case}'; raise SystemExit(main(['verify', 'lander']))"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"LTR_NUMBA": "0"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (1, "")
    assert "REGRESSION" in done.stdout


@pytest.mark.parametrize("program", ["secor", "sunblazer"])
def test_verify_does_not_rest_on_a_stream_that_numpy_may_change(cli, monkeypatch, program):
    monkeypatch.setattr("numpy.random.default_rng", None)
    assert cli("verify", program)[0] == 0
