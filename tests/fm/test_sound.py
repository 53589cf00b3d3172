# SPDX-License-Identifier: GPL-3.0-or-later
"""The tag's sound from IQ, and the programme's cancellation between two phones."""

import numpy as np
import pytest
from scipy import signal

from fm_signals import (
    AUDIO,
    RATE,
    capture,
    data_tag,
    modulate,
    multiplex,
    phone,
    programme,
    sound_quality,
    voice,
)
from support import run_receiver

SOUND = voice(round(0.6 * RATE), RATE)


def from_iq(samples, profile, **options):
    heard = run_receiver([samples], RATE, profile, audio=True, **options).audio
    return sound_quality(heard, SOUND[::40]), np.vdot(heard, SOUND[::40]) / np.sum(SOUND[::40] ** 2)


@pytest.mark.parametrize("shift", [600e3, -600e3])
def test_overlay_sound_is_free_of_the_programme(shift):
    samples = capture(SOUND, 85)
    quality, gain = from_iq(samples, "fm-overlay", settings={"shift": shift})
    assert quality > 55
    assert gain == pytest.approx(1, abs=0.02)
    assert from_iq(samples, "fm-overlay", detector="paper", settings={"shift": shift})[0] < 5


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_stereo_sound_on_a_mono_station(detector):
    quality, gain = from_iq(capture(multiplex(SOUND, RATE), 85), "fm-stereo", detector=detector)
    assert quality > 39
    assert gain == pytest.approx(1, abs=0.04)


def test_stereo_sound_without_a_pilot_keeps_its_polarity_through_a_pause():
    sound = SOUND * (np.abs(np.arange(len(SOUND)) / RATE - 0.3) > 0.08)
    station = modulate(multiplex(programme(len(sound), RATE), RATE), RATE)
    samples = capture(multiplex(sound, RATE, pilot=False, ppm=100), 85, station=station)
    heard = run_receiver([samples], RATE, "fm-stereo", audio=True).audio
    assert sound_quality(heard, sound[::40]) > 35


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_cooperative_sound_from_one_capture(detector):
    assert from_iq(capture(SOUND, 85), "fm-cooperative", detector=detector)[0] > 30


SECONDS = 4
SPOKEN, PLAYED = voice(SECONDS * 48000, AUDIO), programme(SECONDS * 48000, AUDIO)
TIME = np.arange(len(SPOKEN)) / AUDIO


def cooperate(tag, station, second_rate=AUDIO, **options):
    return run_receiver(
        [tag, station], AUDIO, "fm-cooperative", second_rate=second_rate, audio=True, **options
    )


STATIONS = {
    "later and faster": lambda: phone(PLAYED, 1, 0.7, start=0.31, ppm=40),
    "earlier and slower": lambda: np.r_[programme(300_000, AUDIO, 5), phone(PLAYED, 1, ppm=-300)],
    "inverted": lambda: phone(PLAYED, 1, -0.05),
    "wandering gain": lambda: phone(PLAYED, 1, lambda t: 0.5 + 0.05 * np.sin(1.3 * t), ppm=40),
    "gain step": lambda: phone(PLAYED, 1, lambda t: 0.5 - 0.1 * (t > 2), ppm=40),
    "another response": lambda: signal.lfilter(
        *signal.butter(1, [80, 9000], "band", fs=AUDIO), phone(PLAYED, 1, ppm=40)
    ),
}


@pytest.mark.parametrize("kind", STATIONS)
def test_two_phones_cancel_the_programme(kind):
    tag = phone(PLAYED + SPOKEN)
    heard = cooperate(tag, STATIONS[kind]())
    assert len(heard.audio) == pytest.approx(len(tag), abs=16)
    assert sound_quality(heard.audio, SPOKEN, skip=0.4) > 32
    assert heard.receiver.warnings() == []


def test_two_phones_carry_3200_bits_and_report_how_they_differ():
    tag = data_tag(AUDIO, 3200, 30, ppm=100)
    own = np.r_[np.zeros(20000), tag.switch]
    played = programme(len(own), AUDIO, rms=0.5)
    heard = cooperate(phone(played + own), phone(played, 1, 0.71, 0.31, 40, 44100), 44100)
    assert [packet["payload"].hex() for packet in heard.packets] == tag.payloads
    assert "0.3099 s later; its clock differs by +40 ppm" in heard.receiver.describe()


def test_a_programme_with_pauses_and_no_treble():
    played = voice(len(SPOKEN), AUDIO, 1) * (np.sin(9 * TIME) > -0.3)
    sound = SPOKEN * (np.sin(7 * TIME + 1) > -0.3)
    heard = cooperate(phone(played + sound), phone(played, 1, 0.7, ppm=40))
    assert sound_quality(heard.audio, sound) > 35


def test_it_finds_the_delay_again_after_lost_samples():
    station = np.delete(phone(PLAYED, 1), np.s_[60000:61000])
    heard = cooperate(phone(PLAYED + SPOKEN), station).audio
    assert sound_quality(heard[100_000:], SPOKEN[100_000:]) > 35


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_the_pilot_undoes_a_phones_gain_control(detector):
    sound = 0.9 * SPOKEN * (TIME > 0.5)
    pilot = 0.1 * np.sin(2 * np.pi * 13e3 * TIME)
    tag = phone(PLAYED + sound + pilot, gain=lambda t: 0.4 - 0.2 * (t > 1.5))
    heard = cooperate(tag, phone(PLAYED, 1), detector=detector).audio
    expected = 0.4 * sound if detector == "best" else phone(sound)
    late = slice(90_000, -5000)
    assert sound_quality(heard[late], expected[late]) > 30
    assert heard[late].std() == pytest.approx(expected[late].std(), rel=0.05)
    assert abs(np.mean((heard * np.exp(2j * np.pi * 13e3 * TIME))[late])) < 1e-4


def test_unrelated_recordings_pass_through_with_a_warning():
    heard = cooperate(phone(SPOKEN), phone(PLAYED))
    assert sound_quality(heard.audio, SPOKEN) > 40
    assert "unrelated" in heard.receiver.warnings()[0]


def test_cancellation_does_not_depend_on_the_scheduler():
    inputs = phone(PLAYED + SPOKEN)[:100_000], phone(PLAYED, 1, start=0.2, ppm=40)
    whole, cut = (cooperate(*inputs, chunk=chunk).audio for chunk in (None, 331))
    assert np.allclose(whole[:99_000], cut[:99_000], atol=1e-6)


@pytest.mark.parametrize("lengths", [(1, 50_000), (50_000, 1), (700, 700), (3000, 190_000)])
def test_recordings_of_any_length_end(lengths):
    heard = cooperate(*(PLAYED[:length] for length in lengths))
    assert len(heard.audio) == lengths[0]
    assert np.isfinite(heard.audio).all()
