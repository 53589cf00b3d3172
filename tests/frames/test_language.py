# SPDX-License-Identifier: GPL-3.0-or-later
"""What the frame language refuses, and what it promises about damaged and long frames."""

import copy
import re

import numpy as np
import pytest
from frames.by_hand import ccitt, convolved, hamming, heard, manchester, msb, nrz
from gnuradio.backscatter import InputError, load_profile

from support import cli, payloads

HEAD = "link: ook\nsettings: {line_code: manchester}\nframe:\n  sync: 0xD391\n  fields:\n"


@pytest.fixture
def profile_with(write_profile):
    """The first field is on line 6."""

    def load(fields, rest=""):
        lines = "".join(f"    {line}\n" for line in fields.split("; "))
        return load_profile(write_profile(f"{HEAD}{lines}  {rest}\n"))

    return load


@pytest.mark.parametrize(
    ("fields", "rest", "line", "reason"),
    [
        ("size: 8; d: {bytes: sise}", "", 7, "did you mean size"),
        ("d: {bytes: n}; n: 8", "", 6, "must come before it"),
        ("d: {bytes: d}", "", 6, "must come before it"),
        ("n: 8; d: {bytes: n}; e: {bytes: n}", "", 8, "only one field can vary"),
        ("n: 40; d: {bytes: n}", "", 7, "up to 32 bits"),
        ("n: {bits: 8, scale: 2}; d: {bytes: n}", "", 6, "not scaled"),
        ("n: 2; d: {bytes: n - 9}", "", 7, "no value of n"),
        ("n: 8; d: {bytes: n / 2}", "", 7, "like `length`"),
        ("n: 16; d: {bytes: n, max: 8192}", "", 7, "over 65536 bits"),
        ("a: 65536; b: 1", "", 3, "1 to 65536 bits"),
        ("a: {bits: 8, bytes: 1}", "", 6, "exactly one of"),
        ("a: {constant: 0xA5, signed: true}", "", 6, "does not go with"),
        ("a: {bits: 12, byte_order: little}", "", 6, "whole bytes"),
        ("a: {bits: 12, text: true}", "", 6, "whole bytes"),
        ("a: {bytes: 2, text: true, scale: 2}", "", 6, "not a number"),
        ("a: {bits: 10, row_bits: 4, row_parity: even}", "", 6, "whole rows"),
        ("a: {bits: 8, row_parity: even}", "", 6, "row_bits"),
        ("a: {bits: 8, high_part_of: a}", "", 6, "no number that can have parts"),
        ("a: 60; b: {bits: 8, low_part_of: a}", "", 6, "over 64 bits"),
        ("a: 8; c: {crc: crc8, to: c}", "", 7, "cannot cover itself"),
        ("c: {xor: 8, from: a, to: d}; a: 8; d: {xor: 8}", "", 6, "cover each other"),
        ("a: 8; b: 8; c: {sum: 8, from: b, to: a}", "", 8, "covers nothing"),
        ("a: 12; c: {crc: crc16-kermit}", "", 7, "whole bytes, not 12 bits"),
        ("a: 12", "crc: crc16-kermit", 7, "whole bytes, not 12 bits"),
        ("a: 8; c: {sum: 8, then: crc32}", "", 7, "same number"),
        ("a: {bits: 8, bcd: true, signed: true}", "", 6, "signed: magnitude"),
        ("a: {bits: 8, signed: ones}", "", 6, "true, false or magnitude"),
        ("a: {bits: 1, signed: magnitude}", "", 6, "at least 2 bits"),
        ("a: {bits: 8, hex: true, scale: 2}", "", 6, "hex does not go with"),
        ("a: {bits: 72, bcd: true}", "", 6, "not a number"),
        ("n: {bits: 8, bcd: true}; d: {bytes: n}", "", 6, "cannot be BCD"),
        ("data: 8", "layers: {whitening: pn9, from: date}", 7, "did you mean data"),
        ("a: 8; b: 8", "layers: {whitening: pn9, from: b, to: a}", 8, "covers nothing"),
        ("a: 8", "layers: [whitening: pn9, from: a]", 7, "beside a layer"),
        ("a: 8", "layers: {stuffing: {after_ones: 5}, to: a}", 7, "take no from or to"),
        ("a: 8; b: 8", "layers: [convolution: k7, {whitening: pn9, to: a}]", 8, "within an earl"),
        ("node: 8", "sender: nod", 7, "did you mean node"),
        ("a: {bytes: 2, text: true}", "sender: a", 7, "must be a number"),
        ("a: {bits: 8, scale: 2}", "counter: a", 7, "must be a number"),
        ("a: 8; c: {xor: 8}", "counter: c", 8, "a check"),
        ("a: 136", "sender: a", 7, "over 128 bits"),
        ("a: 40", "counter: a", 7, "2 to 32 bits"),
        ("n: 8; d: {bytes: n}", "counter: n", 8, "its length"),
        ("a: 8", "sync_chips: 110100", 7, "not both"),
        ("a: 8", "layers: {hamming: d1 d2}", 7, "each of d1"),
        ("a: 8", "layers: {whitening: {taps: [9, 5], start: 0}}", 7, "1 to 511"),
        ("a: 8", "layers: {stuffing: {after_ones: 5}, whitening: pn9}", 7, "no layer can follow"),
        ("a: 8", "layers: {stuffing: {after: 5, send: 1, with_sync: true}}", 3, "multiple of 5"),
        (
            "a: 8",
            f"layers: [{'convolution: k7, ' * 3}hamming: '8,4', hamming: '7,4']",
            7,
            "16 times",
        ),
    ],
)
def test_a_contradiction_is_refused_with_line_and_reason(fields, rest, line, reason, profile_with):
    with pytest.raises(InputError, match=f"line {line}: .*{re.escape(reason)}"):
        profile_with(fields, rest)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("link: fm\nframe: stream", "needs a line code"),
        (
            "link: ook\nsettings: {line_code: uart}\nframe: {sync: 0xD39, fields: {a: 8}}",
            "multiple of 8",
        ),
        ("link: ook\nsettings: {line_code: nrz}\nframe: {sync: 0xFF, fields: {a: 8}}", "no edge"),
        ("link: ook\nsettings: {line_code: [10, 1010]}\nframe: standard", "apart"),
    ],
)
def test_a_frame_must_suit_its_link(text, reason, write_profile):
    with pytest.raises(InputError, match=f"line [23]: .*{reason}"):
        load_profile(write_profile(text))


