"""Any input gives a result or our own error. HYPOTHESIS_PROFILE=long runs these much longer."""

import contextlib
import re

import numpy as np
import pytest
from helpers import CASES, GOLDEN, TUNED, damaged, tuned
from hypothesis import given
from hypothesis import strategies as st

import ltr
from ltr.api.decks import inner_deck
from ltr.kit.cards.media import deck_lines
from ltr.kit.errors import Report
from ltr.kit.files import split_lines
from ltr.kit.listing import diff
from ltr.kit.listing.pages import read_listing
from ltr.lander import main
from ltr.lander.output.reader import DIALECT
from ltr.lander.setup import reader, variables
from ltr.lander.tapes.flightfile import read_flight_file
from ltr.lander.tapes.noisefile import read_noise

pytestmark = pytest.mark.slow


FINITE = st.floats(-1e299, 1e299, allow_nan=False)


@given(
    st.binary(max_size=200)
    | damaged(TUNED, [f" {name}=" for name in variables.RECONSTRUCTOR])
    | damaged((CASES / "case_a.deck").read_text())
)
def test_any_deck_is_checked_or_refused(source):
    with contextlib.suppress(ltr.InputError):
        deck = reader.parse(deck_lines(source, "fuzz", report := Report()), "fuzz", report)
        assert all(str(message).startswith("fuzz") for message in main.check(deck, main.Options()))


@given(st.data(), st.sampled_from("AB"), st.booleans())
def test_any_values_run_or_are_refused(data, mode, corrected):
    deck = tuned(mode, [(1, 2, 1, code) for code in (3, 4, 5, 12, 21)], both={"TF": 2})
    for _ in range(data.draw(st.integers(1, 3))):
        one = data.draw(st.sampled_from(inner_deck(deck).jobs))
        name = data.draw(st.sampled_from([name for name in one.eran.variables if name not in ("TF", "TC", "DT")]))
        variable = one.eran.variables[name]
        values = {
            bool: [True, False],
            int: [-1, 0, 1, 2, 3, 5, 20],
            float: [0.0, -1.0, 1e-300, 1e-9, 1.0, 200.0, 1e9, 1e200, -1e200],
        }
        one[variable.element(data.draw(st.integers(0, variable.size - 1)))] = data.draw(
            st.sampled_from(values[variable.kind])
        )
    try:
        result = ltr.run(deck, corrected=corrected)
    except ltr.InputError:
        return
    except ltr.RunError as error:
        result = error.result
    assert not re.search(r"\b(NAN|INF)\b", result.listing().upper())


@given(
    st.lists(
        st.tuples(
            st.integers(0, 191), st.lists(st.tuples(st.integers(1, 3), st.none() | FINITE), min_size=1, max_size=5)
        ),
        max_size=5,
    )
)
def test_values_run_on_as_in_fortran(assignments):
    expected, cards = np.zeros(192 + 15), []
    for start, items in assignments:
        cards.append(f"RR({start % 16 + 1},{start // 16 % 4 + 1},{start // 64 + 1})=")
        for repeat, value in items:
            cards[-1] += f"{repeat}*{'' if value is None else repr(value)},"
            if value is not None:
                if start + repeat > 192:
                    return
                expected[start : start + repeat] = value
            start += repeat
    deck = ltr.parse_deck("2\nT\n $ERAN\n" + "\n".join(cards) + "\n $\n100000.\n3\n")
    assert deck.reconstructor["RR"].ravel(order="F").tolist() == expected[:192].tolist()


@given(st.lists(FINITE, min_size=1, max_size=40), st.tuples(*[st.floats(0, 9e4)] * 3))
def test_written_cards_read_back_exactly(values, times):
    deck = tuned(schedule=[(*times, 4)], C=values)
    assert ltr.parse_deck(deck.to_cards()) == deck


@given(
    st.binary(max_size=100)
    | damaged((GOLDEN / "b1.txt").read_text())
    | damaged((GOLDEN / "a2.txt").read_text()[:9000], ["MATRIX\n"])
)
def test_any_listing_is_read_or_refused(source):
    with contextlib.suppress(ltr.InputError):
        listing = read_listing(split_lines(source, "fuzz"), "fuzz", [DIALECT])
        found = diff.compare(listing, listing, strict=True)
        assert found.as_text()
        assert found.as_json()
        assert found.compared + found.illegible == sum(map(len, listing.pages.values()))


@given(
    st.binary(max_size=60)
    | damaged("time_s,axial_decel_m_s2,range_km\n0,1.5,7\n1,2.5,\n2,3.5,9\n", ['"', ";"])
    | damaged("1.5\n-.3\n")
)
def test_any_table_is_read_or_refused(tmp_path, source):
    path = tmp_path / "fuzz"
    path.write_bytes(source if isinstance(source, bytes) else source.encode())
    with contextlib.suppress(ltr.InputError):
        assert np.isfinite(read_noise(path, Report())).all()
    with contextlib.suppress(ltr.InputError):
        assert all(np.isfinite(samples.values).all() for samples in read_flight_file(path).channels.values())
