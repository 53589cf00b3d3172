# SPDX-License-Identifier: GPL-3.0-or-later
"""The product's tag, read by NumPy."""

import numpy as np
import pytest
from gnuradio import backscatter, blocks
from scipy import signal

import fm_signals
import signals
from fm_signals import AUDIO, RATE
from support import collect


def audio_of(switch, rate=RATE, shift=600e3):
    mixed = switch * np.exp(-2j * np.pi * shift / rate * np.arange(len(switch)))
    channel = signal.oaconvolve(mixed, signal.firwin(301, 250e3, fs=rate), "same")
    return np.angle(channel[1:] * channel[:-1].conj()) * rate / (2 * np.pi * 75e3)


def send(profile, rate=RATE, **settings):
    frames = []
    profile = backscatter.load_profile(profile, **settings)
    tag = backscatter.fm_tag(
        profile, rate, ["6869"], packets=1, gap=0.005, clock_error_ppm=0, on_frame=frames.append
    )
    return collect(tag, is_iq=False), frames[0]


@pytest.mark.parametrize(
    ("profile", "bit_rate", "repeats"),
    [
        ("fm-overlay", 100, 1),
        ("fm-overlay", 1600, 2),
        ("fm-stereo", 3200, 1),
        ("fm-cooperative", 3200, 1),
    ],
)
def test_the_waveform_is_the_papers(profile, bit_rate, repeats):
    switch, frame = send(profile, bit_rate=bit_rate, repeats=repeats)
    assert frame.duration == pytest.approx(repeats * 96 / bit_rate)
    time = np.arange(len(switch)) / RATE
    tones = fm_signals.tones(
        signals.bits_of(signals.standard_frame("6869")), bit_rate, time - frame.time
    )
    expected = tones * (time >= frame.time) * (time < frame.time + frame.duration)
    if profile == "fm-stereo":
        expected = fm_signals.multiplex(expected, RATE, phase=np.pi * 38e3 / RATE)
    if profile == "fm-cooperative":
        expected = 0.9 * expected + 0.1 * np.sin(2 * np.pi * 13e3 * time)
    assert np.std((audio_of(switch) - expected[:-1])[500:-500]) < 0.025


def test_a_square_waves_harmonics_are_there_and_none_is_folded_back():
    rate = 7.68e6
    switch, _ = send("fm-overlay", rate, bit_rate=3200)
    hz, density = signal.welch(switch - 0.5, rate, nperseg=4096, detrend=False)

    def power(centre, reach):
        return density[np.abs(hz - centre) < reach].sum() * hz[1]

    for k in (1, 3, 5):
        assert power(k * 600e3, 400e3) == pytest.approx(2 / (np.pi * k) ** 2, rel=0.03)
    assert power(1140e3, 100e3) + power(2320e3, 60e3) < 1e-7  # where the 11th and 9th would be


@pytest.mark.parametrize(("profile", "lead"), [("fm-overlay", 0), ("fm-cooperative", 0.5)])
def test_sound_is_sent_after_the_preamble(profile, lead):
    sound = fm_signals.voice(20000, AUDIO)
    tag = backscatter.fm_sound_tag(
        backscatter.load_profile(profile), RATE, AUDIO, clock_error_ppm=0
    )
    switch = collect(blocks.vector_source_f(sound), tag, is_iq=False)
    assert len(switch) == pytest.approx((lead + len(sound) / AUDIO) * RATE, abs=200)
    heard = signal.resample_poly(audio_of(switch), 1, 40)[round(lead * AUDIO) :]
    assert fm_signals.sound_quality(heard, sound, skip=0.02) > 50
