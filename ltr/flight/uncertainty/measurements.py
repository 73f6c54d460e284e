"""The residuals of all series of samples, as functions of the unknowns and the states."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ltr.flight.model import Model
from ltr.flight.profile import merged, rows_of
from ltr.flight.trajectory.states import States
from ltr.flight.uncertainty.estimate import Estimate, short_way
from ltr.flight.uncertainty.series import Series
from ltr.kit.arrays import Array

_ANGLES = ("longitude_deg", "heading_deg")


class Measurements:
    """An array by sample has those of one series after another. A residual is the model's value less the sample."""

    def __init__(self, model: Model, series: Sequence[Series]) -> None:
        self._model = model
        self.series = series
        self.sigmas = np.concatenate([np.zeros(0), *(one.sigmas for one in series)])
        self._reads_air = any(one.reads_air for one in series)

    def by_series(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum([len(one.times) for one in self.series], dtype=int))[:-1]

    def residuals(self, z: Array, states: States, more_times: Array | None = None) -> tuple[Array, Array]:
        """Return the residuals (sample, variant), and the samples' times by the first variant's clocks."""
        model = self._model
        if not self.series:
            return np.zeros((0, len(z))), np.zeros(0)
        flight = model.flight.varied(model.variants(z))
        span = max(states.nodes[0], model.times[0]), states.nodes[-1]
        own_times = merged(np.array(span), model.times[(model.times > span[0]) & (model.times < span[1])])
        shifted = [one.times[:, None] + one.delay(flight) for one in self.series]
        nearest = [times[:, 0].clip(*span) for times in shifted]
        grid = merged(own_times, *nearest, *([] if more_times is None else [more_times]))
        profile = model.profile(z, states, grid, with_air=self._reads_air)

        parts = []
        for one, times, within in zip(self.series, shifted, nearest, strict=True):
            along_grid = one.predicted(flight, profile)
            # Each variant's clock differs a little, which the slope makes up for.
            slopes = np.gradient(along_grid[rows_of(grid, own_times), 0], own_times)
            slopes = np.nan_to_num(np.interp(within, own_times, slopes))
            predicted = along_grid[rows_of(grid, within)] + slopes[:, None] * (times - within[:, None])
            if one.drift:
                state = model.process.sources.index(one.drift.source) + one.drift.component
                predicted = predicted + one.drift.sigmas[:, None] * states.values[states.last_node(within), :, state]
            residuals = predicted - one.values[:, None]
            parts.append(short_way(residuals) if one.heading in _ANGLES else residuals)
        return np.concatenate(parts), np.concatenate(nearest)

    def refined(self, estimate: Estimate) -> Measurements:
        """Take off the samples what the pressure gains from the profile's full rate. That is NaN without air."""
        if not self._reads_air:
            return self
        coarse, _ = self.residuals(*estimate.as_variant)
        fine, _ = self.residuals(*estimate.as_variant, more_times=self._model.rows)
        gains = self.by_series((fine - coarse)[:, 0])
        series = [one._replace(values=one.values - gain) for one, gain in zip(self.series, gains, strict=True)]
        return Measurements(self._model, series)
