# SPDX-License-Identifier: GPL-3.0-or-later
"""The Gen2 receiver, on exchanges from other generators than the product's."""

import json

import numpy as np
import pytest
from gen2_signals import Exchange, Tag, bits_in, bits_of, epc_reply, epcs_in, talk_in, with_crc16
from gnuradio.backscatter.links.gen2.inventory import closing_lines
from scipy import signal

from support import cli, receive, run_receiver, shared

RATE = 2.4e6
ONE_READ = "Query <Query ACK <ACK"
HANDLE = bits_of(0xBEEF, 16)


def listen(samples, rate=RATE, **options):
    reception = run_receiver([samples], rate, "gen2", **options)
    return reception.packets, reception.receiver.inventory()


def slots(inventory):
    return tuple(inventory[f"{kind}_slots"] for kind in ("empty", "single", "collided"))


def inventory_of(count, clock=0.04, wander=0.0, **link):
    exchange = Exchange(**link)
    tags = [exchange.tag(clock=clock, wander=wander) for _ in range(count)]
    return exchange.inventory(tags), [tag.epc for tag in tags]


def test_the_vectors_of_another_generator():
    index = map(json.loads, shared("vectors/tags/index.jsonl").read_text().splitlines())
    vectors = [vector for vector in index if vector.get("profile") == "gen2"]
    assert vectors
    for vector in vectors:
        run = cli("decode", "gen2", shared(f"vectors/tags/{vector['inputs'][0]}"), "--json")
        assert sorted(epcs_in(run.packets)) == vector["epcs"]
        assert "slots: 3 empty, 3 single, 0 collided" in run.err
        assert all(f"\n  {epc} " in run.err for epc in vector["epcs"])


def test_a_real_exchange_that_begins_after_its_query():
    path = shared("recordings/tags/gen2_exchange.txt")
    packets = cli("decode", "gen2", path, "--rate=10M", "--json").packets
    assert [packet["fields"] for packet in packets] == [
        {"sender": "reader", "command": "ACK", "rn16": "ffff"},
        {"sender": "tag", "command": "ACK", "epc": "0034b00710ade30000000000", "pc": "3400"},
        {"sender": "reader", "command": "Req_RN", "rn16": "ffff"},
        {"sender": "tag", "command": "Req_RN", "handle": "ffff"},
    ]
    assert (packets[1]["coding"], packets[1]["crc"]) == ("fm0", "f165")
    assert packets[1]["link_frequency_hz"] == pytest.approx(614e3, rel=0.002)


@pytest.mark.parametrize(
    ("blf", "m", "tari", "rate", "clock", "eb_n0_db"),
    [
        (40e3, 1, 25e-6, 500e3, 0.04, 11),
        (640e3, 1, 6.25e-6, RATE, 0.12, 11),
        (320e3, 2, 12.5e-6, RATE, 0.22, 14),
        (250e3, 4, 12.5e-6, 1e6, 0.08, 14),
        (160e3, 8, 25e-6, 600e3, 0.08, 14),
    ],
)
def test_the_operating_points_hold_while_clocks_wander(blf, m, tari, rate, clock, eb_n0_db):
    exchange, epcs = inventory_of(20, clock, 0.025, blf=blf, m=m, tari=tari, seed=m)
    heard = epcs_in(listen(exchange.samples(rate, eb_n0_db), rate)[0])
    assert len(heard) >= 18
    assert set(heard) <= set(epcs)


