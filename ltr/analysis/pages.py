"""The pages that 1971 lacked: a smoothed or fitted trajectory, and the error budget."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ltr.analysis.budget import Budget
from ltr.kit.page import SHORT, Page, cell, fixed
from ltr.lander.ltrcon.pstore import Profile
from ltr.lander.ltrcon.summry import Columns
from ltr.lander.output.summry import PER_PAGE, table_pages


def profile_pages(heading: str, profile: Profile, title: str) -> Iterator[Page]:
    columns: Columns = {}
    for track in profile.tracks:
        name, size = track.quantity.heading, track.quantity.printed_size
        columns |= {name: track.estimate / size, f"{name} SIGMA": track.sigma / size}
    return table_pages(heading, title, profile.times, columns.pop("H"), columns)


def budget_pages(budget: Budget, title: str) -> Iterator[Page]:
    sizes = np.array([quantity.printed_size for quantity in budget.quantities])
    shares = budget.shares
    for first in range(0, len(sizes), PER_PAGE):
        page, part = Page(), slice(first, first + PER_PAGE)
        page.add(f" ERROR BUDGET   PERCENT OF EACH VARIANCE AT {fixed(budget.time)} SECONDS")
        page.wrapped(f"PROBLEM   {title}", indent=3)
        page.heading(f"  {'SOURCE':54}" + "".join(f"{quantity.heading:>15}" for quantity in budget.quantities[part]))
        for source, values in (shares | {"total": np.sum(list(shares.values()), axis=0)}).items():
            page.add(f"   {source.upper():54.54}" + "".join(f"{value:15.4f}" for value in values[part]))
        sigmas = budget.sigmas / sizes
        page.add("", f"   {'STANDARD DEVIATION':54}" + "".join(f" {cell(sigma, SHORT)}" for sigma in sigmas[part]))
        yield page
