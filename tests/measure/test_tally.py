# SPDX-License-Identifier: GPL-3.0-or-later
"""Which packet counts for which frame, where frames overlap."""

from gnuradio.backscatter.links.schedule import SentFrame
from gnuradio.backscatter.measure.tally import tally


def counted(payloads, heard):
    sent = [SentFrame(1 + 0.01 * at, 0.1, payload, 0) for at, payload in enumerate(payloads)]
    packets = [{"time": 1, "payload": payload, "crc_ok": True} for payload in heard]
    total = tally(sent, packets, tuple)
    return total.right, total.lost, total.wrong


def test_one_packet_does_not_count_for_two_equal_frames():
    assert counted([b"\1", b"\1"], [b"\1"]) == (1, 1, 0)


def test_a_lost_frame_is_not_found_in_another_tags_packet():
    assert counted([b"\0", b"\1"], [b"\1"]) == (1, 1, 0)