@pytest.mark.parametrize("modulation", ["dsb", "ssb", "pr"])
@pytest.mark.parametrize(
    ("blf", "tari", "one"), [(640e3, 6.25e-6, 1.5), (250e3, 12.5e-6, 2), (100e3, 25e-6, 1.5)]
)
def test_every_modulation_of_the_reader(modulation, blf, tari, one):
    exchange, epcs = inventory_of(2, blf=blf, m=2, tari=tari, one=one, pilot=True)
    packets, _ = listen(exchange.samples(RATE, 20, modulation, depth=0.8))
    assert talk_in(packets) == ONE_READ + " QueryRep <QueryRep ACK <ACK"
    assert epcs_in(packets) == epcs
    assert packets[0]["fields"] == {
        "sender": "reader",
        "command": "Query",
        "dr": "8" if blf < 200e3 else "64/3",
        "coding": "miller2",
        "trext": 1,
        "sel": "all",
        "session": 1,
        "target": "B",
        "q": 4,
    }
    assert packets[0]["tari_us"] == pytest.approx(tari * 1e6, rel=0.05)
    assert packets[0]["link_frequency_hz"] == pytest.approx(blf, rel=0.02)


@pytest.mark.parametrize(("m", "pilot"), [(1, False), (1, True), (2, False), (8, True)])
def test_a_reply_tells_the_tag_s_path_and_clock(m, pilot):
    exchange = Exchange(blf=160e3, m=m, pilot=pilot)
    degrees = [-170, -90, 0, 45, 135]
    tags = [Tag(bytes(12), 0.05 * np.exp(1j * np.radians(at)), at / 1e3) for at in degrees]
    packets, inventory = listen(exchange.inventory(tags).samples(RATE, 14, offset=-300e3))
    replies = [packet for packet in packets if "epc" in packet["fields"]]
    assert len(replies) == len(tags)
    for packet, tag, at, (_, edges, _) in zip(
        replies, tags, degrees, exchange.replies[1::2], strict=True
    ):
        assert packet["tag_phase"] == pytest.approx(at, abs=3)
        assert packet["path_db"] == pytest.approx(-26, abs=1)
        assert packet["snr_db"] == pytest.approx(17.5, abs=1.5)
        assert packet["ebn0_db"] == packet["snr_db"]
        assert packet["level_dbfs"] == pytest.approx(-6, abs=0.15)
        assert packet["link_frequency_hz"] == pytest.approx(160e3 * (1 + tag.clock), rel=0.002)
        assert packet["clock_error_ppm"] == pytest.approx(1e6 * tag.clock, abs=5e3)
        assert packet["carrier_offset_hz"] == pytest.approx(-300e3, abs=20)
        assert (packet["time"], packet["duration"]) == pytest.approx(
            (edges[0], np.ptp(edges)), abs=3e-6
        )
    assert [(tag["epc"], tag["reads"]) for tag in inventory["tags"]] == [(bytes(12), 5)]
    assert inventory["tags"][0]["tag_phase"] == replies[-1]["tag_phase"]


@pytest.mark.parametrize("pilot", [False, True])
@pytest.mark.parametrize(
    ("blf", "m", "tari"),
    [
        (45e3, 1, 25e-6),
        (640e3, 1, 6.25e-6),
        (320e3, 2, 12.5e-6),
        (250e3, 4, 25e-6),
        (500e3, 8, 6.25e-6),
    ],
)
def test_without_a_query_the_link_is_found_from_the_reply(blf, m, tari, pilot):
    exchange = Exchange(blf, m, tari, pilot, seed=m)
    tags = [exchange.tag(clock=0.1) for _ in range(2)]
    for tag in tags:
        exchange.query_rep()
        exchange.read(tag)
    packets, _ = listen(exchange.samples(RATE, 17))
    assert talk_in(packets) == " ".join(["QueryRep <QueryRep ACK <ACK"] * 2)
    assert epcs_in(packets) == [tag.epc for tag in tags]
    assert {packet["coding"] for packet in packets[1::2]} == {f"miller{m}" if m > 1 else "fm0"}
    assert packets[1]["clock_error_ppm"] is None


