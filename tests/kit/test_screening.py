import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ltr.kit.tables.screening import flat_top, spikes, stuck


def pulse(rate, noise=0.0, quantum=0.0, seed=0, chute=False):
    """The deceleration of Allen and Eggers' entry, then a steady fall."""
    times = np.arange(0, 120, 1 / rate)
    depth = np.exp((times - 50) / 5)
    values = 400 * depth * np.exp(-np.minimum(depth, 50)) + 3.7 / (1 + np.exp(-(times - 60) / 4))
    values += chute * (times > 90) * 60 * np.exp(-np.abs(times - 90) / 3)
    values += noise * np.random.default_rng(seed).normal(size=len(times))
    return times, np.round(values / quantum) * quantum if quantum else values


RATES, NOISES = st.sampled_from([0.5, 1, 4, 32]), st.sampled_from([0, 1e-3, 0.1, 0.5])


@pytest.mark.slow
@given(RATES, NOISES, st.sampled_from([0, 0.01, 1]), st.integers(0, 1000), st.booleans())
def test_a_clean_record_is_left_alone(rate, noise, quantum, seed, chute):
    times, values = pulse(rate, noise, quantum, seed, chute)
    assert (spikes(times, values), flat_top(values), stuck(values)) == ([], None, [])


@pytest.mark.slow
@given(RATES, NOISES, st.floats(0, 1), st.integers(1, 12), st.sampled_from([9999.0, -999.0, 1e35]))
@example(rate=0.5, noise=0, place=0.015625, length=1, fill=9999.0)
@example(rate=0.5, noise=0, place=0.015625, length=2, fill=9999.0)
def test_a_fill_value_is_found_anywhere(rate, noise, place, length, fill):
    times, values = pulse(rate, noise)
    length = min(length, len(times) // 20)
    first = round(place * (len(times) - length))
    values[first : first + length] = fill
    assert spikes(times, values) == [(first, first + length)]


@pytest.mark.parametrize(
    ("rate", "time", "length", "factor"), [(1, 44, 1, 0), (1, 50, 1, 1.3), (32, 40, 4, 3), (4, 55, 9, 0)]
)
def test_a_fault_on_the_pulse_is_found(rate, time, length, factor):
    times, values = pulse(rate, 0.05)
    values[time * rate :][:length] *= factor
    assert spikes(times, values) == [(time * rate, time * rate + length)]


@pytest.mark.slow
@given(st.sampled_from([1, 4, 32]), NOISES, st.floats(20, 130))
def test_clipping_is_found(rate, noise, limit):
    times, values = pulse(rate, noise)
    first, end = flat_top(-np.minimum(values, limit))
    assert times[first] < 50 < times[end] and not stuck(-np.minimum(values, limit))


@pytest.mark.slow
@given(st.sampled_from([4, 32]), st.sampled_from([0, 1e-3, 0.05]), st.integers(35, 62), st.sampled_from([1, 5]))
def test_a_stuck_reading_is_found(rate, noise, start, seconds):
    _, values = pulse(rate, noise)
    first, end = start * rate + 1, (start + seconds) * rate + 1
    harm = np.abs(values[first:end] - values[first - 1]).max()
    values[first:end] = values[first - 1]
    assert stuck(values) == [(first, end)] or flat_top(values) or harm < 3


def test_samples_that_are_each_written_four_times_are_not_stuck():
    assert stuck(np.repeat(pulse(1, 0.01)[1], 4)) == []
