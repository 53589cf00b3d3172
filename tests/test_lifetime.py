# SPDX-License-Identifier: GPL-3.0-or-later
"""A process can make any number of flowgraphs. Linux has only 4096 segments for their buffers."""

import gc
import re
import time
import weakref
from pathlib import Path

import pytest
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.measure.sweep.experiment import Experiment
from gnuradio.backscatter.profiles import built_in_names, locate_profile

import signals
from support import payloads


def mapped_buffers():
    return len(re.findall(r"/SYSV|/gnuradio-\d", Path("/proc/self/maps").read_text()))


def sensor():
    tag = signals.sensor_tag(16e3, 1000, 3)
    profile = backscatter.load_profile("fm0-sensor")
    receiver = backscatter.ook_receiver(profile, 16e3, input_type="float")
    return tag, signals.envelope(tag.switch, 16e3, 1000, 30).tolist(), receiver


@pytest.mark.parametrize("name", built_in_names())
def test_a_run_of_a_sweep_leaves_no_buffer(name):
    path = locate_profile(name)
    gc.collect()
    before = mapped_buffers()
    gc.disable()  # it need not come in time
    try:
        Experiment(str(path), path.read_text(), "jitter", {}, packets=1).measure("0", 0)
        assert mapped_buffers() == before
    finally:
        gc.enable()


def test_a_sink_lets_go_of_its_function():
    def take(packet):
        pass

    held, sink = weakref.ref(take), backscatter.packet_callback(take)
    del take
    assert held()
    del sink
    assert held() is None


def test_a_receiver_serves_one_flowgraph_after_another():
    tag, samples, receiver = sensor()
    for _ in range(3):
        graph, packets = gr.top_block(), []
        graph.connect(blocks.vector_source_f(samples), receiver)
        sink = backscatter.packet_callback(packets.append)
        graph.msg_connect(receiver, "packets", sink, "packets")
        graph.run()
        assert (payloads(packets), receiver.failure()) == (tag.payloads, "")
        del graph, sink


def test_packets_still_come_after_lock_and_unlock():
    _, samples, receiver = sensor()
    graph, packets = gr.top_block(), []
    graph.connect(blocks.vector_source_f(samples, repeat=True), receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.start()
    graph.lock()
    graph.unlock()
    # More than a sink can have had queued.
    enough, deadline = len(packets) + 1100, time.monotonic() + 60
    while len(packets) < enough and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert len(packets) >= enough