def access_commands():
    """Each name, its bits and fields, and then those of its reply, and that one's delay."""
    handle, word, data = {"handle": b"\xbe\xef"}, bits_of(0x1234, 16), b"\x12\x34"
    place, user = "11" + "10000001" + "00000010", {"bank": "user", "pointer": 130, **handle}
    done, echo = ("0" + HANDLE, handle), (HANDLE, handle, 0)
    select = "1010" + "100" + "001" + "01" + "00100000" + "00001100" + "101010111100" + "0"
    chosen = {"target": "SL", "action": 1, "bank": "epc", "pointer": 32, "truncate": 0}
    yield "Select", select, {**chosen, "mask_bits": 12, "mask": b"\xab\xc0"}, None, None, 0
    yield "Req_RN", "11000001" + HANDLE, {"rn16": b"\xbe\xef"}, word, {"rn16": data}, 0
    bank = ("0" + word * 5 + HANDLE, {"data": data * 5, **handle}, 0)
    yield "Read", "11000010" + place + "0" * 8 + HANDLE, {**user, "words": 0}, *bank
    yield "Write", "11000011" + place + word + HANDLE, {**user, "data": data}, *done, 17e-3
    yield "Kill", "11000100" + word + "000" + HANDLE, {"password": data, **handle}, *echo
    lock = "11000101" + bits_of(3, 10) + bits_of(2, 10) + HANDLE
    error = ("1" + bits_of(4, 8) + HANDLE, {"error": 4, **handle}, 1e-3)
    yield "Lock", lock, {"lock_mask": 3, "action": 2, **handle}, *error
    yield "Access", "11000110" + word + HANDLE, {"password": data, **handle}, *echo
    block, two = place + "00000010", {**user, "words": 2}
    write = "11000111" + block + word * 2 + HANDLE
    yield "BlockWrite", write, {**two, "data": data * 2}, *done, 3e-3
    yield "BlockErase", "11001000" + block + HANDLE, two, *done, 0
    hello = (bits_in(b"hello"), {"data": b"hello"}, 0)
    yield "Custom", "11100000" + bits_in(b"abc"), {"data": b"abc"}, *hello


@pytest.mark.parametrize("has_query", [True, False])
@pytest.mark.parametrize("m", [1, 4])
def test_access_commands_and_their_replies(m, has_query):
    exchange, expected = Exchange(m=m), []
    tag = exchange.tag(clock=0.1)
    if has_query:
        exchange.query()
    for name, bits, fields, reply, reply_fields, delay in access_commands():
        exchange.command(with_crc16(bits))
        expected.append({"sender": "reader", "command": name, **fields})
        if reply:
            exchange.reply(tag, with_crc16(reply), delay, pilot=reply[:-16] in ("0", "100000100"))
            expected.append({"sender": "tag", "command": name, **reply_fields})
    exchange.command("1001" + "10" + "011")
    exchange.command("11000000")
    expected.append({"sender": "reader", "command": "QueryAdjust", "session": 2, "q_step": "down"})
    expected.append({"sender": "reader", "command": "NAK"})
    packets, _ = listen(exchange.samples(1.2e6, 16), 1.2e6)
    assert [packet["fields"] for packet in packets[has_query:]] == expected


@pytest.mark.parametrize(
    ("bits", "fields"),
    [
        ("0" * 16, {"epc": b"", "pc": b"\0\0"}),
        (bits_in(b"\xf8\0" + b"x" * 62), {"epc": b"x" * 62, "pc": b"\xf8\0"}),
        (bits_in(b"\x12\0\x01\x02ab"), {"epc": b"ab", "pc": b"\x12\0", "xpc": b"\x01\x02"}),
        ("00000" + bits_in(b"abc") + "101", {"epc_end": b"abc\xa0"}),
    ],
)
def test_each_form_of_epc_reply(bits, fields):
    exchange = Exchange(m=2)
    exchange.query()
    exchange.command("01" + HANDLE)
    exchange.reply(exchange.tag(), with_crc16(bits))
    assert listen(exchange.samples(RATE))[0][-1]["fields"] == {
        "sender": "tag",
        "command": "ACK",
        **fields,
    }


