# SPDX-License-Identifier: GPL-3.0-or-later
"""One description drives the tag, the receiver and the encoder."""

import subprocess
from random import Random

import numpy as np
import pytest
from frames.by_hand import heard
from frames.random_profiles import random_profile
from gnuradio import backscatter
from gnuradio.backscatter.sinks.encoder import write_encoder

import signals
from support import cli, collect, receive

FLAGS = [
    "-std=c99",
    "-Wall",
    "-Wextra",
    "-pedantic",
    "-Werror",
    "-fsanitize=undefined",
    "-fno-sanitize-recover",
]
PLAY = """{{
    static {0}_frame frame;
    const {0}_reading reading = {{ {1} }};
    if ({0}_encode(&frame, &reading))
        for (int32_t value; (value = {0}_next(&frame)) >= 0;)
            printf("%ld ", (long)value);
    puts("");
}}"""


def played(folder, readings):
    """For each (header's name, initialiser), the values that the C gives."""
    includes = "".join(f'#include "{name}.h"\n' for name in dict(readings))
    body = "\n".join(PLAY.format(*reading) for reading in readings)
    (folder / "main.c").write_text(f"{includes}#include <stdio.h>\nint main(void) {{ {body} }}\n")
    subprocess.run(["gcc", *FLAGS, "main.c"], cwd=folder, check=True)
    lines = subprocess.check_output(folder / "a.out").splitlines()
    return [[int(value) for value in line.split()] for line in lines]


def initialiser(frame, payload):
    """C for the reading that a payload holds."""
    own = frame.encode(payload)
    values = frame.decode(own)[1]
    if skipped := frame.layout.fields.get("unused"):
        (place,) = frame.layout.value_slices(skipped, len(own) - frame.layout.fixed_bits)
        values["unused"] = frame.bit_order.to_int(own[place])
    members = []
    for field in (each for each in frame.fields if each.is_chosen and not each.part_of):
        value = values[field.name]
        if field.is_hex:
            members.append(f"0x{value.hex()}ULL")
        elif field.is_number:
            members.append(f"{round(value / field.scale) if field.signed else f'{value}ULL'}")
        else:
            data = ", ".join(map(str, value.encode() if field.is_text else value or [0]))
            members.append(f"(const uint8_t[]){{ {data} }}" if field.length else f"{{ {data} }}")
    return ", ".join(members)


@pytest.mark.parametrize("seed", range(60))
def test_a_random_profile_goes_through_tag_and_receiver(seed, write_profile):
    profile = backscatter.load_profile(write_profile(random_profile(seed)))
    sent, chip_rate = [], profile.settings.chip_rate
    tag = backscatter.ook_tag(profile, 8 * chip_rate, packets=3, seed=seed, on_frame=sent.append)
    envelope = signals.envelope((-1) ** seed * collect(tag, is_iq=False), 8, 1, 15, seed)
    packets, _ = receive(envelope, 8 * chip_rate, profile)
    assert [packet["payload"] for packet in packets] == [frame.payload for frame in sent]
    assert all(packet["crc_ok"] is not False for packet in packets)


def test_encoders_of_random_profiles_send_random_readings(tmp_path, write_profile):
    cases = []
    for seed in range(100, 125):
        profile = backscatter.load_profile(write_profile(random_profile(seed)))
        with (tmp_path / f"t{seed}.h").open("w") as file:
            write_encoder(profile.link.player(profile), f"t{seed}", "", file)
        cases += [(f"t{seed}", profile, profile.frame.random_payload(Random(k))) for k in range(2)]
    readings = [(name, initialiser(profile.frame, payload)) for name, profile, payload in cases]
    for chips, (name, profile, payload) in zip(played(tmp_path, readings), cases, strict=True):
        (packet,) = heard(profile, [chips], profile.settings.chip_rate, clock=0.002)
        assert packet["fields"] == profile.frame.decode(profile.frame.encode(payload))[1], name


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("tv-ambient", {}),
        ("ucode", {"chips_per_bit": 6}),
        ("fm-overlay", {"repeats": 2}),
        ("fm-stereo", {}),
    ],
)
def test_an_encoder_plays_what_one_frames_header_does(name, changes, tmp_path):
    sets = [f"--set={key}={value}" for key, value in changes.items()]
    assert cli("tag", name, tmp_path / "my-tag.h", "--encoder", *sets).status == 0
    (tmp_path / "my-tag.h").rename(tmp_path / "my_tag.h")
    (values,) = played(tmp_path, [("my_tag", '1, 3, (const uint8_t *)"abc"')])
    profile = backscatter.load_profile(name, **changes)
    assert np.array_equal(values, profile.link.switching(profile, b"abc").values)


def test_an_encoder_refuses_a_length_that_is_not_allowed(tmp_path, write_profile):
    path = write_profile(
        "link: ook\nframe: {sync: 0xD391, fields: {n: 8, d: {bytes: n - 2, max: 3}}}"
    )
    cli("tag", path, tmp_path / "t.h", "--encoder")
    frames = played(tmp_path, [("t", f'{n}, (const uint8_t *)"abc"') for n in (1, 2, 5, 6)])
    assert [len(chips) // 2 for chips in frames] == [0, 25, 49, 0]


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("rble a.h --encoder", "has none"),
        ("em4100 a.csv --encoder", "end in .h"),
        ("em4100 a.h --encoder --payload=00", "do not go with it"),
        ("em4100 a.h", "give --payload"),
    ],
)
def test_refusals(arguments, phrase, tmp_path):
    cli("tag", *arguments.split(), cwd=tmp_path).assert_refused(phrase)
