# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of tones, from signals that the product did not make."""

import numpy as np
import pytest

import signals
from fm_signals import (
    AUDIO,
    RATE,
    capture,
    data_tag,
    modulate,
    multiplex,
    phone,
    programme,
)
from support import payloads, receive, run_receiver


def tally(tag, samples, rate=RATE, profile="fm-overlay", detector="best", **settings):
    return tag.tally(receive(samples, rate, profile, detector=detector, settings=settings)[0])


@pytest.mark.parametrize(
    ("bit_rate", "cn0_db", "frames"), [(100, 44, 2), (1600, 51, 10), (3200, 53, 20)]
)
def test_route_1_holds_5_db_below_its_operating_points(bit_rate, cn0_db, frames):
    tag = data_tag(RATE, bit_rate, frames, ppm=100, size=8 if frames > 2 else 2, gap=0.01)
    right, wrong = tally(tag, capture(tag.switch, cn0_db, ppm=100), bit_rate=bit_rate)
    assert right >= 0.9 * frames
    assert wrong == 0


def test_the_papers_detector_is_limited_by_the_programme():
    tag = data_tag(RATE, 3200, 8, gap=0.01)
    count = len(tag.switch)
    for loudness, expected in ((0.03, 8), (0.5, 0)):
        station = modulate(programme(count, RATE, rms=loudness), RATE)
        samples = capture(tag.switch, 70, station=station)
        assert tally(tag, samples, detector="paper", bit_rate=3200) == (expected, 0)
        assert tally(tag, samples, bit_rate=3200) == (8, 0)


def test_a_packet_says_what_was_measured():
    tag = data_tag(RATE, 1600, 1, ppm=-300)
    (packet,), _ = receive(0.1 * capture(tag.switch, 75), RATE, "fm-overlay")
    assert packet["time"] == pytest.approx(tag.times[0], abs=2e-4)
    assert packet["duration"] == pytest.approx(0.09, abs=4e-4)
    assert packet["clock_error_ppm"] == pytest.approx(-300, abs=10)
    assert packet["station_dbfs"] == pytest.approx(-20, abs=0.3)
    assert packet["level_dbfs"] == pytest.approx(-50, abs=0.3)
    assert (packet["crc_ok"], packet["repeats"]) == (True, 1)


def snr_of(samples, **settings):
    packets, _ = receive(samples, RATE, "fm-overlay", settings=settings)
    assert len(packets) == 4
    return np.mean([packet["snr_db"] for packet in packets])


def test_the_mirror_is_worth_3_db_and_does_no_harm_when_it_is_taken():
    tag = data_tag(RATE, 1600, 4)
    samples, count = capture(tag.switch, 62), len(tag.switch)
    spectrum, hz = np.fft.fft(samples), np.fft.fftfreq(count, 1 / RATE)
    one_sideband = snr_of(np.fft.ifft(spectrum * (hz > -300e3)))
    assert snr_of(samples) > one_sideband + 2
    assert snr_of(samples, shift=-600e3) > one_sideband + 2
    for level in (0.03, 1):
        rival = level * modulate(programme(count, RATE, 7), RATE, -600e3)
        assert snr_of(samples + rival) > one_sideband - 0.7


def test_a_station_barely_over_the_noise_is_still_cancelled():
    tag = data_tag(RATE, 1600, 6)
    samples = capture(tag.switch, 51, level=0.31)  # the station has 8 dB in 200 kHz
    assert tally(tag, samples) == (6, 0)
    assert tally(tag, samples, detector="paper")[0] < 3


@pytest.mark.parametrize(("rate", "offset"), [(RATE, 0), (256e3, -600e3)])
def test_without_the_station_it_falls_back(rate, offset):
    tag = data_tag(rate, 1600, 3)
    count = len(tag.switch)
    channel = modulate(tag.switch + programme(count, rate, rms=0.1), rate, offset + 602e3)
    samples = channel + 0.1 * signals.noise(count)
    packets, _ = receive(samples, rate, "fm-overlay", settings={"offset": offset})
    assert tag.tally(packets) == (3, 0)
    assert {packet["station_dbfs"] for packet in packets} == {None}


@pytest.mark.parametrize(
    ("rate", "offset", "shift"),
    [(1.024e6, -250e3, 600e3), (2.048e6, 130e3, -400e3), (5e6, 1.1e6, 200e3)],
)
def test_any_rate_offset_and_shift(rate, offset, shift):
    tag = data_tag(rate, 3200, 2, gap=0.01)
    count = len(tag.switch)
    station = modulate(programme(count, rate), rate, offset - 9e3)
    sideband = modulate(np.sign(shift) * tag.switch, rate, shift)
    samples = station * (1 + 0.03 * sideband) + 0.01 * signals.noise(count)
    assert tally(tag, samples, rate, bit_rate=3200, offset=offset, shift=shift) == (2, 0)


def test_stereo_holds_far_below_its_operating_point():
    tag = data_tag(RATE, 3200, 10, ppm=-100, gap=0.01)
    samples = capture(multiplex(tag.switch, RATE, ppm=-100), 60, ppm=-100)
    assert tally(tag, samples, profile="fm-stereo") == (10, 0)


@pytest.mark.parametrize("ppm", [30, -100, 1000])
def test_a_tag_that_drifts_against_the_stations_pilot(ppm):
    tag = data_tag(RATE, 3200, 10, ppm=ppm, gap=0.01)
    count = len(tag.switch)
    audio = 0.9 * programme(count, RATE) + multiplex(programme(count, RATE, 1, 0.02), RATE)
    own = multiplex(tag.switch, RATE, pilot=False, ppm=ppm, phase=0.8)
    samples = capture(own, 72, ppm=ppm, station=modulate(audio, RATE))
    assert tally(tag, samples, profile="fm-stereo") == (10, 0)
    assert tally(tag, samples, profile="fm-stereo", detector="paper")[0] < 10


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_one_phone_at_100_bits(detector):
    tag = data_tag(AUDIO, 100, 5, ppm=100)
    audio = phone(tag.switch + programme(len(tag.switch), AUDIO), rate=44100)
    assert tally(tag, audio, 44100, detector=detector, bit_rate=100) == (5, 0)


