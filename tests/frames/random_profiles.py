# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles that use the whole frame language, drawn from a seed."""

from random import Random

import yaml

CODES = [
    "fm0",
    "fm0-mark",
    "manchester",
    "miller",
    "miller4",
    "nrz",
    "nrzi",
    "uart",
    "uart-8o1",
    "100,110",
    "10,1110",
    "1110010,0001101",
]
CHECKS = [
    {"crc": "crc8"},
    {"crc": "crc16-kermit", "from": "sync"},
    {"crc": "crc32", "byte_order": "little"},
    {"sum": 8, "negate": True},
    {"sum": 16, "word_bits": 16, "invert": True},
    {"sum": 16, "init": 7, "then": "crc16-modbus"},
    {"xor": 8, "init": 0x5A},
    {"parity": "odd"},
]
LAYERS = [
    {"whitening": "pn9"},
    {"whitening": "pn9-ccitt"},
    {"whitening": {"taps": [7, 4], "start": 0x35}},
    {"whitening": "0x5A3C69"},
    {"stuffing": {"after": 5, "send": "inverse"}},
    {"stuffing": {"after": 2, "send": "01", "with_sync": True}},
    {"hamming": "7,4"},
    {"hamming": {"order": "d1 d2 d3 d4 p1 p2 p3 p4", "d1": "lowest"}},
    {"convolution": "k7-ccsds"},
]


def _groups_of_fields(random):
    """Each is whole bytes, as a reflected CRC needs."""
    width, unit = random.randint(1, 7), random.choice(["bytes", "words"])
    return [
        {"a": width, "b": {"bits": 16 - width, "signed": True, "scale": 0.5}},
        {"c": {"bytes": random.randint(2, 8), "byte_order": random.choice(["big", "little"])}},
        {"magic": {"constant": "0b101"}, "unused": {"skip": 5}},
        {"top": {"bits": 3, "high_part_of": "d"}, "d": 9, "rest": {"bits": 4, "low_part_of": "d"}},
        {"int": {"bytes": 3, "text": True}},
        {"blob": {"bits": 72}},
        {"grid": {"bits": 16, "row_bits": 4, "row_parity": "odd", "column_parity": "even"}},
        {"sign": {"bits": 13, "bcd": True, "signed": "magnitude", "scale": 0.5}, "days": 3},
        {"serial": {"bytes": random.randint(1, 8), "bcd": True, "byte_order": "little"}},
        {
            "tilt": {"bits": 8 - width, "signed": "magnitude"},
            "fine": {"bits": 8 + width, "low_part_of": "tilt"},
        },
        {"key": {"bits": 8 * width + 4, "hex": True}, "flags": 4},
        {"n": 8, "data": {unit: random.choice(["n", "n - 2", "2 * n + 1"]), "max": 20}},
    ]


def _over_some_fields(random, layers, names):
    """Each later layer takes in the fields of the one before, so that none cuts through it."""
    first = last = random.randrange(len(names))
    for layer in layers:
        if "with_sync" in layer.get("stuffing", ()) or random.random() < 0.4:
            first, last = 0, len(names)
        first, last = random.randint(0, first), random.randint(last, len(names))
        yield (
            layer
            | ({"from": names[first]} if first else {})
            | ({"to": names[last]} if last < len(names) else {})
        )


def random_profile(seed, link="ook"):
    random = Random(seed)
    fields = {"id": 16}
    for group in random.sample(_groups_of_fields(random), random.randint(1, 4)):
        fields |= group
    if random.random() < 0.6:
        fields["check"] = random.choice(CHECKS)
    frame = {
        "preamble": "0xAA",
        "sync": random.choice(["0x2DD4B5", "0x1ACFFC1D"]),
        "fields": fields,
    }
    frame["bit_order"], frame["layers"] = (
        random.choice(["msb", "lsb"]),
        list(_over_some_fields(random, random.sample(LAYERS, random.randint(0, 2)), list(fields))),
    )
    if random.random() < 0.4:
        frame["crc"] = {"width": 12, "poly": 0x80F, "reflect": frame["bit_order"] == "lsb"}
    if random.random() < 0.5:
        frame["sender"] = random.choice([each for each in ("id", "key", "d") if each in fields])
    if counters := [each for each in ("days", "flags", "grid") if each in fields]:
        frame["counter"] = random.choice(counters)
    code = random.choice(CODES)
    if link == "ook" and not code.startswith("uart") and random.random() < 0.15:
        frame["layers"].append({"stuffing": {"after_ones": 5}})
    settings = {"line_code": code, "clock_tolerance": 0.01} if link == "ook" else {}
    return yaml.safe_dump({"link": link, "settings": settings, "frame": frame}, sort_keys=False)
