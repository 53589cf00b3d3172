# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes with many chips a bit, each of which lies in the noise."""

import numpy as np
import pytest
from frames.by_hand import heard, msb
from unknown_tags import miller

SYNC = "0010000110011111"
PAYLOADS = [np.random.default_rng(k).bytes(6) for k in range(8)]


def profile(write_profile, cycles, frame):
    return write_profile(f"link: ook\nsettings: {{line_code: miller{cycles}}}\nframe: {frame}")


def bursts(cycles):
    return [miller(f"10101010{SYNC}{msb(each)}1", cycles) for each in PAYLOADS]


def test_frames_without_a_check_are_read_though_many_chips_are_wrong(write_profile):
    path = profile(write_profile, 8, f"{{sync: 0b{SYNC}, fields: {{data: 48}}}}")
    packets = heard(path, bursts(8), 16e3, snr_db=0.5)
    assert [packet["payload"] for packet in packets] == PAYLOADS


@pytest.mark.parametrize(("cycles", "snr_db"), [(4, 18), (4, 6), (8, 5)])
def test_half_a_bit_off_another_tag_is_not_this_one(cycles, snr_db, write_profile):
    path = profile(write_profile, cycles, "{sync: 0x380, fields: {data: 32}}")
    assert heard(path, bursts(cycles), 2e3 * cycles, snr_db) == []


def test_a_stream_begins_again_after_each_pause(write_profile):
    bits = [msb(np.random.default_rng(k).bytes(20)) for k in range(3)]
    packets = heard(
        profile(write_profile, 8, "stream"), [miller(each, 8) for each in bits], 16e3, 8
    )
    assert [sum(msb(packet["payload"]) in each for packet in packets) for each in bits] == [2, 2, 2]