@pytest.mark.parametrize("modulation", ["dsb", "ssb", "pr"])
def test_commands_may_follow_each_other_closely(modulation):
    exchange = Exchange(blf=640e3, m=1, tari=6.25e-6, one=1.5)
    exchange.query()
    for rtcals in (2, 1.6, 1.3):
        exchange.time = exchange.last_edge + rtcals * exchange.rtcal
        exchange.query_rep()
    assert talk_in(listen(exchange.samples(RATE, 20, modulation))[0]) == "Query" + " QueryRep" * 3


def test_only_a_matching_ack_confirms_an_rn16():
    exchange = Exchange()
    for then in ("01" + HANDLE, "01" + HANDLE[::-1], "11000000"):
        exchange.query()
        exchange.reply(exchange.tag(), HANDLE)
        exchange.command(then)
    replies = listen(exchange.samples(RATE))[0][1::3]
    assert [
        (each["fields"]["rn16"], each["fields"]["confirmed"], each["crc_ok"]) for each in replies
    ] == [(b"\xbe\xef", is_confirmed, None) for is_confirmed in (True, False, False)]


def test_a_tag_that_answers_late_is_heard():
    exchange = Exchange(m=1)
    exchange.query()
    exchange.command("01" + HANDLE)
    exchange.reply(exchange.tag(), epc_reply(b"late"), delay=1.5 * exchange.turnaround)
    assert epcs_in(listen(exchange.samples(RATE, 18))[0]) == [b"late"]


@pytest.mark.parametrize("m", [1, 4])
def test_slots_are_told_apart_and_a_collision_gives_no_wrong_epc(m):
    exchange, sent = Exchange(m=m), set()
    exchange.query()
    for _ in range(15):
        exchange.query_rep()
        exchange.wait_for_reply()
        exchange.query_rep()
        exchange.read(single := exchange.tag(clock=0.04))
        exchange.query_rep()
        rivals = [exchange.tag(clock=0.04) for _ in range(2)]
        for tag in rivals:
            exchange.reply(tag, exchange.rn16())
        exchange.command("01" + HANDLE)
        for tag in rivals:
            exchange.reply(tag, epc_reply(tag.epc))
        sent |= {tag.epc for tag in (single, *rivals)}
    packets, inventory = listen(exchange.samples(1.2e6, 20), 1.2e6, keep_bad=True)
    assert set(epcs_in(packets)) <= sent
    assert slots(inventory) == (16, 15, 15)


def test_a_reader_alone_gives_only_commands():
    exchange = Exchange(blf=640e3, m=1, tari=6.25e-6)
    for _ in range(150):
        exchange.query()
        exchange.wait_for_reply()
        exchange.command("01" + exchange.rn16())
        exchange.time += 300e-6
    samples = exchange.samples(RATE, 11)
    for each in (samples, abs(samples)):
        packets, inventory = listen(each)
        assert talk_in(packets) == " ".join(["Query ACK"] * 150)
        assert slots(inventory) == (150, 0, 0)


@pytest.mark.parametrize("band", [0.02, 0.1, 0.9])
def test_noise_is_no_reader(band):
    noise = np.random.default_rng(1).standard_normal(2_000_000).view(complex)
    assert listen(signal.lfilter(*signal.butter(2, band), noise))[0] == []


def test_it_follows_hops_past_a_radio_s_dc_and_image():
    exchange, epcs = Exchange(), []
    for offset in (-250e3, 125e3, 0, 900e3):
        exchange.hop(offset)
        tags = [exchange.tag() for _ in range(2)]
        exchange.inventory(tags)
        epcs += [tag.epc for tag in tags]
    samples = exchange.samples(RATE, 18)
    assert epcs_in(listen(samples + 0.02j + 0.03 * samples.conj())[0]) == epcs


