"""Every way of typing a deck gives the clean deck's numbers."""

import re

import numpy as np
import pytest
from helpers import CASES, LANDER_DECKS, TUNED

import ltr
from ltr.api.decks import inner_deck

CARDS = (CASES / "case_b.deck").read_text()
CLEAN = "".join(line[:72].rstrip() + "\n" for line in CARDS.splitlines())
SCHEDULE = "       30.     2000.      100.         4"


def numbers(deck):
    return [(job.runno, job.eran.given, job.pltvar.given, job.schedule) for job in inner_deck(deck).jobs]


def replaced(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


def numbered(label):
    return "".join(f"{line:72}{label.format(10 * k)}\n" for k, line in enumerate(CLEAN.splitlines(), 1))


FORMS = {
    "sequence numbers": CARDS,
    "plain sequence numbers": "".join(f"{line:72}{10 * k:08d}\n" for k, line in enumerate(CLEAN.splitlines(), 1)),
    "right-aligned sequence numbers": "".join(f"{line:72}{k:8d}\n" for k, line in enumerate(CLEAN.splitlines(), 1)),
    "an edit moves a number right": CARDS.replace("LTRB", "0000").replace("C(91)=.99", "C(91)=0.99"),
    "an edit moves a number left": CARDS.replace("LTRB", "0000").replace("C(91)=.99, ", "C(91)=.99,"),
    "an edit moves a label": CARDS.replace("1.104E+10", "1.104E + 10"),
    "an edit moves a short number": numbered("{:8d}").replace("C(91)=.99", "C(91)=0.99"),
    **{
        f"labels like {label}": numbered(label)
        for label in ("CASEB", "LTR.{}", "B 1 {:03d}", "LØR{:05d}", "{}", "{:06d}A")
    },
    "tabs before labels": re.sub(r"(?m)^(.{64}) {8}", "\\1\t", CARDS),
    "a remark on the end card": replaced("   100000.", "   100000.   END"),
    "data past column 72": replaced("  ODB=15.E+5,", " " * 66 + "ODB=15.E+5,"),
    "value past column 72": replaced("  NTPTS=6,", " " * 66 + "NTPTS=6\n"),
    "one long line": re.sub(r",\n +", ", ", CLEAN),
    "ampersand and slash": replaced("$ERAN", "&ERAN").replace("$PLTVAR", "&PLTVAR").replace(" $\n", " /\n"),
    "column 1": replaced(" $ERAN", "$ERAN"),
    "$END": replaced(" $\n", " $END\n"),
    "&END": replaced(" $\n", "\n &END\n"),
    "closer against a value": replaced("SD(11,1)=1.E-5, $", "SD(11,1)=1.E-5$END"),
    "blanks in an exponent": replaced("1.104E+10", "1.104E + 10"),
    "D exponent": replaced("8.867E-3", "8.867D-3"),
    "no point": replaced("TF=500.", "TF=500"),
    "integer with a point": replaced("NQ=4,", "NQ=4.,"),
    "Unicode minus": replaced("-74.", "\u221274."),
    "logicals": replaced(".TRUE.", ".T.").replace("RESTRT=.FALSE.", "RESTRT=.FALSE").replace("=.FALSE.", "=F"),
    "slashed O": replaced("GO=", "GØ=").replace("ATMOS(", "ATMØS("),
    "zero for O": replaced("GO=", "G0=").replace("XO=", "X0="),
    "lower case": CLEAN.lower(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CARDS.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Latin-1": replaced("GO=", "GØ=").encode("latin-1"),
    "tabs": replaced(", ", ",\t").replace("\n  ", "\n\t"),
    "blank lines": CLEAN.replace("\n", "\n\n"),
    "comments": replaced("ODB=15.E+5,", "ODB=15.E+5, ! it's $5, or 3/4").replace(SCHEDULE, SCHEDULE + " ! pressure"),
    "padded cards": "".join(f"{line:80}\n" for line in CLEAN.splitlines()),
    "Ctrl-Z": CLEAN + "\x1a",
    "no last newline": CLEAN.rstrip(),
    "RUNNO in column 1": re.sub(r"(?m)^ {9}(\d)$", r"\1", CLEAN),
    "no RUNNO 3": CLEAN.removesuffix("         3\n"),
    "no $PLTVAR": replaced(" $PLTVAR $\n", ""),
    **{
        f"schedule {card!r}": replaced(SCHEDULE, card)
        for card in (
            "30. 2000. 100. 4",
            "30,2000,100,4",
            "30\t2000\t100\t4",
            "30.       2000.     100.      4",
            "     30000   2000000    100000         4",
        )
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_numbers(form):
    assert numbers(ltr.parse_deck(FORMS[form])) == numbers(ltr.parse_deck(CLEAN))


def test_the_clean_deck_has_the_manuals_values():
    generator, reconstructor = ltr.parse_deck(CLEAN).jobs
    assert generator["C"][100:104].tolist() == [-10, 0.025, 0.4, 0.5]
    assert generator["ATMOS"][25:31].tolist() == [738, 260, 170, 210, 210, 710]
    assert generator["VMASS"].tolist() == [22.6, 122, 100]
    assert reconstructor["RR"][3, 0, :2].tolist() == [1e8, 1.3e10]
    assert reconstructor.schedule[0] == ltr.ScheduleCard(30, 2000, 100, 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("RR(15,1,1)=1.,2.,3.,", {"RR(15,1,1)": 1, "RR(16,1,1)": 2, "RR(1,2,1)": 3}),
        ("C(3)=3., C=1.,2.,", {"C(1)": 1, "C(2)": 2, "C(3)": 3, "C(20)": 1}),
        ("C(2)=7., C=1.,,3.,", {"C(1)": 1, "C(2)": 7, "C(3)": 3}),
        ("C(20)=2*0., 2*, 5.,", {"C(20)": 0, "C(21)": 0, "C(22)": 1, "C(24)": 5}),
        ("OMEG=1., OMEG=2.,", {"OMEG": 2}),
    ],
)
def test_assignments_follow_fortran(text, expected):
    job = ltr.parse_deck(TUNED.replace("NQ=1,", f"NQ=1, {text}")).reconstructor
    assert {name: job[name] for name in expected} == expected


@pytest.mark.parametrize(
    "title", ["1970'S MODEL", "R & D", "COST $5", "CASE B", "=1+1", "A/B, X=1", "C BAND RADAR", "2"]
)
def test_titles_stay_text(title):
    deck = ltr.parse_deck(TUNED.replace("A WELL TUNED ENTRY", title))
    assert [job.title for job in deck.jobs] == [title] * 2
    assert ltr.parse_deck(deck.to_cards()) == deck


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("zero for O", "G0 is read as GO"),
        ("an edit moves a number right", "00000200 is taken as a sequence number"),
        ("no RUNNO 3", "without a RUNNO 3"),
        ("no $PLTVAR", "no $PLTVAR"),
        ("schedule '30,2000,100,4'", "30 is taken as 30 s"),
        ("schedule '     30000   2000000    100000         4'", "30000 as 30 s"),
    ],
)
def test_a_reading_that_could_surprise_is_announced(form, words):
    assert any(words in message.text for message in ltr.parse_deck(FORMS[form]).messages)


@pytest.mark.parametrize("path", LANDER_DECKS, ids=lambda path: path.stem)
def test_sample_decks_fit_on_cards_and_write_back(path):
    assert max(map(len, path.read_text().splitlines())) <= 80
    deck = ltr.read_deck(path)
    assert ltr.parse_deck(deck.to_cards()) == deck


def test_a_matrix_is_assigned_column_by_column():
    job = ltr.parse_deck(TUNED).reconstructor
    job["CXQ"] = np.array([[1, 2], [3, 4]])
    assert job["CXQ"][:4].tolist() == [1, 3, 2, 4]
