# SPDX-License-Identifier: GPL-3.0-or-later
"""Bluetooth LE in NumPy, from the registers in the Core specification's figures."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage, signal

from signals import noise

ADVERTISING = 0x8E89BED6
FINE = 16  # samples a bit, before the rate is changed


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


@cache
def whitening(channel):
    register, out = [1, *map(int, f"{channel:06b}")], []
    for _ in range(8 * 260):
        out.append(register[6])
        register = [register[6], *register[:3], register[3] ^ register[6], *register[4:6]]
    return np.array(out, np.uint8)


def crc_bits(pdu, init):
    register = init
    for bit in bits_of(pdu):
        register = (register << 1 & 0xFFFFFF) ^ (0x65B if register >> 23 ^ bit else 0)
    return [register >> place & 1 for place in range(23, -1, -1)]


def air_bits(pdu, channel=37, address=ADVERTISING, init=0x555555):
    body = np.r_[bits_of(pdu), crc_bits(pdu, init)]
    start = bytes([0x55 if address & 1 else 0xAA]) + address.to_bytes(4, "little")
    return np.r_[bits_of(start), body ^ whitening(channel)[: len(body)]]


def modulate(bits, index, shape, rng):
    """`shape` is gfsk, continuous, clocks (two that run free) or random (each bit's phase)."""
    swing = np.repeat(2.0 * bits - 1, FINE) * np.pi * index / FINE
    if shape == "gfsk":
        swing = ndimage.gaussian_filter1d(swing, 0.265 * FINE)
    phase = np.cumsum(swing)
    if shape == "clocks":
        phase = swing * np.arange(len(swing)) + (swing > 0) * rng.uniform(0, 2 * np.pi)
    if shape == "random":
        phase += np.repeat(rng.uniform(0, 2 * np.pi, len(bits)), FINE)
    return np.exp(1j * (phase + rng.uniform(0, 2 * np.pi)))


@dataclass
class Traffic:
    samples: np.ndarray
    pdus: list
    times: list

    def tally(self, packets):
        sent = dict(zip(self.pdus, self.times, strict=True))
        right = sum(abs(sent.get(p["payload"], -1) - p["time"]) < 1.5e-6 for p in packets)
        return right, len(packets) - right


def traffic(
    count, eb_n0_db, index=0.5, shape="gfsk", rate=4e6, offset=50e3, size=37, seed=0, pdus=None,
    drift=0, gap=100, wave=None, **packet,
):  # fmt: skip
    """Each packet has its own timing, and its own frequency within ±`offset`."""
    rng = np.random.default_rng(seed)
    pdus = pdus or [bytes([0x42, size]) + rng.bytes(size) for _ in range(count)]
    parts, times = [], []
    for pdu in pdus:
        parts.append(np.zeros(int(FINE * gap * rng.uniform(1, 2))))
        times.append(sum(map(len, parts)) / FINE / 1e6)
        burst = wave(pdu, rng) if wave else modulate(air_bits(pdu, **packet), index, shape, rng)
        time = np.arange(len(burst)) / FINE / 1e6
        hertz = rng.uniform(-offset, offset) + drift * time / time[-1] / 2
        parts.append(burst * np.exp(2j * np.pi * hertz * time))
    fine = np.concatenate([*parts, np.zeros(FINE * gap)])
    clean = signal.resample_poly(fine, round(rate), FINE * 10**6)
    deviation = np.sqrt(rate / 1e6 * 10 ** (-eb_n0_db / 10))
    return Traffic(clean + deviation * noise(len(clean), seed), pdus, times)
