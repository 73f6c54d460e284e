"""Every program reads its decks as a tape or a simulator keeps them, to the same listing."""

import pytest
from helpers import SAMPLES, TUNED

import ltr


def records(text):
    return "".join(f"{card:80}" for card in text.splitlines())


def off_an_026(text, closer="<"):
    return text.translate(str.maketrans("()=+", f"%{closer}#&"))


def in_a_job(text, mark):
    return f"JOB,CM120000,T200.\nATTACH,LGO,LTR.\nLGO.\n{mark}\n{text}6/7/8/9\n"


MEDIA = {
    "records of 80": lambda text: records(text).encode(),
    "EBCDIC": lambda text: text.encode("cp037"),
    "control card": lambda text: in_a_job(text, "~eor").encode(),
    "026": lambda text: off_an_026(text, "¤").encode(),
    "EBCDIC records of 80 control card 026": lambda text: records(in_a_job(off_an_026(text), "7/8/9")).encode("cp037"),
}
PROGRAMS = {
    "lander": (TUNED.replace("TF=60.", "TF=12."), ["run"]),
    "shuttle": ((SAMPLES / "shuttle/ascent.deck").read_text(), ["shuttle", "--truth", "short.csv"]),
    "sunblazer": ((SAMPLES / "sunblazer/a.deck").read_text(), ["sunblazer"]),
    "secor": ((SAMPLES / "secor/line.deck").read_text(), ["secor", "line"]),
    "relative": ((SAMPLES / "relative/rendezvous.deck").read_text(), ["relative"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("medium", MEDIA)
@pytest.mark.parametrize("program", PROGRAMS)
def test_the_listing_is_that_of_the_clean_deck(cli, tmp_path, program, medium):
    text, command = PROGRAMS[program]
    text = "".join(f"{card}\n" for card in text.splitlines() if not card.lstrip().startswith(("!", "#")))
    (tmp_path / "short.csv").write_text("\n".join((SAMPLES / "shuttle/ascent.csv").read_text().splitlines()[:14]))
    (tmp_path / "x.deck").write_text(text)
    clean = cli(*command, "x.deck")
    (tmp_path / "x.deck").write_bytes(MEDIA[medium](text))
    code, listing, said = cli(*command, "x.deck")
    assert (code, listing) == (0, clean[1])
    if medium != "026" or off_an_026(text) != text:
        assert medium.split()[0] in said


def test_a_card_keeps_its_number_behind_control_cards():
    with pytest.raises(ltr.InputError, match=r"<deck>:7: \$ERAN has no variable TX"):
        ltr.parse_deck(in_a_job(TUNED.replace("TF=60., QSALT", "TX=60., QSALT"), "*EOR"))


def test_cards_of_both_keypunches_may_mix_and_a_title_keeps_its_glyphs():
    cards = TUNED.replace("A WELL TUNED ENTRY", "RUN #2, 5% & MORE").split("\n")
    mixed = ltr.parse_deck("\n".join([*cards[:3], off_an_026(cards[3]), *cards[4:]]))
    assert mixed.to_cards() == ltr.parse_deck("\n".join(cards)).to_cards()
    assert mixed.generator.title == "RUN #2, 5% & MORE"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (records(TUNED)[:-100], "no whole number of cards"),
        ("".join(f"{card:84}" for card in TUNED.splitlines()), "records seem to have 84 bytes"),
        (in_a_job(f"{TUNED}~eor\n{TUNED}", "~eor"), "on both sides of this end-of-record mark"),
        (f"JOB,CM120000,T200.\nLGO.\n{TUNED}", "end a job's control cards with ~eor"),
        (TUNED.replace("RR(3,1,1)=", "RR%3,1,1<="), "mixes the 026 keypunch's"),
    ],
    ids=range(5),
)
def test_an_ambiguous_file_is_refused_with_the_cause(source, cause):
    with pytest.raises(ltr.InputError, match=cause):
        ltr.parse_deck(source.encode())


@pytest.mark.parametrize(
    ("section", "elements"),
    [
        ("P(1:16:5)", ["P(1)", "P(6)"]),
        ("SD(5,1:2)", ["SD(5,1)", "SD(5,2)"]),
        ("RR(4,1,2:1:-1)", ["RR(4,1,2)", "RR(4,1,1)"]),
    ],
)
def test_a_section_may_be_in_any_subscript_and_have_a_stride(section, elements):
    cards = TUNED.replace("SD(11,1)=1.E-3,", f"SD(11,1)=1.E-3,\n {section}=7., 8.,")
    job = ltr.parse_deck(cards).reconstructor
    assert [job[name] for name in elements] == [7, 8]


def test_secor_keeps_a_name_that_is_a_number(cli, tmp_path):
    first, *others = (SAMPLES / "secor/line.deck").read_text().splitlines()
    (tmp_path / "x.deck").write_text("\n".join([first[:60] + "5001", *others]))
    assert "5001" in cli("secor", "line", "x.deck")[1]


@pytest.mark.parametrize("title", ["MARS PROBE, RUN #2", "MARS, CASE #1 (R&D, 5% CA)", "RUN #2", "7/8/95"])
def test_a_title_is_no_sign_of_an_archive(title):
    deck = ltr.parse_deck(TUNED.replace("A WELL TUNED ENTRY", title))
    assert (deck.generator.title, deck.messages) == (title, [])


def test_no_card_of_data_is_passed_over_as_a_control_card(cli, tmp_path):
    cards = (SAMPLES / "secor/line.deck").read_text().splitlines()
    (tmp_path / "x.deck").write_text("\n".join([*cards[:4], "~eor", *cards[4:]]))
    assert "on both sides" in cli("secor", "line", "x.deck")[2]
    (tmp_path / "x.deck").write_text("\n".join([*cards, "~eor", "REWIND,OUT."]))
    assert cli("secor", "line", "x.deck")[1] == cli("secor", "line", SAMPLES / "secor/line.deck")[1]
