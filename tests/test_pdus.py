# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets between blocks, as GNU Radio's own code handles them."""

import json
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.framing.packet import packet_to_pdu
from gnuradio.backscatter.links import chip_stages
from gnuradio.backscatter.profiles import built_in_names
from gnuradio.backscatter.sinks.text import as_json

from support import payloads

NAMED_ADVERTISEMENT = "420d0100000000c00609" + "café".encode().hex()


def wired(name, sink, port, **settings):
    sent = [NAMED_ADVERTISEMENT] * (name == "ble")
    samples, truth = backscatter.simulate(name, packets=1, payloads=sent)
    profile, graph = backscatter.load_profile(name, **settings), gr.top_block()
    receiver = backscatter.receiver(profile, truth["sample_rate"], frequency=truth["frequency"])
    for antenna, column in enumerate(samples.reshape(len(samples), -1).T):
        graph.connect(blocks.vector_source_c(column), (receiver, antenna))
    graph.msg_connect(receiver, "packets", sink, port)
    return graph, receiver, truth


def pdu_of(name, **settings):
    store = blocks.message_debug()
    wired(name, store, "store", **settings)[0].run()
    return store.get_message(0)


@pytest.mark.parametrize("name", built_in_names())
def test_pmt_converts_every_pdu(name):
    pdu = pdu_of(name)
    packet, metadata = backscatter.packet_from_pdu(pdu), pmt.to_python(pmt.car(pdu))
    assert set(metadata["fields"]) == set(packet["fields"])
    assert bytes(pmt.to_python(pmt.cdr(pdu))) == packet["payload"]


@pytest.mark.parametrize("name", ["gen2", "ble", "rble", "umo", "em4100", "fm-overlay"])
def test_a_callback_that_listens_alone_gets_what_the_pdus_hold(name):
    alone, store = [], blocks.message_debug()
    graph, receiver, _ = wired(name, backscatter.packet_callback(alone.append), "packets")
    graph.run()
    graph, other, _ = wired(name, store, "store")
    graph.run()
    pdus = [store.get_message(k) for k in range(store.num_messages())]
    assert pdus
    assert repr(alone) == repr([backscatter.packet_from_pdu(pdu) for pdu in pdus])
    assert receiver.outcomes() == other.outcomes()


def test_a_callback_may_make_pdus_and_may_fail():
    pdus = []

    def take(packet):
        pdus.append(packet_to_pdu(packet))
        raise ValueError("not the receiver's fault")

    graph, receiver, _ = wired("gen2", backscatter.packet_callback(take), "packets")
    graph.run()
    assert all(pmt.is_pair(pdu) for pdu in pdus)
    assert (len(pdus), receiver.failure()) == (receiver.outcomes()["packet"], "")


def test_a_packet_that_cannot_be_made_is_the_receivers_failure(monkeypatch):
    monkeypatch.setattr(chip_stages, "packet_of", lambda *_: 1 / 0)
    packets = []
    graph, receiver, _ = wired("umo", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert (packets, "ZeroDivisionError" in receiver.failure()) == ([], True)


def test_json_is_exactly_pythons():
    rng = np.random.default_rng(1)
    floats = (rng.standard_normal(3000) * 10.0 ** rng.integers(-8, 18, 3000)).tolist()
    values = [round(each, k % 10) for k, each in enumerate(floats)] + floats
    values += [0.0, -0.0, 1e-4, 1e8, 99999999.9999999, np.nan, -np.inf, np.float64(0.1)]
    values += [0, -(2**63), 2**63, 2**64 - 1, True, False, None, b"", b"\0\xff", [1], {}, {1: 2}]
    values += ["", "{", "café", "\U0001f4e1", *map(chr, range(128))]
    for value in values:
        packet = {"a": value, "fields": {"b": value, "c": value}}
        assert as_json(packet) == json.dumps(packet, default=bytes.hex)


def test_received_text_is_still_an_s8vector():
    fields = pmt.dict_ref(pmt.car(pdu_of("ble")), pmt.intern("fields"), pmt.PMT_NIL)
    name = pmt.dict_ref(fields, pmt.intern("name"), pmt.PMT_NIL)
    assert np.array(pmt.s8vector_elements(name), np.int8).tobytes().decode() == "café"
    assert bytes(pmt.to_python(fields)["address"]) == b"c0:00:00:00:00:01"


def test_a_program_without_the_module_reads_symbols():
    program = (
        "import pmt, sys; pdu = pmt.deserialize_str(sys.stdin.buffer.read());"
        "print(pmt.to_python(pmt.car(pdu))['fields']['address'])"
    )
    sent = pmt.serialize_str(pdu_of("ble", pdu_text="symbol"))
    assert (
        subprocess.check_output([sys.executable, "-c", program], input=sent)
        == b"c0:00:00:00:00:01\n"
    )


@pytest.mark.parametrize(
    "name", ["fm0-sensor", "fm-overlay", "umo", "ucode", "subcarrier-fsk", "ble"]
)
@pytest.mark.parametrize("port", ["packets", "status"])
def test_a_sink_can_be_disconnected(name, port, tmp_path):
    kept, dropped = [], blocks.message_debug()
    graph, receiver, truth = wired(name, backscatter.packet_callback(kept.append), "packets")
    graph.msg_connect(receiver, port, dropped, "store")
    graph.msg_disconnect(receiver, port, dropped, "store")
    graph.run()
    assert (payloads(kept), dropped.num_messages()) == (payloads(truth["frames"]), 0)
