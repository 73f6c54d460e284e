"""RESOLVE: five overlapping channels, joined into one range of 25 bits (Appendix B)."""

from __future__ import annotations

import numpy as np

from ltr.kit.arrays import Array, Reals

AMBIGUITY = 256.0  # of the very fine channel
LARGEST = 2.0**23

# The metres of each channel's last bit. The first has ten bits, and the others eight.
CHANNELS = {"vf": 0.25, "fn": 16, "cs": 256, "vc": 2048, "er": 32768}


def join(fine: Reals, bits: int, coarse: Reals, overlap: int) -> tuple[Reals, Reals]:
    """Return a word that is extended by a coarser one, and the difference of their overlapping bits."""
    below, modulus = bits - overlap, 2**overlap
    difference = (fine >> below) - coarse % modulus
    corrected = (coarse + (difference + modulus // 2) % modulus - modulus // 2) % 256
    return (corrected << below) + fine % 2**below, difference


def resolve(channels: Array) -> tuple[Array, Array]:
    """Return the ranges from channels in metres, and the overlap differences as a ones' complement CDC showed them."""
    words = (channels / list(CHANNELS.values())).astype(int).T
    word, bits, differences = words[0], 10, []
    for coarse, overlap in zip(words[1:], (4, 4, 5, 4), strict=True):
        word, difference = join(word, bits, coarse, overlap)
        bits += 8 - overlap
        differences.append(np.where(difference < 0, -(-difference - 1.0), difference))
    return word * CHANNELS["vf"], np.transpose(differences)


def channels_of(ranges: Array, errors: Reals = 0) -> Array:
    """Return what the channels read at some ranges, with errors in units of their last bits."""
    sizes = np.array(list(CHANNELS.values()))
    readings: Array = (np.floor((ranges[:, None] + 0.125) / sizes + errors) % [1024, 256, 256, 256, 256]) * sizes
    return readings
