# SPDX-License-Identifier: GPL-3.0-or-later
# ruff: noqa: E501
"""The frames of published tags, as their users would write them, against bits made by hand."""

import numpy as np
import pytest
from frames.by_hand import (
    ccitt,
    convolved,
    crc,
    groups,
    hamming,
    heard,
    lsb,
    manchester,
    msb,
    nrz,
    spread,
)
from gnuradio.backscatter import load_profile

from signals import fm0

GOLD = "".join(map(str, np.random.default_rng(5).integers(2, size=127)))
NOT_GOLD = GOLD.translate(str.maketrans("01", "10"))
ANY_SCATTER = "1010" + f"{0xABCDE:020b}"
EM_ROWS = groups(msb("0400193cbe"), 4)
ANIMAL = (121004515220 | 985 << 38 | 0x8000 << 48).to_bytes(8, "little")
PN9 = bytes.fromhex("ffe11d9aed853324")  # from TI's design note 509


def parity(bits):
    return str(bits.count("1") % 2)


def hdlc(bits):
    return bits.replace("11111", "111110")


# name: line code, frame, chips, fields
DESIGNS = {
    "uu-core": (
        "nrz",
        "{preamble: 0xAAAAAAAA, sync: 0xD391D391, fields: {length: 8, sequence: 8, data: {bytes: length - 1}}}",
        nrz(msb("aaaaaaaad391d3910507c0ffee11")),
        {"length": 5, "sequence": 7, "data": bytes.fromhex("c0ffee11")},
    ),
    "nusri": (
        "nrz",
        "{sync: 1111100110101, fields: {id: 32}}",
        nrz("1111100110101" + msb("0001068c")),
        {"id": 0x1068C},
    ),
    "capstone": (
        "fm0",
        "{sync: 0xE15AE893, fields: {sequence: 8, length: 8, data: {bytes: length, text: true}}}",
        fm0(msb("e15ae8930902") + msb(b"hi")),
        {"sequence": 9, "length": 2, "data": "hi"},
    ),
    "capstone's hamming": (
        "nrz",
        "{sync: 0xE15AE893, fields: {count: 8}, layers: {hamming: {order: '7,4', d1: lowest}}}",
        nrz(msb("e15ae893") + hamming(7) + hamming(9)),
        {"count": 0x79},
    ),
    "cc2652": (
        "nrz",
        "{preamble: 0xAA, sync: 0xD391, fields: {type: {constant: 0xA5}, sequence: 8, count: 8, value: 16}, crc: crc8}",
        nrz(msb("aad391a503011234") + crc(msb("a503011234"), 8, 7)),
        {"sequence": 3, "count": 1, "value": 0x1234},
    ),
    "bask": (
        "manchester",
        "{sync: 0xFF00, fields: {size: 8, data: {bytes: size}}}",
        manchester(msb("ff0003616263")),
        {"size": 3, "data": b"abc"},
    ),
    "iot": (
        f"[{NOT_GOLD}, {GOLD}]",
        "{preamble: 0xAAAAAAAAAAAAAAAA, sync: 0x7175, fields: {value: 16}}",
        spread(msb("aa" * 8 + "7175beef"), NOT_GOLD, GOLD),
        {"value": 0xBEEF},
    ),
    "anyscatter": (
        "nrz",
        """{sync: 1010, fields: {value: 20, check: {crc: crc8, from: sync}},
            layers: {stuffing: {after: 4, send: inverse, with_sync: true}}}""",
        nrz(
            "".join(
                each + "10"[int(each[3])]
                for each in groups(ANY_SCATTER + crc(ANY_SCATTER, 8, 7), 4)
            )
        ),
        {"value": 0xABCDE, "check": int(crc(ANY_SCATTER, 8, 7), 2)},
    ),
    "clysto": (
        "fm0",
        "{sync_chips: 110100100011, fields: {length: {bits: 32, byte_order: little}, data: {bytes: length}}}",
        nrz("110100100011") + [1 - chip for chip in fm0(msb("020000004f4b"))],
        {"length": 2, "data": b"OK"},
    ),
    "tudelft": (
        "fm0",
        "{sync: 0xBBBBBBAA, fields: {a: 32, b: 32, check: {sum: 16, init: 0xAA, then: crc16-ccitt-false}}}",
        fm0(msb("bbbbbbaa010203a900000000") + msb(ccitt(bytes([0x59, 1])))),
        {"a": 0x010203A9, "b": 0, "check": 0xB909},
    ),
    "em4100": (
        "manchester",
        "{sync: 111111111, fields: {id: {bits: 40, row_bits: 4, row_parity: even, column_parity: even}, stop: {constant: 0}}}",
        manchester(
            "1" * 9
            + "".join(row + parity(row) for row in EM_ROWS)
            + "".join(map(parity, zip(*EM_ROWS, strict=True)))
            + "0"
        ),
        {"id": 0x0400193CBE},
    ),
    "fdx-b": (
        "fm0",
        """{sync: 00000000001, bit_order: lsb, layers: {stuffing: {after: 8, send: 1}},
            fields: {id: 38, country: 10, flags: {skip: 16}, crc: {crc: crc16-kermit}, more: {skip: 24}}}""",
        fm0(
            "0" * 10
            + "1"
            + "1".join(groups(lsb(ANIMAL) + crc(lsb(ANIMAL), 16, 0x1021) + "0" * 24, 8))
            + "1"
        ),
        {"id": 121004515220, "country": 985, "crc": 0xD80A},
    ),
    "whitened": (
        "nrz",
        "{sync: 0xE9CAE9CA, fields: {length: 8, data: {words: length}}, crc: crc16-ccitt-false, layers: {whitening: pn9}}",
        nrz(
            msb("e9cae9ca")
            + msb(
                bytes(
                    a ^ b for a, b in zip(b"\2\0\0\0\0" + ccitt(b"\2\0\0\0\0"), PN9, strict=False)
                )
            )
        ),
        {"length": 2, "data": bytes(4)},
    ),
    "uart": (
        "uart-8e1",
        "{sync: 0x55D3, byte_order: little, fields: {celsius: {bits: 16, signed: true, scale: 0.1}, check: {sum: 8, negate: true}}}",
        spread(
            "".join(
                f"0{each}{parity(each)}1" for each in groups(lsb(bytes.fromhex("55d3fbff06")), 8)
            ),
            "1",
            "0",
        ),
        {"celsius": -0.5, "check": 6},
    ),
    "hdlc": (
        "nrz",
        "{sync: 0x7E7E, fields: {a: 32, check: {xor: 8}}, layers: {stuffing: {after_ones: 5}}}",
        nrz(msb("7e7e") + hdlc(msb("ffff3e506e"))),
        {"a": 0xFFFF3E50, "check": 0x6E},
    ),
    "pulse widths": (
        "'10,1110'",
        "{sync: 0x2DD4, fields: {top: {bits: 4, high_part_of: value}, id: 4, value: {bits: 8, signed: true}, odd: {parity: odd}}}",
        spread(msb("2dd4f3fe") + "0", "10", "1110"),
        {"id": 3, "value": -2, "odd": 0},
    ),
    "convolution": (
        "manchester",
        "{sync: 0x1ACFFC1D, fields: {a: 16}, crc: crc16-xmodem, layers: {convolution: k7}}",
        manchester(msb("1acffc1d") + convolved(msb(b"ab" + ccitt(b"ab", 0)))),
        {"a": 0x6162},
    ),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_is_heard_and_sent_as_its_firmware_has_it(name, write_profile):
    code, frame, chips, fields = DESIGNS[name]
    path = write_profile(
        f"link: ook\nsettings: {{line_code: {code}, bit_rate: 100}}\nframe: {frame}"
    )
    profile = load_profile(path, closing_bit=False)
    for polarity in (1, -1):
        packets = heard(path, [chips] * 3, profile.settings.chip_rate, polarity=polarity)
        assert [packet["fields"] for packet in packets] == [fields] * 3
    assert packets[0]["crc_ok"] is (True if profile.frame.has_check else None)
    assert profile.settings.coded(profile.frame).chips(packets[0]["payload"]) == chips


def test_a_crc_that_starts_from_0_does_not_vouch_for_a_run_of_zeros(write_profile):
    """Upside down and a chip late, any pulse widths read as zeros, and those pass such a CRC."""
    path = write_profile(
        "link: ook\nsettings: {line_code: '100,110'}\n"
        "frame: {sync: 0xF3230B, fields: {data: 40}, crc: crc16-xmodem}"
    )
    sent = [*(np.random.default_rng(k).bytes(5) for k in range(40)), bytes(5)]
    sent = [each + ccitt(each, 0) for each in sent]
    bursts = [spread(msb(b"\xf3\x23\x0b" + each), "100", "110") for each in sent]
    assert [packet["payload"] for packet in heard(path, bursts, 3e3, 12, polarity=-1)] == sent
