# SPDX-License-Identifier: GPL-3.0-or-later
"""Real recordings, and the vector from another generator."""

import json

import numpy as np
import pytest

import signals
from support import cli, receive, shared


def real_station():
    counts = np.fromfile(shared("recordings/fm_station_93.1M_256k.cs16"), "<i2")
    return counts.astype(np.float32).view(np.complex64)[1000:]  # after the start-up spike


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_the_real_tag_gives_its_29_frames_and_nothing_else(detector):
    path = shared("recordings/tag_fm0_envelope_868M_50k.f32")
    run = cli("decode", "tudelft-t2t", path, "--json", "--detector", detector)
    assert run.payloads == ["0400010011223344b909"] * 29


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_the_vector(detector):
    index = [json.loads(line) for line in shared("vectors/index.jsonl").read_text().splitlines()]
    (vector,) = (entry for entry in index if entry["profile"] == "fm0-sensor")
    path = shared(f"vectors/{vector['inputs'][0]}")
    run = cli("decode", "fm0-sensor", path, "--json", "--detector", detector)
    assert run.payloads == vector["payloads"]


@pytest.mark.parametrize("phase", [0, 180])
@pytest.mark.parametrize(("bit_rate", "tag_db"), [(500, -34), (2500, -28)])
def test_the_operating_points(bit_rate, tag_db, phase):
    tag = signals.sensor_tag(256e3, bit_rate, 180, seed=phase)
    samples = signals.reflect(real_station(), tag, tag_db, phase)
    right, wrong = tag.tally(receive(samples, 256e3, settings={"bit_rate": bit_rate})[0])
    assert right >= 0.9 * 180
    assert wrong <= 180 / 60


@pytest.mark.parametrize("bit_rate", [50, 1000, 2500])
def test_a_minute_of_the_real_station_gives_no_packet(bit_rate):
    minute = signals.lengthen(real_station(), 60 * 256_000)
    assert receive(minute, 256e3, settings={"bit_rate": bit_rate})[0] == []


def test_a_weak_talk_station_off_the_centre(tmp_path):
    carrier, out = shared("recordings/fm_speech_90.8M_300k.cu8"), tmp_path / "talk.sigmf-data"
    cli("simulate", "fm0-sensor", out, "--carrier", carrier, "--tag-db=-11", "--payload=53c5")
    run = cli("decode", "fm0-sensor", out, "--set", "offset=100k", "--json")
    assert run.payloads == ["53c5"] * 10
