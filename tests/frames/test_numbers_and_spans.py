# SPDX-License-Identifier: GPL-3.0-or-later
"""BCD, sign bits, hex, and layers over some fields: frames made by hand, from random readings."""

from random import Random

import pytest
import yaml
from frames.by_hand import (
    bcd,
    convolved,
    crc,
    groups,
    hamming,
    heard,
    manchester,
    msb,
    sign_and,
    xored,
)
from frames.test_any_profile import initialiser, played
from gnuradio.backscatter import load_profile
from gnuradio.backscatter.sinks.encoder import write_encoder

from support import cli

FIELDS = {
    "id": {"bits": 20, "hex": True},
    "celsius": {"bits": 12, "bcd": True, "signed": "magnitude", "scale": 0.5},
    "n": 8,
    "data": {"bits": "n", "max": 40},
    "tilt": {"bits": 10, "signed": "magnitude"},
    "litres": {"bits": 24, "bcd": True},
}
NAMES = [*FIELDS, None]  # the last is the CRC, which a layer takes in unless it has a `to`
LAYERS = [
    ({"whitening": "0b1100101"}, lambda bits: xored(bits, "1100101")),
    (
        {"hamming": "7,4"},
        lambda bits: "".join(hamming(int(each[::-1], 2)) for each in groups(bits, 4)),
    ),
    (
        {"stuffing": {"after": 3, "send": "10"}},
        lambda bits: "".join(each + "10" * (len(each) == 3) for each in groups(bits, 3)),
    ),
    ({"convolution": "k7"}, lambda bits: convolved(bits) if bits else "0" * 12),
]


def profile_text(layers):
    frame = {"sync": "0x2DD4B5", "fields": FIELDS, "crc": "crc16-ccitt-false", "layers": layers}
    profile = {"link": "ook", "settings": {"line_code": "manchester"}, "frame": frame}
    return yaml.safe_dump(profile, sort_keys=False)


def random_spans(random):
    """Up to three, each beside or around those before it."""
    spans = []
    for _ in range(3):
        first, end = sorted(random.sample(range(len(NAMES) + 1), 2))
        if NAMES[first] and not any(a < edge < b for a, b in spans for edge in (first, end)):
            spans.append((first, end))
    return spans


def random_reading(random, size):
    key, halves, tilt = random.getrandbits(20), random.randint(-799, 799), random.randint(-511, 511)
    litres, data = random.randrange(10**6), "".join(random.choices("01", k=size))
    pieces = [
        f"{key:020b}",
        sign_and(halves, bcd(abs(halves), 11)),
        f"{size:08b}",
        data,
        sign_and(tilt, f"{abs(tilt):09b}"),
        bcd(litres, 24),
    ]
    fields = {
        "id": bytes.fromhex(f"{key:06x}"),
        "celsius": halves / 2,
        "n": size,
        "data": bytes(int(each.ljust(8, "0"), 2) for each in groups(data, 8)),
        "tilt": tilt,
        "litres": litres,
    }
    return fields, [*pieces, crc("".join(pieces), 16, 0x1021, 0xFFFF)]


def case(seed, write_profile):
    """A profile, and for three readings their fields and their chips."""
    random = Random(seed)
    steps = [(*random.choice(LAYERS), *span) for span in random_spans(random)]
    layers = [
        layer | {"from": NAMES[first]} | ({"to": NAMES[end - 1]} if NAMES[end - 1] else {})
        for layer, _, first, end in steps
    ]
    frames = []
    for size in (0, random.randint(1, 8), random.randint(9, 40)):
        fields, pieces = random_reading(random, size)
        for _, apply, first, end in steps:
            pieces[first:end] = [apply("".join(pieces[first:end]))] + [""] * (end - first - 1)
        frames.append((fields, manchester(msb("2dd4b5") + "".join(pieces))))
    return load_profile(write_profile(profile_text(layers))), frames


@pytest.mark.parametrize("seed", range(30))
def test_the_receiver_reads_them_and_the_tag_sends_them(seed, write_profile):
    profile, frames = case(seed, write_profile)
    packets = heard(profile, [chips for _, chips in frames], 2000, seed=seed)
    assert [packet["fields"] for packet in packets] == [fields for fields, _ in frames]
    for packet, (_, chips) in zip(packets, frames, strict=True):
        assert manchester("".join(map(str, profile.frame.on_air(packet["payload"])))) == chips


def test_the_encoder_sends_them(tmp_path, write_profile):
    readings, wanted = [], []
    for seed in range(8):
        profile, frames = case(seed, write_profile)
        with (tmp_path / f"t{seed}.h").open("w") as file:
            write_encoder(profile.link.player(profile), f"t{seed}", "", file)
        for _, chips in frames:
            payload, _ = profile.frame.read(bytes(chips[49::2]))
            readings.append((f"t{seed}", initialiser(profile.frame, payload)))
            wanted.append(chips)
    assert played(tmp_path, readings) == wanted


def test_a_code_corrects_its_own_fields(write_profile):
    layers = {"convolution": "k7", "from": "data", "to": "tilt"}
    fields, pieces = random_reading(Random(0), 32)
    pieces[3:5] = [xored(convolved(pieces[3] + pieces[4]), "0" * 19 + "1")]
    chips = manchester(msb("2dd4b5") + "".join(pieces))
    (packet,) = heard(write_profile(profile_text(layers)), [chips], 2000, 12)
    assert packet["fields"] == fields


def test_a_digit_over_9_is_no_reading(write_profile):
    frame = load_profile(write_profile(profile_text([]))).frame
    _, fields = frame.decode(frame.encode(bytes.fromhex("00abc80000000006afc0")))
    assert (fields["id"].hex(), fields["celsius"], fields["litres"]) == ("000abc", 0, None)


def test_list_draws_them(write_profile):
    drawing = cli("list", write_profile(profile_text({"whitening": "pn9", "to": "n"}))).out
    assert all(text in drawing for text in ("sign and magnitude, BCD", "hex", "whitening to n."))
