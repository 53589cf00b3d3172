# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver as a GNU Radio block: cuts, ends and damage."""

import gc
import time

import numpy as np
import pmt
import pytest
from gnuradio import backscatter, blocks, gr

import signals
from support import payloads, receive


@pytest.mark.parametrize("detector", ["best", "paper"])
@pytest.mark.parametrize(("rate", "offset"), [(256e3, 0), (1e6, 200e3)])
def test_packets_do_not_depend_on_how_the_stream_is_cut(rate, offset, detector):
    tag = signals.sensor_tag(rate, 2500, 12)
    samples = signals.on_station(tag, rate, -30, offset=offset, cnr_db=26)
    options = {"settings": {"bit_rate": 2500, "offset": offset}, "detector": detector}
    whole = receive(samples, rate, keep_bad=True, **options)
    assert len(whole[0]) > 3
    for chunk in (7, 251, 4099):
        assert receive(samples, rate, keep_bad=True, chunk=chunk, **options) == whole


@pytest.mark.parametrize("detector", ["best", "paper"])
@pytest.mark.parametrize("rate", [256e3, 2.4e6])
@pytest.mark.parametrize("bit_rate", [100, 2500])
def test_frames_on_the_first_and_last_sample_are_kept(bit_rate, rate, detector):
    tag = signals.sensor_tag(rate, bit_rate, 2, gap=(0, 0))
    samples = signals.on_station(tag, rate, -20)
    packets, _ = receive(samples, rate, settings={"bit_rate": bit_rate}, detector=detector)
    assert payloads(packets) == tag.payloads


def test_the_last_packet_always_reaches_a_stock_sink():
    tag = signals.sensor_tag(16e3, 1000, 2, gap=(0, 0))
    samples = signals.envelope(tag.switch, 16e3, 1000, 30).tolist()
    profile = backscatter.load_profile("fm0-sensor")
    for _ in range(100):
        graph, sink = gr.top_block(), blocks.message_debug()
        receiver = backscatter.ook_receiver(profile, 16e3, input_type="float")
        graph.connect(blocks.vector_source_f(samples), receiver)
        graph.msg_connect(receiver, "packets", sink, "store")
        graph.run()
        assert sink.num_messages() == 2
    metadata, data = pmt.to_python(sink.get_message(1))
    assert bytes(data).hex() == tag.payloads[1]
    assert {"time", "profile", "fields", "crc_ok", "snr_db", "clock_error_ppm"} < set(metadata)


@pytest.mark.parametrize("missing_chips", [4, 10, 30])
def test_a_frame_that_the_end_cuts_off_is_not_guessed(missing_chips):
    tag = signals.sensor_tag(32e3, 1000, 1, clock=0, gap=(9, 9))
    samples = signals.envelope(tag.switch, 32e3, 1000, 30)[: -16 * (9 + missing_chips)]
    packets, outcomes = receive(samples, 32e3, keep_bad=True)
    assert (packets, outcomes["cut_off"]) == ([], 1)


@pytest.mark.parametrize("count", [1, 2, 17, 300, 7700, 40_000])
@pytest.mark.parametrize("value", [0j, 1 + 0j, complex("nan"), 1e30 + 0j, 0.0, float("inf")])
def test_short_or_constant_input_ends_with_no_packet(count, value):
    for rate in (256e3, 2.4e6):
        assert receive(np.full(count, value), rate)[0] == []


@pytest.mark.parametrize("scale", [1e-7, 2e9])
def test_the_level_does_not_matter(scale):
    tag = signals.sensor_tag(256e3, 1000, 4)
    samples = signals.on_station(tag, 256e3, -28, echoes=[(0.5j, 5e-6)])
    assert payloads(receive(scale * samples, 256e3)[0]) == tag.payloads


@pytest.mark.parametrize(
    ("value", "length"), [(np.nan, 50), (np.inf, 1), (3e3, 20), (1e20, 1), (0, 1500)]
)
def test_damage_between_frames_costs_none(value, length):
    tag = signals.sensor_tag(256e3, 1000, 6)
    samples = signals.on_station(tag, 256e3, -24, echoes=[(0.4j, 5e-6)])
    for start in (100, int(tag.times[3] * 256e3) - 2000):
        samples[start : start + length] = value
    assert payloads(receive(samples, 256e3)[0]) == tag.payloads


def test_blocks_that_python_has_dropped_keep_working_and_a_graph_can_run_again():
    tag = signals.sensor_tag(16e3, 1000, 3)
    source = blocks.vector_source_f(signals.envelope(tag.switch, 16e3, 1000, 30).tolist())
    graph, packets = gr.top_block(), []
    profile = backscatter.load_profile("fm0-sensor")
    receiver = backscatter.ook_receiver(profile, 16e3, input_type="float")
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    del receiver
    gc.collect()
    for _ in range(2):
        source.rewind()
        graph.run()
    assert payloads(packets) == tag.payloads * 2


def test_a_slow_sink_gets_every_packet():
    tag = signals.sensor_tag(8e3, 1000, 1500, gap=(4, 8))
    graph, packets = gr.top_block(), []

    def slowly(packet):
        time.sleep(0.5 * (not packets))
        packets.append(packet)

    profile = backscatter.load_profile("fm0-sensor")
    receiver = backscatter.ook_receiver(profile, 8e3, input_type="float")
    graph.connect(blocks.vector_source_f((1 + tag.switch).tolist()), receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(slowly), "packets")
    graph.run()
    assert payloads(packets) == tag.payloads


@pytest.mark.parametrize(
    ("profile", "rate", "options", "reason"),
    [
        ("fm0-sensor", 1e6, {}, "load_profile"),
        (None, 3000, {}, "at least 4 kS/s"),
        (None, float("nan"), {}, "not a number"),
        (None, 1e6, {"detector": "fast"}, "best, paper"),
        (None, 1e6, {"input_type": "short"}, "complex, float"),
    ],
)
def test_a_wrong_argument_is_refused_by_the_constructor(profile, rate, options, reason):
    with pytest.raises(backscatter.InputError, match=reason):
        backscatter.ook_receiver(profile or backscatter.load_profile("fm0-sensor"), rate, **options)
