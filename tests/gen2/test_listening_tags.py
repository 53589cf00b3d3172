# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated tags that listen, under a reader that is made without the product."""

from random import Random

import numpy as np
import pytest
from gen2_signals import CARRIER, Exchange, bits_of, epcs_in, remainder, with_crc16
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.links.gen2.tag_logic import TagLogic, parse

from support import receive

RATE, EPC = 2e6, bytes.fromhex("e28011700000020a1b2c3d01")
SL = 4


def select(target, action, mask="1110", bank="01", pointer=32):
    fields = bits_of(target, 3), bits_of(action, 3), bank, bits_of(pointer, 8)
    return with_crc16(f"1010{''.join(fields)}{bits_of(len(mask), 8)}{mask}0")


def query(sel="00", session=0, target="0", q=0):
    bits = f"10000100{sel}{bits_of(session, 2)}{target}{bits_of(q, 4)}"
    return bits + bits_of(remainder(bits, 5, 0x09, 0x09), 5)


class Tag:
    def __init__(self, seed=0):
        self.logic, self.time = TagLogic(b"\x30\0" + EPC, Random(seed)), 0

    def __call__(self, bits):
        command = parse(bytes(map(int, bits)), 50e-6 * bits.startswith("1000"))
        reply = command and self.logic.hear(command, self.time)
        return reply and "".join(map(str, reply))


@pytest.mark.parametrize(
    ("action", "matching", "other"),
    list(
        zip(
            range(8),
            ["11", "11", "01", "10", "00", "00", "01", "01"],
            ["00", "01", "00", "01", "11", "01", "11", "10"],
            strict=True,
        )
    ),
)
def test_each_action_does_what_the_standards_table_says(action, matching, other):
    """The digits are the flag afterwards, if it was 0 and if it was 1."""
    for mask, after in (("1110", matching), ("1111", other)):
        for before in (0, 1):
            tag = Tag()
            for target in (SL, 2):
                tag(select(target, 0 if before else 4))
                tag(select(target, action, mask))
            assert bool(tag(query(sel="11"))) == (after[before] == "1")
            assert bool(tag(query(session=2))) == (after[before] == "1")


def test_a_mask_beyond_the_memory_or_with_a_wrong_crc_selects_nothing():
    tag, good = Tag(), select(SL, 0)
    for bits in (
        select(SL, 0, "10", pointer=127),
        select(SL, 0, bank="11"),
        good[:-1] + "10"[int(good[-1])],
    ):
        tag(bits)
        assert not tag(query(sel="11"))
    tag(select(SL, 0, "11100010", bank="10", pointer=0))
    assert tag(query(sel="11"))


def test_only_an_acknowledged_tag_turns_its_flag():
    tag = Tag()
    rn16 = tag(query())
    assert not tag("01" + "10"[int(rn16[0])] + rn16[1:])
    assert tag("01" + tag(query())) == with_crc16(
        bits_of(0x3000, 16) + bits_of(int(EPC.hex(), 16), 96)
    )
    assert not tag("0000")
    assert not tag(query())
    assert tag(query(target="1"))


def test_a_tag_answers_in_one_slot_of_its_round():
    slots = set()
    for seed in range(30):
        tag = Tag(seed)
        replies = [tag(query(session=2, q=2)), *((tag("0001"), tag("0010"))[1] for _ in range(7))]
        [slot] = [k for k, reply in enumerate(replies) if reply]
        slots.add(slot)
    assert slots == {0, 1, 2, 3}
    tag(query(q=1))
    assert tag("100100011")  # QueryAdjust, down to one slot


def test_each_flag_lasts_as_the_standard_says():
    def in_b(tag):
        return [bool(tag(query(session=k, target="1"))) for k in range(4)]

    tag = Tag()
    for session in range(4):
        tag(select(session, 4))
    tag.logic.lose_power(0.01)
    assert in_b(tag) == [False, True, True, True]
    tag.time = 6
    assert in_b(tag) == [False, False, True, True]
    tag.logic.lose_power(10)
    assert in_b(tag) == [False] * 4


def heard(exchange, chunk=10**7):
    """The packets that the listener gets, with one tag under that reader."""
    carrier = exchange.samples(RATE, eb_n0_db=60) / CARRIER
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c(carrier), backscatter.rfid_tags(RATE, epcs=[EPC]), sink)
    graph.run(chunk)
    switch = np.array(sink.data())
    return receive(CARRIER * carrier * (1 + 0.05j * switch), RATE, "gen2")[0], switch


def rn16s(packets):
    return [
        each["fields"]["rn16"] for each in packets if each["fields"].get("confirmed") is not None
    ]


def test_a_tag_needs_power_and_forgets_without_it():
    exchange = Exchange(160e3)

    def ask(target):
        exchange.command(query(target=target), [50e-6])
        exchange.wait_for_reply()
        return exchange.last_edge

    ask("0")  # before it has woken
    exchange.time += 2e-3
    exchange.command(select(0, 4))
    times = [ask("1")]
    exchange.hop(7e3)
    exchange.time += 1e-3
    ask("1")
    times.append(ask("0"))
    packets, switch = heard(exchange)
    replies = [each["time"] for each in packets if each["fields"]["sender"] == "tag"]
    assert replies == pytest.approx(np.add(times, 10 / 160e3), abs=6e-6)
    assert np.allclose(heard(exchange, chunk=37)[1], switch, atol=0.2)


@pytest.mark.parametrize(("late", "epcs"), [(0, [EPC]), (1e-3, [])])
def test_a_late_ack_gets_no_epc(late, epcs):
    exchange = Exchange(160e3)
    exchange.time += 2e-3
    exchange.command(query(), [50e-6])
    exchange.wait_for_reply()
    [rn16] = rn16s(heard(exchange)[0])
    exchange.time += late - 100e-6
    exchange.command("01" + bits_of(int(rn16.hex(), 16), 16))
    exchange.time += 5e-3
    assert epcs_in(heard(exchange)[0]) == epcs
