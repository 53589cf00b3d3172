# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import backscatter
from gnuradio.backscatter.measure.beat import Beat
from gnuradio.backscatter.measure.expectation import expectation_of
from gnuradio.backscatter.measure.payload_pattern import PayloadPattern

import signals
from support import cli

RATE = 48e3


def envelope_file(tmp_path, frames, gaps=None):
    """None is a frame that the tag sent unheard."""
    bursts = [
        (gap, signals.sensor_chips(payload) if payload else [0] * 54, 0.5e-3)
        for payload, gap in zip(frames, gaps or [0.07] * len(frames), strict=True)
    ]
    switch, _ = signals.key([*bursts, (0.05, [], 0)], RATE)
    path = tmp_path / "tag.f32"
    (0.5 + 0.1 * switch + 0.01 * signals.noise(len(switch), 0).real).astype(np.float32).tofile(path)
    return "decode", "fm0-sensor", path, f"--rate={RATE}", "--json", "--expect=53c5"


def test_wrong_bits_and_frames_missing_from_the_beat(tmp_path):
    frames = ["53c5"] * 3 + ["53c4", None, "53c5", "d3c6", "53c5", None, "53c5"]
    run = cli(*envelope_file(tmp_path, frames))
    assert [packet["bit_errors"] for packet in run.packets] == [0, 0, 0, 1, 0, 3, 0, 0]
    assert "Of 10 frames (one every 0.097 s), 6 came out right, 2 had errors, and 2 went" in run.err
    assert "PER 0.4 (" in run.err
    assert f"BER {(4 + 16) / 160} (" in run.err
    assert f"BER of those heard {4 / 128:.3g}" in run.err


def test_without_a_beat_the_user_gives_the_count(tmp_path):
    command = envelope_file(tmp_path, ["53c5"] * 6, [0.05, 0.073, 0.073, 0.22, 0.32, 0.42])
    assert "Of 6 frames (only those found" in cli(*command).err
    assert "PER 0.25 (" in cli(*command, "--sent=8").err


@pytest.mark.parametrize(
    ("profile", "payload", "change"),
    [("umo", "6869a5", "tag_db=-31"), ("rble", "68" * 20, "cnr_db=45")],
)
def test_it_measures_what_a_sweep_does(profile, payload, change, tmp_path):
    path, common = tmp_path / "a.sigmf-data", (f"--payload={payload}", "--packets=20")
    common += ("--set=channel=0", "--set=gap=1e-3") * (profile == "rble")
    cli("simulate", profile, path, *common, "--set", change)
    options = ("--over", change, "--detector=best", "--json", "--csv", tmp_path / "a.csv")
    (row,) = cli("sweep", profile, *common, *options).packets
    run = cli("decode", profile, path, *common[2:3], f"--expect={payload}", "--sent=20", "--json")
    assert 0 < row["per"] < 1
    assert len(run.packets) == round(20 * (1 - row["per"]))
    assert f"PER {row['per']:.3g} (" in run.err
    # In rble a damaged length makes a frame look like another sender's.
    assert f"BER {row['ber']:.3g} (" in run.err or profile == "rble"


def test_a_payload_that_the_frame_cannot_hold(tmp_path):
    cli(*envelope_file(tmp_path, [])[:-1], "--expect=53").assert_refused("--expect", "2 bytes")


def numbered(count):
    return [f"53{number:02x}" for number in range(count)]


def test_a_sequence_number_is_not_taken_for_errors(tmp_path):
    command = envelope_file(tmp_path, numbered(20))[:-1]
    told = cli(*command, "--expect=5300").err
    assert "19 of 20 clear packets have another payload" in told
    assert "give --expect 53xx" in told
    assert "PER" not in told
    run = cli(*command, "--expect=53XX")
    assert [packet["bit_errors"] for packet in run.packets] == [0] * 20
    assert ("PER 0 (" in run.err, "warning" in run.err) == (True, False)


def test_only_the_other_digits_count_in_the_bit_error_rate(tmp_path):
    command = envelope_file(tmp_path, ["5301", "5302", "5003", None, "5305"])[:-1]
    told = cli(*command, "--expect=53xx", "--sent=5").err
    assert f"BER {(2 + 4) / 40} (" in told