@pytest.mark.parametrize("m", [1, 4])
def test_a_hop_just_after_a_reply_does_not_spoil_it(m):
    exchange, epcs, hops = Exchange(m=m), [], []
    for _ in range(8):
        exchange.inventory([tag := exchange.tag()])
        epcs.append(tag.epc)
        hops.append(round(exchange.time * RATE))
        exchange.time += 1e-3
    samples = exchange.samples(RATE, 18)
    for at, hertz in zip(hops, [2e5, -5e5, RATE / 7, 5e4, -2e5, 5e5, -RATE / 7, -5e4], strict=True):
        samples[at:] *= np.exp(1j + 2j * np.pi * hertz / RATE * np.arange(len(samples) - at))
    assert epcs_in(listen(samples)[0]) == epcs


def test_an_envelope_has_no_phase():
    exchange = Exchange().inventory([Tag(b"up", 0.05), Tag(b"down", -0.05)])
    packets, _ = listen(abs(exchange.samples(RATE, 20, "pr")))
    assert epcs_in(packets) == [b"up", b"down"]
    assert (packets[3]["tag_phase"], packets[3]["path_db"]) == (None, None)
    assert packets[3]["tag_db"] == pytest.approx(-26, abs=1.2)


@pytest.mark.parametrize("db", [-10, -60])
def test_strong_and_faint_tags_without_noise(db):
    exchange = Exchange(m=1)
    tags = [exchange.tag(db) for _ in range(8)]
    packets, inventory = listen(1e3 * exchange.inventory(tags).samples(RATE, 200))
    assert epcs_in(packets) == [tag.epc for tag in tags]
    assert slots(inventory) == (0, 8, 0)


def test_the_textbook_detector_loses_a_tag_whose_clock_wanders():
    for wander, least, most in ((0, 10, 10), (0.025, 0, 3)):
        samples = inventory_of(10, wander=wander)[0].samples(1e6, 16)
        assert least <= len(epcs_in(listen(samples, 1e6, detector="paper")[0])) <= most


def test_bad_frames_are_kept_only_on_request():
    exchange = Exchange()
    exchange.query()
    exchange.command(with_crc16("11000001" + HANDLE)[:-16] + "0" * 16)
    exchange.command("01" + HANDLE)
    exchange.reply(exchange.tag(), epc_reply(b"tag!")[:-16] + "0" * 16)
    samples = exchange.samples(RATE)
    packets, outcomes = receive(samples, RATE, "gen2")
    assert (talk_in(packets), outcomes) == ("Query ACK", {"packet": 2, "crc": 2})
    packets, inventory = listen(samples, keep_bad=True)
    assert [packet["crc_ok"] for packet in packets] == [True, False, None, False]
    assert (packets[3]["payload"], epcs_in(packets), inventory["tags"]) == (b"\x10\0tag!", [], [])


def test_results_do_not_depend_on_how_the_stream_is_cut():
    samples = inventory_of(3)[0].samples(RATE, 13)
    samples[[5, 700]] = np.nan, np.inf
    whole = listen(samples)
    assert len(whole[0]) == 12
    assert listen(samples, chunk=97) == whole


def test_a_capture_may_begin_and_end_anywhere():
    exchange, _ = inventory_of(2, blf=640e3, m=1, tari=6.25e-6)
    samples = exchange.samples(RATE, 25)
    whole = [packet["payload"] for packet in listen(samples)[0]]
    for cut in range(600, len(samples), 131):
        for part in (samples[:cut], samples[cut:]):
            assert all(packet["payload"] in whole for packet in listen(part)[0])
    assert len(listen(samples[: round(exchange.replies[-1][1][-1] * RATE)])[0]) == len(whole) == 8