def test_a_payload_may_leave_out_constants_and_checks():
    frame = copy.deepcopy(load_profile("em4100")).frame
    assert frame.reported(bytes.fromhex("0400193cbe")).hex() == "024001c8d8bf58"
    with pytest.raises(InputError, match="this frame is 024001c8d8bf58"):
        copy.deepcopy(frame).reported(bytes.fromhex("024001c8d8bf59"))
    felica = load_profile("felica").frame
    assert felica.reported(b"\3ab") == b"\3ab" + ccitt(b"\3ab", 0)
    with pytest.raises(InputError, match="with that length, this frame takes 4 or"):
        felica.reported(b"\4ab")


def test_list_draws_the_frame():
    drawing = cli("list", "felica").out
    assert re.search(r"\| sync +\| length +\| data +\|", drawing)
    assert all(text in drawing for text in ("0xB24D", "length - 1 bytes", "crc16-xmodem"))


def test_the_longest_frame(profile_with):
    data = np.random.default_rng(0).bytes(8190)
    frame = len(data).to_bytes(2, "big") + data
    profile = profile_with("n: 16; data: {bytes: n}", "crc: crc16-xmodem")
    (packet,) = heard(profile, [manchester(msb(b"\xd3\x91" + frame + ccitt(frame, 0)))], 2000, 10)
    assert (packet["fields"]["data"], packet["crc_ok"]) == (data, True)


@pytest.mark.parametrize("rest", ["", "crc: crc8"])
@pytest.mark.parametrize("wild", ["0030", "1000", "ffff"])
def test_a_wild_length_hides_no_later_frame(wild, rest, profile_with):
    profile = profile_with("n: 16; data: {bytes: n}", rest)
    good = profile.frame.reported(b"\0\2ok")
    bursts = [manchester(msb(f"d391{wild}abcd")), *[manchester(msb(b"\xd3\x91" + good))] * 30]
    assert payloads(heard(profile, bursts, 2000)) == [good.hex()] * 30


