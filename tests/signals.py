# SPDX-License-Identifier: GPL-3.0-or-later
"""Test signals in NumPy. They share no code with the product's tag and scene."""

import binascii
from dataclasses import dataclass

import numpy as np

SENSOR_SYNC = "1010101111"


def fm0(bits):
    chips, level = [], 0
    for bit in bits:
        level ^= 1
        chips.append(level)
        level ^= bit == "0"
        chips.append(level)
    return chips


def standard_frame(payload):
    header = bytes([1, len(payload) // 2])
    crc8 = 0xFF
    for byte in header:
        crc8 ^= byte
        for _ in range(8):
            crc8 = (crc8 << 1 ^ 0x31 * (crc8 >> 7)) & 0xFF
    body = header + bytes([crc8]) + bytes.fromhex(payload)
    return bytes.fromhex("aa1acffc1d") + body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2)


def bits_of(data):
    return "".join(f"{byte:08b}" for byte in data)


def sensor_chips(payload):
    return fm0(f"{SENSOR_SYNC}{int(payload, 16):016b}1")


@dataclass
class Tag:
    switch: np.ndarray
    payloads: list
    times: list

    def tally(self, packets):
        """How many packets are right, and how many are not."""
        sent = list(zip(self.times, self.payloads, strict=True))
        slack = np.diff([0, *self.times]).min() / 4
        right = sum(
            any(abs(p["time"] - time) < slack and p["payload"].hex() == x for time, x in sent)
            for p in packets
        )
        return right, len(packets) - right


def key(bursts, rate):
    """Bursts of (idle seconds, chips, chip seconds) as a waveform, and their start times."""
    edges, states, starts = [0], [], []
    for idle, chips, chip_seconds in bursts:
        starts.append(edges[-1] + idle)
        edges += list(starts[-1] + np.r_[0, np.cumsum(np.broadcast_to(chip_seconds, len(chips)))])
        states += [0, *chips]
    on_time = np.r_[0, np.cumsum(np.diff(edges) * states)]
    grid = np.arange(round(edges[-1] * rate) + 1) / rate
    return np.diff(np.interp(grid, edges, on_time)) * rate, starts


def sensor_tag(rate, bit_rate, frames, seed=0, clock=None, gap=(20, 60), payloads=None):
    """Each frame has its own clock error within ±3%, unless `clock` is given."""
    rng = np.random.default_rng(seed)
    payloads = payloads or [f"{value:04x}" for value in rng.integers(1 << 16, size=frames)]
    bursts = []
    for payload in payloads:
        chip = 0.5 / bit_rate / (1 + (rng.uniform(-0.03, 0.03) if clock is None else clock))
        bursts.append((rng.uniform(*gap) * chip, sensor_chips(payload), chip))
    switch, starts = key([*bursts, (gap[0] * chip, [], chip)], rate)
    return Tag(switch, payloads, starts[:-1])


def noise(count, seed=0):
    """Complex, of power 1."""
    rng = np.random.default_rng([seed, 1])
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) / np.float32(2**0.5)


def station(count, rate, seed=0, echoes=(), offset=0, cnr_db=30, loudness=25e3):
    """FM with a noise programme. Echoes are (gain, delay); cnr_db is in 200 kHz."""
    size = 1 << int(count + 1).bit_length()
    frequencies = np.fft.rfftfreq(size, 1 / rate)
    spectrum = noise(len(frequencies), seed + 1) / np.hypot(1, frequencies / 800)
    programme = np.fft.irfft(spectrum * (frequencies < 15e3) * (frequencies > 30))[:count]
    time = np.arange(count) / rate
    deviation = np.clip(loudness * programme / programme.std(), -68e3, 68e3)
    deviation += 7e3 * np.sin(2 * np.pi * 19e3 * time) * (loudness > 0)
    phase = 2 * np.pi * np.cumsum(deviation) / rate
    paths = [(1, 0), *echoes]
    signal = sum(gain * np.exp(1j * np.interp(time - late, time, phase)) for gain, late in paths)
    signal *= np.exp(2j * np.pi * offset * time) / np.sqrt(np.mean(abs(signal) ** 2))
    return signal + noise(count, seed) * np.sqrt(rate / 200e3 * 10 ** (-cnr_db / 10))


def reflect(carrier, tag, tag_db, phase=0):
    gain = 10 ** (tag_db / 20) * np.exp(1j * np.radians(phase))
    return lengthen(carrier, len(tag.switch)) * (1 + gain * tag.switch)


def on_station(tag, rate, tag_db=-15, phase=0, **conditions):
    return reflect(station(len(tag.switch), rate, **conditions), tag, tag_db, phase)


def on_stations(tag, rate, tag_db, stations, cnr_db=30, seed=0, echoes=((0.2j, 4e-6),)):
    """Each station is (offset, level in dB, the tag's phase on it). cnr_db is for 0 dB."""
    count = len(tag.switch)
    total = noise(count, seed) * np.sqrt(rate / 200e3 * 10 ** (-cnr_db / 10))
    for index, (offset, level_db, phase) in enumerate(stations, 1):
        carrier = station(count, rate, 100 * index + seed, echoes, offset, cnr_db=200)
        total = total + 10 ** (level_db / 20) * reflect(carrier, tag, tag_db, phase)
    return total


def envelope(switch, rate, bit_rate, eb_n0_db, seed=0):
    """A float envelope with levels 10 and 12, in white noise."""
    deviation = np.sqrt(rate / bit_rate / 2 / 10 ** (eb_n0_db / 10))
    return 10 + 2 * switch + deviation * np.random.default_rng(seed).standard_normal(len(switch))


def lengthen(samples, count):
    while len(samples) < count:
        mirror = samples[-2::-1].conj() * np.exp(2j * np.angle(samples[-1]))
        samples = np.r_[samples, mirror]
    return samples[:count]
