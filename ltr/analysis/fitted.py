"""A fit as its user gets it: tables, pages and warnings."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ltr.analysis import tables
from ltr.analysis.pages import profile_pages
from ltr.kit.console import encoded
from ltr.kit.errors import listed
from ltr.kit.fitting import CONFIDENCE, OUTLIER
from ltr.kit.page import Page, column_pages
from ltr.kit.tables.writing import structured
from ltr.lander.cautions.truth import faults_of
from ltr.lander.fit.fit import Fit
from ltr.lander.ltrcon.filter import standard_deviations
from ltr.lander.ltrcon.history import Residual, component_name
from ltr.lander.ltrcon.ntm import FLOW
from ltr.lander.ltrcon.pstore import ATMOSPHERE, TRAJECTORY, Profile, parameter_quantity, profile_of
from ltr.lander.models.parameters import PARAMETERS

_MOST_NAMED = 5


def _profile(fit: Fit) -> Profile:
    course = fit.course
    rows = [*range(len(TRAJECTORY)), *range(-len(ATMOSPHERE), 0), *range(course.states, fit.setup.layout.estimated)]
    values = fit.values.T[rows]
    sigmas = np.where(np.isfinite(values), standard_deviations(fit.covariances).T[rows], np.nan)
    flow = {name: np.array(fit.flow.get(name, np.full(len(course.times), np.nan))) for name in FLOW}
    deviations = np.where(np.isfinite(values), 0.0, np.nan)  # the nominal is the estimate
    return profile_of(
        fit.setup, course.times, course.phases.tolist(), (values, deviations, sigmas), flow, course.air_detected
    )


def _residuals(fit: Fit) -> list[Residual]:
    linear = fit.solution.linear
    return [
        Residual(float(fit.course.times[node]), code, component_name(code, k), actual + miss, actual, sigma)
        for (node, code, k, actual), miss, sigma in zip(
            fit.solution.problem.observations.each, linear.residuals.tolist(), linear.sigmas.tolist(), strict=True
        )
    ]


def _parameter_table(fit: Fit) -> np.ndarray:
    """Return a row for each constant. The truth is there if tapes know it."""
    priors, tapes, n = fit.priors, fit.setup.tapes, fit.course.states
    states = [*TRAJECTORY.items(), ("pressure", ATMOSPHERE["pressure"])][:n]
    first = tapes.at(fit.course.times[:1]) if tapes else {}
    rows: list[tuple[str, str, str, float, float]] = [
        (quantity.name, f"initial {quantity.label.lower()}", quantity.unit, quantity.size, first.get(name, [0])[0])
        for name, quantity in states
    ]
    for j in priors.indices[: len(priors.indices) - len(priors.weight_biases)]:
        rows.append(
            (f"C({j})", PARAMETERS[j].meaning, parameter_quantity(j).unit, 1, tapes.actual_c[j] if tapes else 0)
        )
    for k in range(1, len(priors.weight_biases) + 1):
        meaning = f"molecular weight bias at breakpoint {k}"
        rows.append((f"weight_{k}", meaning, "kg/kmol", 1 / priors.heaviest_weight, np.nan))
    names, meanings, units, sizes, actual = (np.array(column) for column in zip(*rows, strict=True))
    numbers = {"prior": priors.mean, "prior_sigma": priors.sigmas, "estimate": fit.constants}
    numbers |= {"sigma": fit.constant_sigmas} | ({"actual": actual, "error": fit.constants - actual} if tapes else {})
    columns: dict[str, Any] = {"parameter": names, "meaning": meanings, "unit": units}
    return structured(columns | {name: values / sizes for name, values in numbers.items()})


class Fitted:
    """The output of a fit, each part computed when it is first needed."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.solution = fit.solution
        self.title = fit.setup.inputs.cards.title
        self.residuals = _residuals(fit)
        self.measured = any(np.isfinite(one.actual) for one in self.residuals)

    @cached_property
    def profile(self) -> Profile:
        return _profile(self.fit)

    def parameters(self) -> np.ndarray:
        return _parameter_table(self.fit)

    def measurements(self) -> np.ndarray:
        return tables.measurement_table(self.residuals, self.solution.rejected)

    def tables(self) -> dict[str, np.ndarray]:
        profile = tables.profile_table(self.profile)
        return {"fit": profile, "fit_parameters": self.parameters(), "fit_measurements": self.measurements()}

    def summary(self) -> str:
        solution = self.solution
        done = f"the fit {'converged' if solution.converged else 'stopped'} after {solution.iterations} iterations"
        if not self.measured:
            return f"{done}, with no measured value to fit"
        bound = f"{CONFIDENCE:.1%} bound {solution.bound:.1f}"
        return f"{done}: chi-square is {solution.chi_square:.1f} for {solution.freedom} measurements ({bound})"

    def warnings(self) -> Iterator[str]:
        solution = self.solution
        if outliers := [one for one, rejected in zip(self.residuals, solution.rejected, strict=True) if rejected]:
            named = listed([f"{one.name.replace('_', ' ')} at {one.time:.10g} s" for one in outliers], _MOST_NAMED)
            yield f"the fit rejects what lies beyond {OUTLIER:g} sigma of all the other data: {named}"
        if not solution.converged:
            yield "the fit did not converge, so neither its estimate nor its error bars hold; check the initial state"
        if solution.contradicted:
            yield (
                "the data contradict the fit's model, so its error bars are too small; look at the residuals, "
                "list the errors that the deck leaves out, or raise RR, DYN or SDALF"
            )
        elif solution.converged and (faults := faults_of(self.profile)):
            yield (
                f"the fit's error bars do not hold in this run: {faults}; "
                "list the errors that the deck leaves out, or raise DYN or SDALF. Without --fit, their cause is sought"
            )

    def pages(self) -> Iterator[Page]:
        page = Page()
        page.add(" FIT OF THE WHOLE FLIGHT")
        page.wrapped(f"PROBLEM   {self.title}", indent=3)
        for text in (self.summary(), *self.warnings()):
            page.add("")
            page.wrapped(encoded(text, "ascii").decode().upper(), indent=3)
        yield page
        constants = self.parameters()
        heads = [("", "<9s"), ("MEANING", "<47s"), ("UNIT", "<9s")]
        heads += [(name.replace("_", " ").upper(), "12.5E") for name in (constants.dtype.names or ())[3:8]]
        rows = ([_printed(cell) for cell in row[: len(heads)]] for row in constants.tolist())
        yield from column_pages("FITTED INITIAL STATE AND PARAMETERS", heads, rows)
        heads = [("TIME", "12.3f"), ("CODE", "5d"), ("MEASUREMENT", "<24s"), ("UNIT", "<5s")]
        heads += [("ESTIMATED", "20.12E"), ("ACTUAL", "20.12E"), ("RESIDUAL", "12.4E"), ("SIGMA", "12.4E"), ("", "<9s")]
        measured = self.measurements().tolist()
        rows = ([*map(_printed, row[:-1]), "SET ASIDE" if row[-1] else ""] for row in measured)
        yield from column_pages("RESIDUALS OF THE FIT", heads, rows)
        yield from profile_pages("FITTED TRAJECTORY", self.profile, self.title)


def _printed(cell: object) -> object:
    return cell.upper().replace("²", "2") if isinstance(cell, str) else cell