def test_from_python(tmp_path):
    path = envelope_file(tmp_path, [*numbered(5), "7305"])[2]

    def errors(expect):
        packets = backscatter.decode("fm0-sensor", path, sample_rate=RATE, expect=expect)
        return [packet["bit_errors"] for packet in packets]

    assert errors("53xx") == [0, 0, 0, 0, 0, 1]
    with pytest.warns(UserWarning, match='expect="530x"'):
        assert errors(b"\x53\x00") == [0, 1, 1, 2, 1, 3]
    with pytest.raises(backscatter.InputError, match="^expect: .* two digits each"):
        errors("53x")


CHECKED = """link: ook
frame: {sync: "0xD391", bit_order: %s, fields: {id: 8, number: 8}, crc: crc16-xmodem}"""


@pytest.mark.parametrize("order", ["msb", "lsb"])
@pytest.mark.parametrize("typed", ["5axx", "5axxxxxx", "5a:xx:12:34", "0x5A, 0xXX"])
def test_a_pattern_may_have_the_frames_check_or_not(order, typed, write_profile):
    profile = backscatter.load_profile(write_profile(CHECKED % order))
    pattern, frame = PayloadPattern(profile, typed), profile.frame

    def errors(fields):
        return pattern.differences(frame.data_bits(frame.reported(bytes.fromhex(fields))))

    assert (pattern.compared, errors("5a07"), errors("5907").bit_count()) == (8, 0, 2)
    assert [errors(example[:4]) for example in pattern.examples(3)] == [0] * 3


@pytest.mark.parametrize(
    ("profile", "typed", "compared"),
    [
        ("gen2", "abcdxxxx", 16),
        ("rble", "0x0x11", 12),
        ("em4100", "0400193cxx", 32),
        ("umo", "xx", 0),
    ],
)
def test_an_open_digit_is_four_bits_of_any_link(profile, typed, compared):
    assert PayloadPattern(backscatter.load_profile(profile), typed).compared == compared


def test_an_open_length_is_refused():
    with pytest.raises(backscatter.InputError, match="cannot stand for a length"):
        PayloadPattern(backscatter.load_profile("pico-fsk"), "xx01aabb")


def counted(packets, sent):
    """Each packet is its time, its payload and whether it is trusted."""
    expectation = expectation_of(backscatter.load_profile("fm0-sensor"), "53c5")
    for time, payload, trusted in packets:
        expectation.count({"time": time, "payload": bytes.fromhex(payload), "trusted": trusted})
    return expectation.result(sent)


RIGHT = [(time, "53c5", True) for time in range(8)]


@pytest.mark.parametrize("sent", [8, None])
def test_noise_between_the_frames_is_no_further_frame(sent):
    noise = [(time, "9e21", False) for time in (-3, 0.4, 2.7, 5.5, 11)]
    total = counted(RIGHT + noise, sent).tally
    assert (total.frames, total.right, total.errors) == (8, 8, 0)


def test_a_false_packet_is_wrong_but_no_frame_as_in_a_sweep():
    result = counted([*RIGHT, (2.5, "9e21", True)], 8)
    assert (result.tally.frames, result.tally.right, result.tally.wrong) == (8, 8, 1)
    assert result.surplus == 1


def test_the_kinds_of_frame_add_up_to_those_sent():
    result = counted([*RIGHT, (8, "53c5", False), (9, "53c4", True)], 12)
    assert str(result) == (
        "Of 12 frames, 8 came out right, 1 had errors, 1 failed a check or were too uncertain, "
        "and 2 went unheard"
    )
    assert (result.tally.errors, result.tally.bits) == (1 + 16, 12 * 16)


def test_a_tag_that_sends_at_random_has_no_beat():
    gaps = np.random.default_rng(0).exponential(1, (200, 30))
    assert sum(Beat.of(np.cumsum(0.05 + each)) is not None for each in gaps) <= 4


def test_the_pauses_between_bursts_are_seldom_taken_for_losses():
    starts = np.cumsum(np.random.default_rng(0).uniform(5, 30, (100, 20, 1)), axis=1)
    assert sum(Beat.of((each + [0, 1, 2]).ravel()) is not None for each in starts) <= 15


def test_a_beat_is_found_through_jitter_and_losses():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.9, 1.1, 100))
    assert Beat.of(times[[0, *np.flatnonzero(rng.random(98) < 0.5) + 1, 99]]).frames == 100