@pytest.mark.parametrize("check", ["{sum: 8}", "{xor: 8}", "{crc: crc8}", "{parity: even}"])
def test_any_check_rejects_a_wrong_bit(check, profile_with):
    profile = profile_with(f"a: 32; check: {check}")
    chips = np.array(profile.settings.coded(profile.frame).chips(b"data"))
    chips[50:52] ^= 1
    assert heard(profile, [chips], 2000) == []
    assert [packet["crc_ok"] for packet in heard(profile, [chips], 2000, keep_bad=True)] == [False]


def test_a_wrong_constant_is_no_packet(profile_with):
    profile = profile_with("type: {constant: 0xA5}; a: 16")
    assert payloads(
        heard(profile, [manchester(msb(f"d391{each}1234")) for each in ("a5", "a4")], 2000)
    ) == ["a51234"]


def test_a_strong_check_chooses_among_near_readings(profile_with):
    profile, data = profile_with("a: 128", "crc: crc32"), bytes(range(16))
    chips = profile.settings.coded(profile.frame).chips(data)
    best, paper = (
        heard(profile, [chips] * 60, 2000, 2.5, detector=name) for name in ("best", "paper")
    )
    assert {packet["fields"]["a"] for packet in best} == {data}
    assert len(best) >= 50 > 35 >= len(paper)


@pytest.mark.parametrize(
    ("layer", "bits", "wrong"),
    [
        (
            "hamming: {order: '7,4', d1: lowest}",
            "".join(map(hamming, range(1, 9))),
            (2, 12, 30, 55),
        ),
        ("convolution: k7", convolved(msb("12345678")), (3, 4, 30, 31, 60)),
    ],
    ids=["hamming", "convolution"],
)
def test_a_code_corrects_wrong_bits(layer, bits, wrong, profile_with):
    damaged = "".join(str(int(bit) ^ (at in wrong)) for at, bit in enumerate(bits))
    profile = profile_with("a: 32", f"layers: {{{layer}}}")
    assert payloads(heard(profile, [manchester(msb("d391") + damaged)], 2000, 12)) == ["12345678"]


@pytest.mark.parametrize("clock", [-0.009, 0.007])
def test_the_clock_of_nrz_holds_through_long_runs(clock, write_profile):
    path = write_profile(
        "link: ook\nsettings: {line_code: nrz, clock_tolerance: 1%}\nframe: standard"
    )
    profile, sent = load_profile(path), ["00" * 12, "ff" * 12, "55" * 4 + "00" * 30]
    bursts = [profile.settings.coded(profile.frame).chips(bytes.fromhex(each)) for each in sent]
    assert payloads(heard(profile, bursts, 1000, 16, clock)) == sent


def test_a_fixed_polarity_decides(profile_with):
    profile, bursts = profile_with("a: 16"), [manchester(msb("d3911234"))]
    for setting, polarity in (("normal", 1), ("inverted", -1)):
        found = [
            heard(profile, bursts, 2000, polarity=sign, settings={"polarity": setting})
            for sign in (polarity, -polarity)
        ]
        assert list(map(payloads, found)) == [["1234"], []]


def test_received_text_stays_text(profile_with):
    (packet,) = heard(
        profile_with("name: {bytes: 4, text: true}"), [manchester(msb(b"\xd3\x91=\xff\n\0"))], 2000
    )
    assert packet["fields"] == {"name": "=\ufffd\n"}


def test_frames_that_touch(write_profile):
    path = write_profile(
        "link: ook\nsettings: {line_code: nrz}\nframe: {sync: 1111100110101, fields: {id: 32}}"
    )
    assert (
        payloads(heard(path, [nrz("1111100110101" + msb("0001068c")) * 6], 1000))
        == ["0001068c"] * 6
    )


@pytest.mark.parametrize("crc", ["crc5-epc", "crc8"])
def test_a_long_preamble_does_not_pass_a_short_crc(crc, write_profile):
    frame = f"{{preamble: 0xAAAAAA, sync: 0xC6AF, fields: {{a: 24}}, crc: {crc}}}"
    profile = load_profile(
        write_profile(f"link: ook\nsettings: {{line_code: miller8}}\nframe: {frame}")
    )
    sent = [profile.frame.reported(np.random.default_rng(k).bytes(3)) for k in range(10)]
    bursts = [profile.settings.coded(profile.frame).chips(each) for each in sent]
    assert [packet["payload"] for packet in heard(profile, bursts, 16e3, 6)] == sent
