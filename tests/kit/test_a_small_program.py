"""`kit` serves a program that knows nothing of entries: this one keeps a rain gauge."""

import numpy as np
import pytest

from ltr.kit import golden
from ltr.kit.cards.fields import read_fields
from ltr.kit.cards.groups import read_group
from ltr.kit.cards.images import card_images
from ltr.kit.cards.namelist import Namelist, Variable
from ltr.kit.errors import InputError, Place, Report
from ltr.kit.files import write_text
from ltr.kit.folder import Folder, protect
from ltr.kit.formats import Printer, formatted
from ltr.kit.listing.diff import compare
from ltr.kit.listing.pages import read_listing
from ltr.kit.listing.tabular import Table, tabular_dialect
from ltr.kit.page import bind
from ltr.kit.tables.header import TEXT, Column
from ltr.kit.tables.measured import read_table

COLUMNS = [
    Column(("time",), {"h": 1.0}, "time", required=True),
    Column(("rain",), {"mm": 1.0, "in": 25.4}, "rain"),
    Column(("observer",), TEXT, "observer"),
]
GAUGE = tabular_dialect("the gauge", [Table("RAIN", "RAIN BY HOUR", ("FALL", "SUM"), {"SUM": "ADDUP"}, unit="h")])


def listing(falls):
    printer = Printer()
    printer.write("(13H1RAIN BY HOUR/9H0 SCALE =,F6.2)", 1.5)
    printer.write("(1X,F5.1,2F7.2)", np.column_stack((np.arange(len(falls)), falls, np.cumsum(falls))))
    return bind(printer.pages)


def test_cards_and_namelists():
    report = Report()
    cards = card_images([" $GAUGE K(2)=2*.5 $", "   12  .125-01  1234"], "g.deck", report)
    group = Namelist("GAUGE", {"K": Variable("K", float, (3,), "", (1.0,), "")})
    assert read_group(cards, 0, 2, group, report) == (1, True)
    assert group["K"].tolist() == [1, 0.5, 0.5]
    fields, on_columns = read_fields(cards[1], "I5, 2X, E7.1, F6.2")
    assert ([field.value for field in fields], on_columns, report.messages) == ([12, 0.0125, 12.34], True, [])


def test_measured_data(tmp_path):
    (tmp_path / "r.csv").write_text("Gauge 7\nObserver;Time (h);Rain [in]\nNan;1;0,5\n;2;\n")
    table = read_table(tmp_path / "r.csv", COLUMNS, Report())
    assert table.columns["rain"] == pytest.approx([12.7, np.nan], nan_ok=True)
    assert (table.columns["observer"].tolist(), table.place(1).card) == (["Nan", ""], 4)


def test_formats():
    assert listing([1.25]) == " RAIN BY HOUR\n\n  SCALE =  1.50\n   0.0   1.25   1.25\n"
    assert formatted("(I3,F5.1,F5.1,E11.3)", 7, 1e4, np.float64("nan"), -0.0125) == ["  7*****  NaN -0.125E-01"]


@pytest.mark.parametrize("fall", [2.1, -999.0, 1e9])
def test_diff_in_its_own_words(fall):
    sides = [read_listing(listing([1, x]).splitlines(), "", [GAUGE]) for x in (2, 2, fall)]
    assert compare(sides[0], sides[1], strict=True).same
    found = compare(sides[0], sides[2])
    assert found.as_text().startswith("First divergence: FALL, on the page RAIN at 1 h")
    assert found.differences[1].routine == "ADDUP"


def test_golden_scoring(tmp_path):
    rows = ["table,row,column,value,line,mark,note", "T,1,SUM,3.0,7,read,", "T,2,SUM,9.9,8,damaged,a blot"]
    (tmp_path / "g.csv").write_text("\n".join(rows))
    cells, rules = golden.read_cells(tmp_path / "g.csv"), [golden.Rule("exact", ".*", ".*", "")]
    outcomes = [{("T", "1", "SUM"): 3.04}, {("T", "1", "SUM"): 3.06}, {}]
    assert [golden.scoreboard(golden.judge(cells, ours, rules), False)[1] for ours in outcomes] == [True, False, False]


def test_a_folder_is_written_whole_or_not_at_all(tmp_path):
    def write(*names, text="old"):
        with Folder(tmp_path, r"[abc]\.txt") as folder:
            for name in names:
                write_text(folder / name, text)
        return folder

    write("a.txt", "b.txt")
    (tmp_path / "c.txt").mkdir()
    with pytest.raises(InputError, match=r"c\.txt: cannot be written"):
        write("a.txt", "c.txt", text="new")
    (tmp_path / "c.txt").rmdir()
    assert {path.name: path.read_text() for path in tmp_path.glob("[!.]*")} == {"a.txt": "old", "b.txt": "old"}
    (warning,) = write("a.txt").messages
    assert (warning.text.rpartition(": ")[2], warning.place) == ("b.txt", Place(str(tmp_path)))
    with pytest.raises(InputError, match="an input of this run"):
        protect([tmp_path / "b.txt"], folders=[write()])
