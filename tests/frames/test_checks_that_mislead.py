# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that also hold for a frame that was read at the wrong place, or the other way up."""

import numpy as np
import pytest
from frames import by_hand
from gnuradio import backscatter
from unknown_tags import miller

import signals
from support import payloads, receive


@pytest.mark.parametrize("crc", ["crc16-xmodem", "crc16-kermit", "crc8"])
@pytest.mark.parametrize("code", ['"100,110"', "miller2"])
def test_a_crc_from_zero_lets_no_shifted_frame_out(code, crc, write_profile):
    profile = write_profile(
        f"link: ook\nsettings: {{carrier: steady, line_code: {code}, bit_rate: 2k}}\n"
        f"frame: {{sync: 0x2DD4, fields: {{data: {{bytes: 4}}}}, crc: {crc}, "
        "layers: {convolution: k7}}\n"
    )
    samples, truth = backscatter.simulate(profile, packets=6, tag_db=-15, sample_rate=64e3)
    sent = [frame["payload"].hex() for frame in truth["frames"]]
    assert payloads(receive(samples, 64e3, profile)[0]) == sent


def test_a_card_whose_inverse_is_another_card_is_held_back_until_the_polarity_is_set():
    rows = [f"{0x268D57A019 >> 4 * k & 15:04b}" for k in reversed(range(10))]
    columns = "".join(str(column.count("1") % 2) for column in zip(*rows, strict=True))
    bits = "1" * 9 + "".join(f"{row}{row.count('1') % 2}" for row in rows) + columns + "0"
    chips = [chip for bit in bits * 6 for chip in (1 - int(bit), int(bit))][11:]
    switch, _ = signals.key([(0, chips, 1 / 3906.25)], 125e3)
    samples = 0.5 + 0.2 * switch + np.random.default_rng(1).normal(0, 0.004, len(switch))
    packets, outcomes = receive(samples, 125e3, "em4100")
    assert (packets, outcomes["ambiguous"] > 3) == ([], True)
    packets, _ = receive(samples, 125e3, "em4100", settings={"polarity": "normal"})
    assert [packet["fields"]["id"] for packet in packets] == [0x268D57A019] * 5


@pytest.mark.parametrize("code", ["nrz", "manchester"])
@pytest.mark.parametrize("seed", range(4))
def test_a_sync_word_that_is_more_of_the_preamble_begins_after_all_of_that(
    code, seed, write_profile
):
    profile = write_profile(
        f"link: ook\nsettings: {{line_code: {code}}}\n"
        "frame: {preamble: 0xAAAAAA, sync: 0xAAAAAAAA, fields: {data: {bytes: 24}}}"
    )
    data = b"\xff" + np.random.default_rng(seed).bytes(23)
    chips = getattr(by_hand, code)(by_hand.msb(b"\xaa" * 7 + data))
    rate = 1000 if code == "nrz" else 2000
    assert payloads(by_hand.heard(profile, [chips] * 2, rate, seed=seed)) == [data.hex()] * 2


def test_a_parity_does_not_vouch_for_the_bits_that_it_leaves_out(write_profile):
    profile = write_profile(
        "link: ook\nsettings: {line_code: manchester}\n"
        "frame: {sync: 0x2DD4, fields: {data: 32, a: 7, check: {parity: odd, from: a}}}"
    )
    sent = [np.random.default_rng(k).bytes(4) for k in range(300)]
    bursts = [by_hand.manchester(by_hand.msb(b"\x2d\xd4" + each + b"\x01")) for each in sent]
    packets = by_hand.heard(profile, bursts, 2000, snr_db=3.5)
    verdicts = [(p["crc_ok"], p["payload"][:4] in sent) for p in packets]
    assert {*verdicts} == {(True, True), (None, True), (None, False)}


@pytest.mark.parametrize("code", ["nrz", "manchester", "miller4"])
@pytest.mark.parametrize("eb_n0_db", [15, 25])
def test_a_strong_tag_whose_sync_word_differs_in_one_bit_is_not_this_one(
    code, eb_n0_db, write_profile
):
    profile = write_profile(
        f"link: ook\nsettings: {{line_code: {code}}}\nframe: {{sync: 0x2DD4, fields: {{data: 32}}}}"
    )
    encode = (lambda bits: miller(bits, 4)) if code == "miller4" else getattr(by_hand, code)
    words = [0x2DD4, *(0x2DD4 ^ 1 << k for k in range(16))]
    data = [np.random.default_rng(k).bytes(4) for k in range(len(words))]
    bursts = [
        encode(f"10101010{w:016b}{by_hand.msb(d)}1") for w, d in zip(words, data, strict=True)
    ]
    chips = len(bursts[0]) // 57
    packets = by_hand.heard(profile, bursts, 1000 * chips, eb_n0_db - 10 * np.log10(chips))
    assert payloads(packets) == [data[0].hex()]
