"""Bad decks are refused, with file, card and cause."""

import pytest
from helpers import CASES, TUNED

import ltr
from ltr.kit.bundled import sample_path

CASE_B = "".join(line[:72].rstrip() + "\n" for line in (CASES / "case_b.deck").read_text().splitlines())
SCHEDULE = "       30.     2000.      100.         4"


def messages(text, **options):
    found = ltr.check(ltr.parse_deck(text, "b.deck"), **options)
    return [message for message in found if not (message.severity == "note" and "not used" in message.text)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("LISTQ=3", "LISTX=3", "has no variable LISTX; did you mean LISTQ?"),
        ("C(67)=", "C(201)=", "out of bounds"),
        ("C(67)=", "C(0)=", "out of bounds"),
        ("VMASS=22.6,", "VMASS=1.,2.,3.,4.,", "too many values"),
        ("AGAM=1.4", "AGAM=1,4", "decimal comma"),
        ("AGAM=1.4", "AGAM=1.O5", "did you mean 1.05?"),
        ("AGAM=1.4", "AGAM=1.2.3", "not a number"),
        ("AGAM=1.4", "AGAM 1.4", "not followed by '='"),
        ("AGAM=1.4", "AGAM=1.E999", "finite"),
        ("AGAM=1.4,", "AGAM=1.4, # note", "a comment starts with '!'"),
        ("AGAM=1.4", "AGAM=NAN", "NAN"),
        ("ICNTR=20", "ICNTR=2.5", "whole number"),
        ("TERHT=.FALSE.", "TERHT=0", ".TRUE. or .FALSE."),
        ("NQ=4", "NQ=11", "between 0 and 10"),
        ("LISTU=20,", "LISTU=124,", "no meaning in mode B"),
        ("LISTU=20,", "LISTU=3,", "already in LISTQ"),
        ("DU=2.78E-4, .25E-2,", "", "no variance"),
        ("DU=2.78E-4", "DU=-2.78E-4", "not be negative"),
        ("P=200.", "P=-200.", "negative"),
        ("P=200., 0.,", "P=200., 1.,", "symmetric"),
        ("0., 60., 115.", "0., 116., 115.", "must ascend"),
        ("DT=.1", "DT=0", "DT is 0"),
        ("QSDT=.5", "QSDT=.25", "multiple of DT"),
        (SCHEDULE, SCHEDULE.replace("  30.", "30.05"), "off the step grid"),
        (SCHEDULE, SCHEDULE.replace("100.", "  0."), "TIMDIF is 0"),
        (SCHEDULE, SCHEDULE.replace(" 4", "19"), "no measurement or event 19"),
        (SCHEDULE, SCHEDULE.replace(" 4", " 6"), "not available in mode B"),
        (SCHEDULE, SCHEDULE.replace("30.", "3O."), "not a number"),
        (SCHEDULE, SCHEDULE[:30], "has 3 number(s)"),
        ("IMO=5", "IMO=13", "between 1 and 12"),
        ("IMO=5, IDAY=16", "IMO=2, IDAY=30", "no day 30"),
        ("XG=0.,", "C=999999999*0.,", "too many values"),
        ("TF=500.", "TF=1.E7", "the limit is 2,000,000"),
        ("-.015, -.01, $", "$ C(168) -.015", "what follows would be lost"),
        ("ICNTR=20", "ICNTR=1, TF=2.E4", "limit of 100,000 pages"),
        ("XG=0.,", "NTP=4,", "the planets are"),
    ],
)
def test_fault_is_refused_on_its_card(old, new, cause):
    card = CASE_B[: CASE_B.index(old)].count("\n") + 1
    with pytest.raises(ltr.InputError) as refusal:
        messages(CASE_B.replace(old, new, 1))
    (message,) = refusal.value.messages
    assert cause in message.text
    assert str(message).startswith(f"b.deck:{card}: ")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TUNED.replace("ECLONG=68., $", "ECLONG=68.,"), r"b.deck:3: \$ERAN is not closed"),
        (TUNED.replace("   100000.\n", ""), "b.deck:16: the schedule has no end"),
        (TUNED[TUNED.index("         2") :], "b.deck:3: RUNNO 2 has no tapes"),
        ("", "b.deck: the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "b.deck: this is a binary file"),
        ("HELLO\n", "b.deck:1: a RUNNO card is expected"),
        (
            TUNED.replace("   100000.", "        0.       60.        .2         5\n" * 400 + "   100000."),
            "limit of 100,000 events",
        ),
    ],
    ids=range(7),
)
def test_broken_structure_is_refused(text, cause):
    with pytest.raises(ltr.InputError, match=cause):
        messages(text)


def test_an_error_marks_its_place():
    with pytest.raises(ltr.InputError) as refusal:
        messages(CASE_B.replace("LISTQ", "LISTX"))
    assert str(refusal.value).splitlines()[1:] == ["    NQ=4, LISTX=3, 5, 7, 9,", "          ^^^^^"]


def test_all_errors_come_at_once(cli, tmp_path):
    (tmp_path / "b.deck").write_text(
        CASE_B.replace("DT=.1", "DT=0").replace("LISTV", "LISTY").replace("100.         4", "100.        19")
    )
    code, listing, said = cli("run", "b.deck")
    assert (code, listing) == (2, "")
    assert [line.split(":")[1] for line in said.splitlines() if line.startswith("b.deck")] == ["4", "52", "61"]


@pytest.mark.parametrize(
    ("old", "new", "slip"),
    [
        ("LISTV=67,", "LISTV=30,", "put it in LISTW"),
        ("LISTU=20,", "LISTU=10,", "put it in LISTW"),
        ("RR(5,1,1)=1.,", "", "no variance in RR(5,1,1)"),
        ("MU=3.2486E+5", "MU=3.2486E+6", "at odds with GO and RM"),
        ("VMASS=22.6", "VMASS=22,6", "22,6 is read as two values"),
        ("VRI=1.085E-6", "VRI=1,085E-6", "1,085E-6 is read as two values"),
        ("VMASS=22.6", "VMASS=22. 6", "a blank splits two values"),
        ("C(67)=1.E-4", "C(67)=1. - 4", "a blank splits two values"),
        ("C(67)=", "C(60)=", "no meaning in the generator"),
    ],
)
def test_likely_slip_is_warned_of(old, new, slip):
    (warning,) = messages(CASE_B.replace(old, new, 1))
    assert warning.severity == "warning"
    assert slip in warning.text


@pytest.mark.parametrize("name", ["case_a", "case_b", "venus_descent", "venus_atmosphere", "mars_lander"])
def test_sample_deck_is_clean(name):
    assert messages((sample_path(name)).read_text()) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "said"),
    [
        (TUNED.replace("  IYR", "C A NOTE\n  IYR"), ":4: .*a comment starts with '!'"),
        (
            TUNED.replace("        5.         3", "         5         3"),
            r"(?s)off the step grid.*F10\.3 takes 5 as 0\.005",
        ),
        (TUNED.replace("  IYR", "  C=" + "1.,\n" * 400_000 + "  IYR"), r":204: too many values[^\n]*\n.*\n.*$"),
    ],
    ids=range(3),
)
def test_the_message_names_the_cause(source, said):
    with pytest.raises(ltr.InputError, match=said):
        messages(source)


@pytest.mark.parametrize("closers", ["/\n &END", "/ &END", "$\n $END\n $"])
def test_a_second_closer_is_passed_over(closers):
    assert ltr.parse_deck(TUNED.replace("1.E-3, $", f"1.E-3, {closers}")) == ltr.parse_deck(TUNED)
