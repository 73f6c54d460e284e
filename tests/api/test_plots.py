"""Plots in the user's own axes, and what an axis is given to."""

import matplotlib
import numpy as np
import pytest
from helpers import tuned
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import ltr
from ltr.kit.scales import end_of_entry
from ltr.kit.summaries import label_of, rounded_to_sigma


@pytest.fixture(scope="module")
def sweep():
    return [ltr.run(tuned(both={"TF": 12, "XN_3": angle})) for angle in (-30, -40)]


def test_the_runs_of_a_sweep_are_overlaid_in_the_users_style(sweep):
    with matplotlib.rc_context({"lines.linewidth": 4, "axes.prop_cycle": matplotlib.cycler(color=["red", "lime"])}):
        figure = Figure()
        ax = figure.subplots()
        assert [run.plot("trajectory", ax=ax, label=f"run {k}") for k, run in enumerate(sweep)] == [figure, figure]
    lines, labels = ax.get_legend_handles_labels()
    assert labels == ["run 0", "run 1"]
    assert [(to_hex(line.get_color()), line.get_linewidth()) for line in lines] == [("#ff0000", 4), ("#00ff00", 4)]
    for line, run in zip(lines, sweep, strict=True):
        assert line.get_ydata() == pytest.approx(run.reconstruction["altitude_km"])


def test_a_panel_is_chosen_by_its_place(sweep):
    ax = Figure().subplots()
    sweep[0].plot("errors", ax=[None, ax])
    assert ax.get_ylabel() == "Inertial velocity (km/s)"


@pytest.mark.parametrize(
    ("name", "axes", "said"), [(None, 1, "needs the name"), ("trajectory", 5, "has 4 panels"), ("x", 1, "no plot x")]
)
def test_axes_that_do_not_fit_are_refused(sweep, name, axes, said):
    with pytest.raises(ltr.InputError, match=said):
        sweep[0].plot(name, ax=Figure().subplots(axes))


@pytest.mark.slow
def test_the_entry_gets_half_of_a_long_axis(results):
    panel = results["b"].plot("deceleration").axes[0]
    left, split, right = panel.transData.transform([(time, 0) for time in (0, 30, 500)])[:, 0]
    assert (split - left) / (right - left) == pytest.approx(0.5, abs=0.01)
    assert "the scale changes at 30" in panel.get_xlabel()


def test_a_flight_that_is_mostly_entry_keeps_one_scale():
    times = np.arange(100.0)
    assert end_of_entry(times, np.exp(-(((times - 50) / 10) ** 2))) is None


@pytest.mark.parametrize(
    ("value", "sigma", "shown"), [(6378137.123, 432.1, ("6378140", "430")), (-0.00004, 0.0123, ("0.000", "0.012"))]
)
def test_digits_are_rounded_to_the_sigma(value, sigma, shown):
    assert rounded_to_sigma(value, sigma) == shown


def test_a_column_gets_a_plain_label():
    assert label_of("ax_km_s2", "Acceleration") == "Acceleration (km/s²)"
