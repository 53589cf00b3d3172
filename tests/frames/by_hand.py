# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits as a tag's firmware would make them, as text. Nothing here comes from the product."""

import binascii

import numpy as np

import signals
from support import receive

SAMPLES_PER_CHIP = 8


def msb(data):
    return signals.bits_of(bytes.fromhex(data) if isinstance(data, str) else data)


def lsb(data):
    return "".join(f"{byte:08b}"[::-1] for byte in data)


def crc(bits, width, poly, init=0):
    """By long division."""
    rest = int(bits, 2) << width ^ init << len(bits)
    while rest >> width:
        rest ^= (1 << width | poly) << rest.bit_length() - width - 1
    return f"{rest:0{width}b}"


def ccitt(data, init=0xFFFF):
    return binascii.crc_hqx(data, init).to_bytes(2, "big")


def groups(bits, size):
    return [bits[at : at + size] for at in range(0, len(bits), size)]


def nrz(bits):
    return [int(bit) for bit in bits]


def spread(bits, zero, one):
    return nrz("".join(one if bit == "1" else zero for bit in bits))


def manchester(bits):
    return spread(bits, "10", "01")


def hamming(nibble):
    """d1 is the lowest bit."""
    d1, d2, d3, d4 = (nibble >> k & 1 for k in range(4))
    return "".join(map(str, (d1 ^ d2 ^ d4, d1 ^ d3 ^ d4, d1, d2 ^ d3 ^ d4, d2, d3, d4)))


def convolved(bits):
    rows = [np.convolve(nrz(bits), nrz(taps)) % 2 for taps in ("1111001", "1011011")]
    return "".join(map(str, np.ravel(rows, "F")))


def bcd(number, width):
    return "".join(f"{int(digit):04b}" for digit in str(number)).zfill(width)[-width:]


def sign_and(number, magnitude_bits):
    return f"{int(number < 0)}{magnitude_bits}"


def xored(bits, pattern):
    return "".join(str(int(bit != pattern[at % len(pattern)])) for at, bit in enumerate(bits))


def heard(profile, bursts, chip_rate, snr_db=17, clock=0.004, polarity=1, seed=0, **options):
    """The packets of bursts of chips. `snr_db` is a chip's E/N0."""
    rate, chip = SAMPLES_PER_CHIP * chip_rate, 1 / chip_rate / (1 + clock)
    switch, _ = signals.key(
        [*((70 * chip, each, chip) for each in bursts), (70 * chip, [], 0)], rate
    )
    return receive(
        signals.envelope(polarity * switch, rate, chip_rate, snr_db, seed), rate, profile, **options
    )[0]
