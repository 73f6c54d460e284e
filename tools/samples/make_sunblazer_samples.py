"""Writes the samples sunblazer_b and sunblazer_spadaf from the thesis's own deck, sunblazer_a."""

from __future__ import annotations

import numpy as np

from ltr.companions.sunblazer.constants import YEAR_DAYS, Mission
from ltr.companions.sunblazer.deck import read_deck
from ltr.companions.sunblazer.ephemeris import computed_cards
from ltr.companions.sunblazer.spadaf import Schedule
from ltr.companions.sunblazer.vctr import ELEVATION
from ltr.kit.bundled import sample_path
from ltr.kit.errors import Report
from ltr.kit.formats import formatted

SOURCE = sample_path("sunblazer_a")
FIRST_DAY = 8  # fitted to Table 6.2; the time card says 9.53, and the other times lie on a grid of 4 days


def decks() -> dict[str, list[str]]:
    cards, mission = SOURCE.read_text("utf-8").splitlines(), Mission()
    days = (read_deck(SOURCE, Report()).times * YEAR_DAYS).round()
    days[0] = FIRST_DAY
    ephemeris = formatted("(3E15.8)", computed_cards(mission.day + days))
    ephemeris[::4] = [f"{card}  REGENERATED, DAY {day:.0f}" for card, day in zip(ephemeris[::4], days, strict=True)]
    ephemeris[0] += " FITTED"

    hours, times = np.arange(24) / 24, []
    for k, day in enumerate(np.minimum(days, 348)):  # by turns two hours before and after the probe is highest
        schedule = Schedule(mission, (day + hours) / YEAR_DAYS)
        highest = hours[schedule.nominal.sightings[schedule.rows, ELEVATION].argmax()]
        times.append((day + highest + (-1) ** k / 12) / YEAR_DAYS)
    visible = ["".join(f"{time:.6f}"[1:] for time in row) for row in np.reshape(times, (3, 10))]
    return {"b": cards[:5] + ephemeris + cards[5:], "spadaf": visible + cards[3:5] + [cards[k] for k in (11, 9, 6)]}


if __name__ == "__main__":
    for name, lines in decks().items():
        SOURCE.with_stem(name).write_text("\n".join(lines) + "\n", "utf-8")
