"""What SETUP and SCHED print: the reconstructor's input and its schedule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ltr.kit.page import SHORT, Page, fixed
from ltr.lander.ltrcon.history import History
from ltr.lander.ltrcon.setup import Setup
from ltr.lander.mistakes import AS_IN_1971
from ltr.lander.models import codes
from ltr.lander.output.inputs import STATE_ROWS, constants, namelist_echo
from ltr.lander.output.outpp import CLASS_NAMES, parameter_list
from ltr.lander.setup.augmentation import CLASSES
from ltr.lander.setup.entry import c_array


def input_pages(setup: Setup) -> Iterator[Page]:
    job, layout, page = setup.inputs.cards, setup.layout, Page()
    page.wrapped(f"RECONSTRUCTION PROBLEM   {job.title}")
    for comment in job.comments:
        page.wrapped(f"C {''.join(ch if ch.isprintable() else ' ' for ch in comment)}")
    page.heading(f"MODE {setup.mode}" + ("" if setup.mistakes == AS_IN_1971 else ", WITH CORRECTIONS"))
    namelist_echo(page, job.eran)
    namelist_echo(page, job.pltvar)
    page.heading("MEASUREMENT NOISE VARIANCES")
    rows = (
        (
            kind.name.removeprefix("stagnation_").upper().replace("_", "-"),
            setup.inputs.noise_variances[kind.row - 1, [0, 1, 0], [0, 0, 1]],
            "",
        )
        for kind in codes.MEASUREMENTS.values()
    )
    page.table(("FIRST", "SECOND", "SUBSONIC"), rows, SHORT)
    page.heading("INITIAL NOMINAL STATE")
    page.pairs(
        [(label, x / scale, unit) for x, (label, scale, unit) in zip(setup.initial.nominal, STATE_ROWS, strict=False)]
    )
    constants(page, job.eran, setup.entry)
    for k in CLASSES:
        if layout.lists[k]:
            page.heading(f"NUMBER OF {CLASS_NAMES[k]} = {len(layout.lists[k])}")
            page.add(f" {parameter_list(layout, k)}")
    covariance = setup.initial.covariance
    page.heading("INITIAL COVARIANCES")
    for k, name in (("X", "P"), ("Q", "Q")):
        page.matrix(name, covariance[layout.part[k], layout.part[k]])
    for k in "UVW":
        page.matrix(f"D{k}", covariance.diagonal()[layout.part[k]])
    page.heading("NOMINAL PARAMETERS")
    page.matrix("C", c_array(job.eran)[1:])
    yield page


def schedule_page(history: History) -> Page:
    page, schedule = Page(), history.schedule
    page.add(" MEASUREMENT AND EVENT DATA CARDS", f"   {'START':>12}{'TIMEND':>12}{'TIMDIF':>12}{'CODE':>8}")
    cards = history.setup.inputs.cards.schedule
    for card in cards:
        page.add(
            "   "
            + "".join(f"{fixed(time, 3):>12}" for time in (card.start, card.end, card.interval))
            + f"{card.code:8d}"
        )
    groups = (("MEASUREMENT", codes.MEASUREMENTS), ("EVENT", codes.EVENTS))
    for name, group in groups:
        page.heading(f"{name} SCHEDULE")
        for code in group:
            times = [fixed(event.time) for event in schedule if event.code == code != codes.PROPAGATE]
            if times:
                page.wrapped(f"{codes.heading(code)} AT  " + "  ".join(times), indent=3)
    counts = Counter(event.code for event in schedule)
    for name, group in groups:
        page.heading(f"NUMBER OF {name}S OF EACH TYPE")
        page.add(*(f"   {code:2d} {codes.heading(code):40}{counts[code]:8d}" for code in group))
    page.heading(f"TOTAL NUMBER OF MEASUREMENTS AND EVENTS {len(schedule)}")
    return page
