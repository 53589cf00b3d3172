# SPDX-License-Identifier: GPL-3.0-or-later
"""What the reader sends, against the standard's limits and what others have made."""

import numpy as np
import pytest
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.links.gen2 import messages
from gnuradio.backscatter.links.gen2.settings import Gen2Settings, Timing
from gnuradio.backscatter.links.gen2.tag_logic import parse
from scipy import signal

from support import shared


def text(bits):
    return "".join(map(str, bits))


def sent(rate, seconds=0.05, **settings):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    reader = backscatter.rfid_reader(rate, **settings)
    graph.connect(blocks.vector_source_c([0] * 10), reader)
    graph.connect(reader, blocks.head(8, round(seconds * rate)), sink)
    graph.run()
    return np.array(sink.data())


def crossings(envelope, level, rate):
    """The times of the falls, and of the rises."""
    at = np.flatnonzero(np.diff(envelope < level))
    times = (at + (level - envelope[at]) / (envelope[at + 1] - envelope[at])) / rate
    pairs = len(times) // 2
    return times[: 2 * pairs : 2], times[1 : 2 * pairs : 2]


def test_the_crc_is_that_of_a_real_reader_and_of_another_implementation():
    # A Req_RN from the recording, as Li and Ma read it in Matlab (Chillli/WN_Lab).
    real = "1100000111111111111111110011111110101011"
    assert text(messages.CRC16.append(list(map(int, real[:-16])), messages.MSB)) == real
    # Adam Laurie's check value for Select, in his fork of Gen2-UHF-RFID-Reader.
    assert messages.CRC16.value(list(map(int, "000000000100000000010")), messages.MSB) == 0xC797


def test_the_fields_lie_where_other_implementations_put_them():
    """The order and widths are those of Gen2-UHF-RFID-Reader and its forks."""
    select = messages.Select(messages.SL, 5, 300, bytes([0, 0, 1]))
    fields = ["1010", "100", "101", "01", "10000010", "00101100", "00000011", "001", "0"]
    assert text(select.bits()[:-16]) == "".join(fields)
    # FM0 at 40 kHz, for all tags, with one slot.
    slowest = Gen2Settings(coding="fm0", link_frequency=40e3)
    assert text(messages.query(slowest, 0, 0)) == "1000000000000000010000"
    assert text(messages.query(slowest, 0, 0, needs_sl=True))[8:10] == "11"


def test_the_pulse_intervals_are_a_real_readers():
    envelope = np.loadtxt(shared("recordings/tags/gen2_exchange.txt"))
    falls, rises = crossings(envelope, 0.55 * np.median(envelope), 10e6)
    ack = "01" + "1" * 16
    real = np.diff(rises[: 3 + len(ack)])
    timing = Timing(real[0], 8, 0)
    ours = np.diff([rise for _, rise in timing.dips(list(map(int, ack)))])
    # Its 1 may have any length from 1.5 to 2 Tari, so each is measured against its own RTcal.
    assert np.array_equal(real[2:] > real[1] / 2, ours[2:] > ours[1] / 2)
    assert ours[1] == pytest.approx(real[1], rel=0.11)
    assert timing.dips([])[0][1] == pytest.approx(rises[0] - falls[0], rel=0.1)
    assert parse(bytes((real[2:] > real[1] / 2).tolist()), 0).rn16 == b"\1" * 16


@pytest.mark.parametrize(
    ("tari", "link", "rate"), [(12.5, 160e3, 2e6), (25, 40e3, 2e6), (6.25, 640e3, 4e6)]
)
def test_the_envelope_keeps_the_standards_limits(tari, link, rate):
    """Between the samples too, as a radio's interpolation gives it."""
    fine, tari = 16 * rate, tari * 1e-6
    samples = sent(rate, tari_us=tari * 1e6, link_frequency=link).real
    envelope = 1 + signal.resample_poly(samples - 1, 16, 1)[:-400]
    depth = 1 - envelope.min()
    assert 0.8 <= depth <= 1
    assert envelope.max() - 1 <= 0.05 * depth

    falls, rises = crossings(envelope, 1 - depth / 2, fine)
    starts = [
        k
        for k in range(len(rises) - 3)
        if abs(rises[k + 2] - rises[k + 1] - 2.75 * tari) < 0.02 * tari
    ]
    assert falls[0] >= 2.5e-3
    assert len(starts) > 10
    widths = rises - falls
    assert widths[starts] == pytest.approx(12.5e-6, rel=0.05)
    pulses = np.delete(widths, starts)[:-3]
    assert max(0.265 * tari, 2e-6) <= pulses.min() <= pulses.max() <= 0.525 * tari
    assert [rises[k + 1] - rises[k] for k in starts] == pytest.approx(
        [tari] * len(starts), rel=0.01
    )
    assert min(falls[k] - rises[k - 1] for k in starts[1:]) >= 2 * 2.75 * tari

    (top_falls, top_rises), (low_falls, low_rises) = (
        [each[:200] for each in crossings(envelope, 1 - share * depth, fine)]
        for share in (0.1, 0.9)
    )
    assert max((low_falls - top_falls).max(), (top_rises - low_rises).max()) <= 0.33 * tari