def test_timing_stays_exact_far_into_a_stream(tmp_path):
    exchange, epcs = inventory_of(2, blf=640e3, m=1, tari=6.25e-6)
    with (path := tmp_path / "late_2400k.f32").open("wb") as file:
        file.seek(4 * 2**26)  # a hole, which reads as zeros
        abs(exchange.samples(RATE)).tofile(file)
    packets = cli("decode", "gen2", path, "--format=f32", "--json").packets
    commands = [packet for packet in packets if packet["fields"]["sender"] == "reader"]
    assert [each["tari_us"] for each in commands] == pytest.approx([6.25] * 2 * len(epcs), abs=0.1)


def test_too_low_a_rate_is_explained_and_the_commands_are_shown(tmp_path):
    exchange, _ = inventory_of(1, blf=640e3, m=1, tari=6.25e-6)
    exchange.samples(1e6).tofile(path := tmp_path / "slow_1Msps.cf32")
    run = cli("decode", "gen2", path, "--json")
    assert talk_in(run.packets) == "Query ACK"
    assert "1 MS/s is too low for the link frequency of 640 kHz" in run.err
    assert "at least 1.92 MS/s" in run.err


def test_the_inventory_is_bounded():
    exchange = Exchange(blf=640e3, m=1, tari=6.25e-6)
    exchange.query()
    for number in range(4110):
        exchange.command("01" + "0" * 16)
        exchange.reply(Tag(), epc_reply(number.to_bytes(2, "big")))
    _, inventory = listen(exchange.samples(2e6), 2e6)
    assert (len(inventory["tags"]), inventory["forgotten_tags"]) == (4096, 14)
    assert inventory["tags"][0]["epc"] == (4109).to_bytes(2, "big")
    assert closing_lines(inventory)[0].startswith("Inventory: 4110 tags")


def test_a_slot_that_the_input_cuts_off_is_not_counted():
    exchange = Exchange()
    exchange.query()
    start = exchange.reply(exchange.tag(), exchange.rn16())
    samples = exchange.samples(RATE)
    for bits in (3, 9, 15, 22):
        assert slots(listen(samples[: int((start + bits * 16e-6) * RATE)])[1]) == (0, 0, 0)
    assert slots(listen(samples)[1]) == (0, 1, 0)


def test_a_tag_that_has_a_handle_answers_with_an_rn16_even_after_an_ack():
    exchange = Exchange()
    tag = exchange.tag()
    exchange.query()
    exchange.command(with_crc16("11000001" + exchange.read(tag)))
    exchange.reply(tag, with_crc16(HANDLE))
    exchange.command("01" + HANDLE)
    exchange.reply(tag, epc_reply(tag.epc))
    exchange.command(with_crc16("11000001" + HANDLE))
    exchange.reply(tag, with_crc16(bits_of(0x7778, 16)))
    fields = [packet["fields"] for packet in listen(exchange.samples(RATE))[0]]
    assert (fields[5]["handle"], fields[-1].get("rn16")) == (b"\xbe\xef", b"\x77\x78")


@pytest.mark.parametrize(
    ("pc", "pointer", "end", "is_read"),
    [
        (0x3000, 32, 48, True),
        (0x3400, 32, 45, True),
        (0x31A5, 16, 56, True),
        (0x31A5, 32, 48, False),  # the listener cannot know this PC
    ],
)
def test_a_truncated_reply_may_end_in_the_crc_of_the_whole_epc(pc, pointer, end, is_read):
    exchange = Exchange()
    tag = exchange.tag()
    bank = "0" * 16 + with_crc16(bits_of(pc, 16) + bits_in(tag.epc))
    place = "01" + bits_of(pointer, 8) + bits_of(end - pointer, 8)
    exchange.command(with_crc16("1010" + "100" + "000" + place + bank[pointer:end] + "1"))
    exchange.query()
    exchange.reply(tag, rn16 := exchange.rn16())
    exchange.command("01" + rn16)
    exchange.reply(tag, "00000" + bank[end:])
    found = listen(exchange.samples(RATE))[0][-1]["fields"].get("epc_end", b"")
    assert bits_in(found).startswith(bank[end:-16]) == is_read
