"""TAB and DTAB: linear interpolation in one and two variables."""

from collections.abc import Sequence

import numpy as np

from ltr.kit.arrays import Array, Table
from ltr.kit.kernel import kernel


@kernel
def tab(table: Table, x: float) -> float:
    """Interpolate in (n, n breakpoints, n values); extrapolate below the first breakpoint, hold above the last."""
    n = int(table[0])
    if n == 1 or x >= table[n]:
        return table[2 * n]
    i = 2
    while x > table[i]:
        i += 1
    return table[n + i - 1] + (x - table[i - 1]) / (table[i] - table[i - 1]) * (table[n + i] - table[n + i - 1])


@kernel
def _locate(table: Table, first: int, count: int, x: float) -> tuple[int, float]:
    """Return the interval of an axis that holds x, and the fraction of the way through it."""
    last = first + count - 1
    if x >= table[last]:
        return count - 2, 1.0
    if not x > table[first]:
        return 0, 0.0
    i = first + 1
    while x > table[i]:
        i += 1
    return i - first - 1, (x - table[i - 1]) / (table[i] - table[i - 1])


@kernel
def dtab(table: Table, x: float, y: float) -> tuple[float, float, float, float]:
    """Interpolate four coefficients in a table from `merge_partitions`; each holds its value outside the grid."""
    nx, ny = int(table[0]), int(table[1])
    i, along_x = _locate(table, 2, nx, x)
    j, along_y = _locate(table, 2 + nx, ny, y)
    low = 2 + nx + ny + 4 * (j * nx + i)
    high = low + 4 * nx
    w11 = along_x * along_y
    w10, w01 = along_x - w11, along_y - w11
    w00 = 1.0 - along_x - w01
    return (
        w00 * table[low] + w10 * table[low + 4] + w01 * table[high] + w11 * table[high + 4],
        w00 * table[low + 1] + w10 * table[low + 5] + w01 * table[high + 1] + w11 * table[high + 5],
        w00 * table[low + 2] + w10 * table[low + 6] + w01 * table[high + 2] + w11 * table[high + 6],
        w00 * table[low + 3] + w10 * table[low + 7] + w01 * table[high + 3] + w11 * table[high + 7],
    )


def split_partition(words: Array) -> tuple[Array, Array, Array]:
    """Cut one DTAB partition (N1, N2, X, Y, values with X running fastest) into X, Y and values[y, x]."""
    nx, ny = int(words[0]), int(words[1])
    start = 2 + nx + ny
    return words[2 : 2 + nx], words[2 + nx : start], words[start : start + nx * ny].reshape(ny, nx)


def merge_partitions(partitions: Sequence[Array]) -> Array:
    """Put four partitions on the union of their grids, which changes no value and saves three searches."""
    parts = [split_partition(words) for words in partitions]
    xs, ys = (sorted({float(point) for part in parts for point in part[axis]}) for axis in (0, 1))
    xs, ys = (axis if len(axis) > 1 else [axis[0], axis[0] + 1] for axis in (xs, ys))

    def weights(new: list[float], old: Array) -> Array:
        return np.array([np.interp(new, old, unit) for unit in np.eye(len(old))])

    values = np.stack([weights(ys, y).T @ table @ weights(xs, x) for x, y, table in parts], axis=-1)
    return np.concatenate(([len(xs), len(ys)], xs, ys, values.ravel()))
