# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags on a noise-like carrier in NumPy, sharing no code with the product's tag and scene."""

import numpy as np

from signals import Tag, bits_of, fm0, key, lengthen, noise, standard_frame

TO_MARK = str.maketrans("01", "10")


def _tag(rate, frames, size, seed, to_chips, chip, gap, frame):
    rng = np.random.default_rng(seed)
    payloads = [rng.bytes(size).hex() for _ in range(frames)]
    bits = [bits_of(frame(payload)) for payload in payloads]
    bursts = [(rng.uniform(0.6, 1.4) * gap * chip, to_chips(each), chip) for each in bits]
    switch, starts = key([*bursts, (gap * chip, [], chip)], rate)
    return Tag(switch.astype(np.float32), payloads, starts[:-1])


def fm0_tag(rate, bit_rate, frames, size=4, seed=0, ppm=0, gap=40, frame=standard_frame):
    """With the mid-bit flip for a 1. `gap` is in chips."""

    def to_chips(bits):
        return fm0((bits + "1").translate(TO_MARK))

    chip = 0.5 / bit_rate / (1 + ppm * 1e-6)
    return _tag(rate, frames, size, seed, to_chips, chip, gap, frame)


def ucode_tag(
    rate, chip_rate, chips_per_bit, frames, size=4, seed=0, ppm=0, gap=4, frame=standard_frame
):
    """`gap` is in bits."""

    def to_chips(bits):
        return np.kron(np.array(list(bits), int), [1, 0] * (chips_per_bit // 2))

    chip = 1 / chip_rate / (1 + ppm * 1e-6)
    return _tag(rate, frames, size, seed, to_chips, chip, gap * chips_per_bit, frame)


def path(tag_db, degrees=0):
    return np.complex64(10 ** (tag_db / 20) * np.exp(1j * np.radians(degrees)))


def heard(reflections, cnr_db=20, seed=0, carrier=None, antenna=0):
    """`reflections` is the sum of each tag's path times its switch."""
    count = len(reflections)
    carrier = noise(count, 100 + seed) if carrier is None else lengthen(carrier, count)
    return carrier * (1 + reflections) + 10 ** (-cnr_db / 20) * noise(count, 2 * seed + antenna)


def two_antennas(tag, tag_db, degrees, cnr_db=30, seed=0, carrier=None):
    """At 0 degrees the tag moves their amplitudes apart, and at 90 their phases."""
    swing = path(tag_db, degrees) * tag.switch
    first, second = (heard(swing * (1 - 2 * i), cnr_db, seed, carrier, i) for i in (0, 1))
    return [first, second * np.complex64(0.7 * np.exp(2j + seed * 1j))]
