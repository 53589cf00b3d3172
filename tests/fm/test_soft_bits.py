# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft decoding, the CRC's search, and how far a check is believed."""

import numpy as np
import pytest
from gnuradio import backscatter

from fm_signals import AUDIO, RATE, capture, data_tag, phone, tones
from support import receive

SYNC = f"{0x1ACFFC1D:032b}"


@pytest.fixture
def frame_of(write_profile):
    """A profile at 3200 bit/s, and the bits that it sends for a payload."""

    def make(rest, fields="{data: {bytes: 8}}"):
        path = write_profile(
            "link: fm\nsettings: {bit_rate: 3200}\n"
            f"frame: {{sync: 0x1ACFFC1D, fields: {fields}, {rest}}}\n"
        )
        frame = backscatter.load_profile(path).frame

        def encode(payload):
            bits = "".join(map(str, frame.on_air(bytes.fromhex(payload))))
            return bits + "0" * (-len(bits) % 8)

        return path, encode

    return make


def in_noise(audio, deviation):
    return phone(audio + np.random.default_rng(1).normal(0, deviation, len(audio)))


def tally(tag, packets):
    right = sum(packet["payload"][:8].hex() in tag.payloads for packet in packets)
    return right, len(packets) - right


def test_the_crc_mends_weak_tones_for_the_best_detector_alone():
    tag = data_tag(AUDIO, 3200, 100, gap=0.01)
    audio, settings = in_noise(tag.switch, 0.44), {"bit_rate": 3200}
    best, paper = (
        receive(audio, AUDIO, "fm-overlay", settings=settings, detector=each)[0]
        for each in ("best", "paper")
    )
    assert tally(tag, best)[0] >= 75
    assert tally(tag, best)[1] == 0
    assert tally(tag, paper)[0] < 65
    assert min(packet["confidence"] for packet in best) > 0.9


def test_the_crc_mends_matched_waveforms():
    tag = data_tag(RATE, 3200, 30, gap=0.01)
    packets, _ = receive(capture(tag.switch, 35), RATE, "fm-overlay", settings={"bit_rate": 3200})
    right, wrong = tally(tag, packets)
    assert right >= 21
    assert wrong == 0
    assert all(packet["matched"] and packet["confidence"] > 0.9 for packet in packets)


@pytest.mark.parametrize("crc", ["crc16-ccitt-false", "crc16-xmodem"])
def test_a_code_is_decoded_softly_from_tones(crc, frame_of):
    profile, encode = frame_of(f"crc: {crc}, layers: {{convolution: k7}}")
    tag = data_tag(AUDIO, 3200, 50, gap=0.01, encode=encode)
    right, wrong = tally(tag, receive(in_noise(tag.switch, 0.65), AUDIO, profile)[0])
    assert right >= 40
    assert wrong == 0


def test_a_code_is_decoded_softly_from_matched_waveforms(frame_of):
    profile, encode = frame_of("crc: crc16-ccitt-false, layers: {convolution: k7}")
    tag = data_tag(RATE, 3200, 20, gap=0.01, encode=encode)
    right, wrong = tally(tag, receive(capture(tag.switch, 34.5), RATE, profile)[0])
    assert right >= 17
    assert wrong == 0


def test_silence_after_a_sync_word_is_no_frame_of_zeros(frame_of):
    profile, encode = frame_of("crc: crc16-xmodem")

    def sent(bits):
        audio = tones(bits, 3200, np.arange(len(bits) * 15) / AUDIO)
        return np.r_[np.zeros(2400), audio, np.zeros(9600)]

    assert receive(sent(SYNC), AUDIO, profile)[0] == []
    (packet,), _ = receive(sent(encode("00" * 8)), AUDIO, profile)
    assert packet["payload"] == bytes(10)


def test_a_parity_does_not_prefer_one_repeat_to_the_sum_of_all(frame_of):
    profile, encode = frame_of(
        "", "{data: {bytes: 8}, spare: {constant: '0b0000000'}, p: {parity: even}}"
    )
    tag = data_tag(AUDIO, 3200, 30, gap=0.01, repeats=4, encode=encode)
    packets, _ = receive(in_noise(tag.switch, 0.5), AUDIO, profile, settings={"repeats": 4})
    right, wrong = tally(tag, packets)
    assert sum(packet["repeats"] == 4 for packet in packets) >= 27
    assert right >= 27
    assert wrong == 0