def test_stereo_from_a_phone():
    tag = data_tag(AUDIO, 3200, 5)
    middle = programme(len(tag.switch), AUDIO)
    sides = [phone(middle + sign * 0.9 * tag.switch, sign + 1) for sign in (1, -1)]
    assert tag.tally(run_receiver(sides, AUDIO, "fm-stereo").packets) == (5, 0)


def test_equalising_beats_the_loudest_tone_behind_a_loudspeaker():
    tag = data_tag(AUDIO, 1600, 30)
    direct = tag.switch + programme(len(tag.switch), AUDIO, rms=0.25)
    audio = phone(direct + 0.6 * np.roll(direct, 19))
    best, paper = (tally(tag, audio, AUDIO, detector=each) for each in ("best", "paper"))
    assert best[0] >= paper[0] + 5
    assert best[1] == paper[1] == 0


@pytest.mark.parametrize(("detector", "loudness", "least"), [("best", 0.7, 19), ("paper", 0.5, 10)])
def test_repeats_are_combined(detector, loudness, least):
    tag = data_tag(AUDIO, 1600, 20, repeats=4, ppm=100)
    audio = phone(tag.switch + programme(len(tag.switch), AUDIO, rms=loudness))
    assert len(receive(audio, AUDIO, "fm-overlay", detector=detector)[0]) < 20  # of 80
    right, wrong = tally(tag, audio, AUDIO, detector=detector, repeats=4)
    assert right >= least
    assert wrong == 0


def test_a_recording_that_begins_among_the_repeats_loses_no_frame():
    tag = data_tag(AUDIO, 3200, 3, repeats=3, gap=0)
    audio = tag.switch[round(0.07 * AUDIO) :]
    packets, _ = receive(audio, AUDIO, "fm-overlay", settings={"bit_rate": 3200, "repeats": 3})
    assert payloads(packets) == tag.payloads
    assert [packet["repeats"] for packet in packets] == [1, 3, 3]


@pytest.mark.parametrize("bit_rate", [100, 3200])
@pytest.mark.parametrize(("size", "ppm"), [(0, 0), (255, 1800), (255, -1800)])
def test_frames_of_any_length_from_the_first_sample_to_the_last(bit_rate, size, ppm):
    tag = data_tag(AUDIO, bit_rate, 2, ppm=ppm, size=size, gap=0)
    packets, _ = receive(tag.switch, AUDIO, "fm-overlay", settings={"bit_rate": bit_rate})
    assert payloads(packets) == tag.payloads


def test_a_frame_of_ones_own_without_a_crc(write_profile):
    profile = write_profile("link: fm\nframe: {sync: '0b1110010110001', fields: {a: 5, b: 11}}")
    tag = data_tag(AUDIO, 1600, 20, size=2, encode=lambda x: f"1110010110001{int(x, 16):016b}000")
    audio = np.r_[tag.switch, np.zeros(500_000)]
    assert tally(tag, audio + programme(len(audio), AUDIO, rms=0.03), AUDIO, profile) == (20, 0)


def test_damage_is_counted_and_kept_on_request():
    tag = data_tag(AUDIO, 1600, 2)
    audio = tag.switch[: round((tag.times[1] + 0.07) * AUDIO)].copy()
    hit = round((tag.times[0] + 0.05) * AUDIO)
    audio[hit : hit + 480] = audio[hit + 480 : hit + 960]
    packets, outcomes = receive(audio, AUDIO, "fm-overlay", keep_bad=True)
    assert [packet["crc_ok"] for packet in packets] == [False]
    assert (outcomes["crc"], outcomes["cut_off"]) == (1, 1)


@pytest.mark.parametrize("bit_rate", [100, 3200])
def test_a_minute_of_programme_gives_no_packet(bit_rate):
    audio = programme(60 * 48000, AUDIO)
    settings = {"bit_rate": bit_rate, "repeats": 2}
    packets, outcomes = receive(audio, AUDIO, "fm-overlay", settings=settings, keep_bad=True)
    assert packets == []
    assert set(outcomes) <= {"noise"}


@pytest.mark.parametrize("profile", ["fm-overlay", "fm-stereo"])
def test_results_do_not_depend_on_the_scheduler(profile):
    tag = data_tag(RATE, 3200, 2, gap=0.01, repeats=2)
    own = multiplex(tag.switch, RATE) if profile == "fm-stereo" else tag.switch
    settings = {"bit_rate": 3200, "repeats": 2}
    whole, cut = (
        run_receiver([capture(own, 58)], RATE, profile, settings=settings, audio=True, chunk=chunk)
        for chunk in (None, 257)
    )
    assert payloads(whole.packets) == tag.payloads
    assert cut.packets == whole.packets
    assert np.array_equal(cut.audio, whole.audio)
    assert len(whole.audio) == pytest.approx(len(own) / 40, abs=2)


@pytest.mark.parametrize("poison", [np.nan, np.inf, 1e38, 1e9, 0])
def test_it_recovers_from_any_sample(poison):
    tag = data_tag(RATE, 3200, 1, gap=0.1)
    samples = capture(multiplex(tag.switch, RATE), 70)
    samples[5000:9000] = poison
    assert tally(tag, samples, profile="fm-stereo") == (1, 0)
