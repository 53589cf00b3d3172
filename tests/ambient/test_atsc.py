# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags on ATSC, which the receivers rebuild."""

import functools

import numpy as np
import pytest
from broadcast_signals import DEEP_ECHOES, captured, heard, with_tag
from gnuradio import backscatter

from ambient_signals import fm0_tag, ucode_tag
from signals import noise
from support import payloads

RATE = 6.25e6
SYMBOL_RATE, PILOT_HZ = 4.5e6 / 286 * 684, -2.690559e6


@functools.cache
def atsc(rate=RATE, echoes=((0.25j, 4e-6),), ppm=0):
    """A loop of 8VSB from NumPy: random levels, with the segment syncs and the pilot."""
    levels = np.random.default_rng(0).choice(np.arange(-7, 8, 2), (512, 832))
    levels[:, :4] = 5, -5, -5, 5
    symbols = levels.ravel() + 1.25
    spectrum = np.roll(np.fft.fft(symbols), -len(symbols) // 4)
    inside = SYMBOL_RATE / 4 - abs(np.fft.fftfreq(len(symbols), 1 / SYMBOL_RATE))
    shape = np.sin(np.pi / 4 * (1 + np.clip(inside / 0.31e6, -1, 1)))
    return captured(np.fft.ifft(spectrum * shape), SYMBOL_RATE, rate, echoes=echoes, ppm=ppm)


def test_a_weak_tag_in_quadrature_on_the_scenes_broadcast():
    scene = {"carrier": "atsc", "sample_rate": 8e6, "cnr_db": 30, "tag_phase": 90}
    samples, truth = backscatter.simulate("tv-ambient", packets=2, tag_db=-47, **scene)
    packets, said = heard(samples, 8e6)
    assert payloads(packets) == [frame["payload"].hex() for frame in truth["frames"]]
    assert "The carrier is ATSC" in said
    assert said.endswith("It was rebuilt")


@pytest.mark.parametrize(("rate", "ppm", "degrees"), [(RATE, 100, 0), (12e6, -100, 60)])
def test_deep_echoes_and_a_tuner_that_is_off(rate, ppm, degrees):
    tag = fm0_tag(rate, 2000, 2, seed=1)
    loop = atsc(rate, DEEP_ECHOES, ppm)
    packets, _ = heard(
        with_tag(loop, tag.switch, -42, degrees, 32, -600 * ppm / rate),
        rate,
        settings={"bit_rate": 2000, "carrier": "atsc"},
    )
    assert tag.tally(packets) == (2, 0)
    assert [each["tag_phase"] for each in packets] == pytest.approx([degrees] * 2, abs=8)
    assert [each["path_db"] for each in packets] == pytest.approx([-42] * 2, abs=1)


@pytest.mark.parametrize("degrees", [0, 90])
def test_a_strong_tag_does_not_spoil_the_decisions(degrees):
    tag = fm0_tag(RATE, 1000, 1, seed=2)
    packets, said = heard(with_tag(atsc(), tag.switch, -12, degrees, 30), RATE)
    assert tag.tally(packets) == (1, 0)
    assert said.endswith("It was rebuilt")


@pytest.mark.parametrize(
    ("cnr_db", "tag_db", "degrees", "words"),
    [(19, -32, 90, "soft symbols"), (8, -18, 0, "power")],
)
def test_a_weak_broadcast(cnr_db, tag_db, degrees, words):
    tag = fm0_tag(RATE, 1000, 1, seed=3)
    samples = with_tag(atsc(), tag.switch, tag_db, degrees, cnr_db)
    packets, said = heard(samples, RATE, settings={"carrier": "atsc"})
    assert tag.tally(packets) == (1, 0)
    assert words in said


def test_ucode_gains_and_has_a_phase():
    tag = ucode_tag(RATE, 100e3, 100, 1, seed=4)
    packets, _ = heard(
        with_tag(atsc(), tag.switch, -40, 70, 30), RATE, "ucode", settings={"chips_per_bit": 100}
    )
    assert tag.tally(packets) == (1, 0)
    assert packets[0]["tag_phase"] == pytest.approx(70, abs=10)


def test_it_outlasts_a_gap_however_the_stream_is_cut():
    tag = fm0_tag(RATE, 1000, 1, seed=5)
    samples = with_tag(atsc(), tag.switch, -40, 45, 30) + np.complex64(0.01)
    samples[50_000:60_000] = np.nan
    whole = heard(samples, RATE)
    assert tag.tally(whole[0]) == (1, 0)
    assert heard(samples, RATE, chunk=3001) == whole


def test_other_inputs_are_not_taken_for_it():
    carrier = np.exp(2j * np.pi * PILOT_HZ / RATE * np.arange(300_000))
    inputs = [carrier + level * noise(len(carrier), 6) for level in (0, 0.01, 3)]
    for samples in [*inputs, 0 * carrier, atsc()[:1], atsc()[:20_000]]:
        samples = (0.1 * samples).astype(np.complex64)
        packets, said = heard(samples, RATE, settings={"carrier": "atsc"})
        assert (packets, said.startswith("No ATSC")) == ([], True)
