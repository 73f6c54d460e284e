import shutil
import subprocess

import f90nml
import numpy as np
import pytest
from helpers import CASES, LANDER_DECKS, TUNED, tuned
from hypothesis import given
from hypothesis import strategies as st

import ltr
from ltr.api.decks import inner_deck
from ltr.lander.setup import variables

GROUPS = {"generator": variables.GENERATOR, "reconstructor": variables.RECONSTRUCTOR, "plotter": variables.PLOTTER}
# Values that run on across two columns, gaps, extremes, and a card that F10.3 scales.
AWKWARD = TUNED.replace(
    "NQ=1,", "RR(15,1,1)=1.,2.,3., 17*.5, C(195)=1.E-299,,-1.2345678901234567E+200, XMFW(4,1)=0.,0.,.8,\n NQ=1,"
).replace(" $PLTVAR $\n", " $PLTVAR SUMTB(2)=T,F,T, NVAR=3 $\n       200     1.E-5      200.        17\n")
SOURCES = {path.stem: path.read_text() for path in LANDER_DECKS} | {"awkward": AWKWARD}


@pytest.mark.slow
@pytest.mark.parametrize("name", SOURCES)
def test_ltr_reads_a_converted_deck_to_the_same_numbers(cli, tmp_path, name):
    (tmp_path / "old.deck").write_text(SOURCES[name])
    code, cards, _ = cli("convert", "old.deck")
    assert code == 0
    assert "$" not in cards
    assert max(map(len, cards.splitlines())) <= 72
    converted = ltr.parse_deck(cards)
    assert (converted, converted.messages) == (ltr.read_deck(tmp_path / "old.deck"), [])


@pytest.mark.slow
@given(st.integers(1, 150), st.lists(st.floats(-1e299, 1e299), min_size=1, max_size=40))
def test_any_values_survive(start, values):
    deck = tuned(**{f"RR_{start}": values})
    cards = inner_deck(deck).to_cards(standard=True)
    assert ltr.parse_deck(cards) == deck
    assert max(map(len, cards.splitlines())) <= 72


def test_f90nml_reads_it_too(cli):
    cards = cli("convert", CASES / "case_b.deck")[1]
    assert f90nml.reads(cards[cards.index(" &ERAN") :])["eran"][0]["atmos"][25:31] == [738, 260, 170, 210, 210, 710]


def test_convert_refuses_a_bad_deck_and_its_own_input(cli, tmp_path):
    (tmp_path / "t.deck").write_text(TUNED.replace("LISTQ", "LISTX"))
    code, _, said = cli("convert", "t.deck", "-o", "new.deck")
    assert (code, (tmp_path / "new.deck").exists()) == (2, False)
    assert "t.deck:9: $ERAN has no variable LISTX" in said
    assert "will not be overwritten" in cli("convert", "t.deck", "-o", "t.deck")[2]
    tuned(schedule=[(1 / 3, 9, 1, 17)]).write(tmp_path / "t.deck")
    assert "does not fit F10.3" in cli("convert", "t.deck")[2]


def subroutine(name, group):
    """Return Fortran that reads one group into zeros, and prints every variable."""
    kinds = {float: ("real(8)", "0"), int: ("integer", "0"), bool: ("logical", ".false.")}
    title = "pltvar" if name == "plotter" else "eran"
    lines = [f"subroutine {name}"]
    lines += [f"{kinds[one.kind][0]} :: {one.declared}\nnamelist /{title}/ {one.name}" for one in group.values()]
    lines += [f"{one.name} = {kinds[one.kind][1]}" for one in group.values()] + [f"read (*, nml={title})"]
    for one in group.values():
        values = f"merge(1d0, 0d0, {one.name})" if one.kind is bool else f"dble({one.name})"
        lines.append(f"print '(es26.17e3)', {values}")
    return "\n".join([*lines, "end subroutine"])


MAIN = """
program port
character(80) card
integer runno, code
real(8) times(3)
do
  read (*, '(i10)') runno
  if (runno == 3) exit
  card = 'C'
  do while (card(1:2) == 'C ')
    read (*, '(a)') card
  end do
  if (runno == 1) call generator
  if (runno == 1) cycle
  call reconstructor
  call plotter
  do
    read (*, '(3f10.3, i10)') times, code
    if (times(1) == 100000) exit
    print '(es26.17e3)', times, dble(code)
  end do
end do
end program
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")
def test_gfortran_reads_a_converted_deck_to_the_same_numbers(cli, tmp_path):
    (tmp_path / "port.f90").write_text("\n".join(subroutine(*item) for item in GROUPS.items()) + MAIN)
    subprocess.run(["gfortran", "-std=f2008", "-o", "port", "port.f90"], check=True)
    for source in SOURCES.values():
        (tmp_path / "old.deck").write_text(source)
        expected = []
        for job in inner_deck(ltr.parse_deck(source)).jobs:
            for group in (job.eran, job.pltvar)[: job.runno]:
                for name, variable in group.variables.items():
                    expected += [group.given.get(name, {}).get(k, 0) for k in range(variable.size)]
            expected += [x for card in job.schedule for x in (card.start, card.end, card.interval, card.code)]
        read = subprocess.run(["./port"], input=cli("convert", "old.deck")[1], capture_output=True, text=True)
        assert read.returncode == 0, read.stderr
        assert np.array_equal(np.array(read.stdout.split(), float), expected)
    assert subprocess.run(["./port"], input=AWKWARD, capture_output=True, text=True).returncode != 0
