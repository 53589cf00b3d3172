# SPDX-License-Identifier: GPL-3.0-or-later
"""Another generator's captures, and real tags."""

import json

import numpy as np
import pytest

from signals import bits_of
from support import payloads, receive, shared


def samples_of(name, kind):
    return np.fromfile(shared(name), kind).astype(np.float32).view(np.complex64)


def received(tmp_path, name, kind, rate, settings, frame):
    profile = tmp_path / "tag.yaml"
    profile.write_text(f"link: subcarrier\nsettings: {{{settings}}}\nframe: {frame}")
    return receive(samples_of(f"recordings/tags/{name}", kind), rate, profile)[0]


@pytest.mark.parametrize(
    "name", ["fsk_256k", "ook_256k", "bpsk_256k", "fsk_on_fm_1024k", "pico_2400k"]
)
def test_a_vector(name):
    lines = shared("vectors/tags/index.jsonl").read_text().splitlines()
    vector = next(each for each in map(json.loads, lines) if each["inputs"] == [f"{name}.cs16"])
    samples, rate = samples_of(f"vectors/tags/{name}.cs16", "i2"), name.split("_")[-1]
    profile = vector.get("profile", "subcarrier-fsk")
    packets, _ = receive(samples, float(rate[:-1]) * 1e3, profile, settings=vector["settings"])
    assert payloads(packets) == vector["payloads"]


def test_a_slow_tag_beside_its_carrier(tmp_path):
    frame = "{sync: '0b1111100110101', fields: {reading: 32}}"
    settings = "tones: [70, 150], bit_rate: 40"
    packets = received(tmp_path, "fsk_slow_40k.cf32", "f4", 40e3, settings, frame)
    assert payloads(packets) == ["0001068c"] * 3
    # From each whole frame's spectrum in NumPy: -2.7, -4.3 and -5.5 degrees, at -8.5 dB.
    assert [p["tag_phase"] for p in packets] == pytest.approx([-2.7, -4.3, -5.5], abs=2)
    assert [p["path_db"] for p in packets] == pytest.approx([-8.5] * 3, abs=1)


def test_a_plain_transmitter(tmp_path):
    frame = (
        "{sync: '0xE9CAE9CA', fields: {length: 8, data: {bytes: length}}, "
        "layers: {whitening: pn9}, crc: {width: 16, poly: 0x8005, init: 0xFFFF}}"
    )
    settings = "carrier: none, tones: [-20k, 20k], bit_rate: 10k, clock_tolerance: 5%"
    packets = received(tmp_path, "fsk_radio.complex32s", "i2", 1e6, settings, frame)
    assert [(p["crc_ok"], p["fields"]["length"]) for p in packets] == [(True, 14), (True, 25)]


def test_a_lone_sideband_as_a_stream_has_every_bit(tmp_path):
    def hamming(nibble):
        a, b, c, d = (nibble >> place & 1 for place in range(4))
        return "".join(map(str, (a ^ b ^ d, a ^ c ^ d, a, b ^ c ^ d, b, c, d)))

    settings = "carrier: none, tones: [-5k, 5k], bit_rate: 1000, clock_tolerance: 2%"
    packets = received(tmp_path, "fsk_one_sideband_15k.cf32", "f4", 15e3, settings, "stream")
    bits = bits_of(b"".join(packet["payload"] for packet in packets))
    sent = "".join(hamming(byte % 256 >> 4) + hamming(byte & 15) for byte in range(79, 79 + 840))
    assert sent in bits


def test_an_ook_transmitter_whose_bursts_each_have_another_frequency(tmp_path):
    profile = tmp_path / "tag.yaml"
    profile.write_text(
        "link: subcarrier\nframe: {sync: '0xFFD45', fields: {reading: 40}}\nsettings: "
        "{modulation: ook, carrier: none, tones: 0, bit_rate: 1024, line_code: manchester}"
    )
    samples = samples_of("recordings/tags/ook_radio_250k.data", "u1") - 127.5 * (1 + 1j)
    found = payloads(receive(samples, 250e3, profile)[0])
    assert len(found) == 15
    assert found[::3] == found[1::3] == found[2::3]
