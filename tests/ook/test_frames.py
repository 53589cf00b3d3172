# SPDX-License-Identifier: GPL-3.0-or-later
"""Every line code and frame layout, through the receiver."""

import numpy as np
import pytest
from gnuradio import backscatter
from gnuradio.backscatter.framing.line_codes import LINE_CODES

import signals
from support import collect, payloads, receive

RATE = 128e3
STANDARD = "link: ook\nframe: standard\n"


def standard_chips(profile, payload):
    loaded = backscatter.load_profile(profile)
    return loaded.settings.coded(loaded.frame).chips(payload)


def in_noise(bursts, eb_n0_db=14):
    switch, _ = signals.key([*bursts, (0.01, [], 0)], RATE)
    return signals.envelope(switch, RATE, 1000, eb_n0_db)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("code", LINE_CODES)
@pytest.mark.parametrize(
    ("frame", "sent"),
    [
        ("standard", ["", "00" * 9, "ff" * 9, "1acffc1d"]),
        ("{sync: 0xD391, fields: {a: 24}, bit_order: lsb}", ["000000", "ffffff", "12a5c3"]),
    ],
    ids=["standard", "fixed"],
)
def test_round_trip(frame, sent, code, polarity, write_profile):
    path = write_profile(f"link: ook\nsettings: {{line_code: {code}}}\nframe: {frame}\n")
    frames = []
    tag = backscatter.ook_tag(
        backscatter.load_profile(path),
        RATE,
        sent,
        packets=len(sent),
        clock_error_ppm=25e3 * polarity,
        on_frame=frames.append,
    )
    switch = collect(tag, is_iq=False)
    packets, _ = receive(signals.envelope(polarity * switch, RATE, 1000, 15), RATE, path)
    assert payloads(packets) == sent
    assert [p["time"] for p in packets] == pytest.approx([f.time for f in frames], abs=1e-4)


def test_the_longest_frame_is_followed_through_a_wandering_clock(write_profile):
    path, payload = write_profile(STANDARD), np.random.default_rng(0).bytes(255)
    chips = standard_chips(path, payload)
    lengths = 0.5e-3 * (1.02 + 0.015 * np.sin(np.arange(len(chips)) / 150))
    (packet,), _ = receive(in_noise([(0.01, chips, lengths)], 12), RATE, path)
    assert (packet["payload"], packet["crc_ok"]) == (payload, True)
    assert packet["fields"] == {"source": 1, "length": 255}


def test_a_false_start_does_not_hide_the_frames_behind_it(write_profile):
    path = write_profile(STANDARD)
    promise = standard_chips(path, bytes(255))[:140]  # a good header, and then nothing
    bursts = [(0.01, chips, 0.5e-3) for chips in (promise, *[standard_chips(path, b"ok")] * 2)]
    for tail in (0, 3):
        samples = in_noise([*bursts, (tail, [], 0)])
        assert payloads(receive(samples, RATE, path)[0]) == [b"ok".hex()] * 2


@pytest.mark.parametrize(("first_chip", "stage"), [(91, "header"), (135, "crc")])
def test_a_damaged_frame_is_counted_at_its_stage(first_chip, stage, write_profile):
    path = write_profile(STANDARD)
    chips = np.array(standard_chips(path, b"data"))
    chips[first_chip : first_chip + 2] ^= 1
    samples = in_noise([(0.01, chips, 0.5e-3)], 20)
    assert receive(samples, RATE, path) == ([], {stage: 1})
    kept, _ = receive(samples, RATE, path, keep_bad=True)
    assert [p["crc_ok"] for p in kept] == [False] * (stage == "crc")


def test_frames_back_to_back_with_the_sync_word_in_their_payload():
    sent = ["abc0", "aaaf", "2af0", "abea", "ffff", "0000"]
    bursts = [(0, signals.sensor_chips(payload), 0.5e-3) for payload in sent]
    assert payloads(receive(in_noise(bursts), RATE)[0]) == sent


def test_a_tag_with_another_sync_word_is_not_reported():
    chips = signals.fm0("1110001001" + "0" * 16 + "1")
    assert receive(in_noise([(0.02, chips, 0.5e-3)] * 5, 20), RATE)[0] == []
