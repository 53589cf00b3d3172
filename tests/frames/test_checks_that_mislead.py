# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that also hold for a frame that was read at the wrong place, or the other way up."""

import numpy as np
import pytest
from frames import by_hand
from gnuradio import backscatter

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
