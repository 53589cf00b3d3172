# SPDX-License-Identifier: GPL-3.0-or-later
"""µcode: the correlator, the two detectors, and several tags at once."""

import warnings

import numpy as np
import pytest
from gnuradio import backscatter, blocks

from ambient_signals import heard, path, ucode_tag
from signals import key, noise
from support import collect, payloads, receive

RATE = 1e6


def tally(tag, samples, rate=RATE, detector="best", **settings):
    return tag.tally(receive(samples, rate, "ucode", detector=detector, settings=settings)[0])


def alternating(chip_rate, rate, seconds, late=0.0):
    chips = [1, 0] * round(seconds * chip_rate / 2)
    return key([(late, chips, 1 / chip_rate)], rate)[0][: round(seconds * rate)]


def correlate(envelope, rate, chips):
    profile = backscatter.load_profile("ucode", chip_rate=1000)
    correlator = backscatter.ucode_correlator(profile, rate, chips=chips, input_type="float")
    return collect(blocks.vector_source_f(envelope), correlator, is_iq=False)[1:]


@pytest.mark.parametrize("chips", [2, 100])
def test_lemma_5_1_holds_at_any_offset(chips):
    for late in np.linspace(0, 2e-3, 13):
        sums = correlate(5 + alternating(1000, 24e3, 0.5, late), 24e3, chips)
        assert len(sums) == 500 // chips - 1
        assert sums == pytest.approx(chips, rel=1e-4)


@pytest.mark.parametrize("multiple", [2, 3, 4, 5])
def test_lemma_5_2_only_even_multiples_are_orthogonal(multiple):
    for late in (0, 0.13e-3, 0.71e-3):
        sums = correlate(alternating(1000 * multiple, 240e3, 0.3, late), 240e3, 100)
        assert sums == pytest.approx(100 / multiple * (multiple % 2), abs=0.01)


@pytest.mark.parametrize("multiple", [2, 3, 4, 5])
def test_an_interferer_at_an_odd_multiple_defeats_the_papers_receiver(multiple):
    tag = ucode_tag(RATE, 25e3, 120, 2)
    rival = ucode_tag(RATE, 25e3 * multiple, 120, 3 * multiple, seed=1, ppm=40, gap=1).switch
    samples = heard(
        path(-22) * tag.switch + path(-4) * rival[: len(tag.switch)], 30, carrier=np.ones(9)
    )
    settings = {"chip_rate": 25e3, "chips_per_bit": 120}
    assert tally(tag, samples, detector="paper", **settings) == (0 if multiple % 2 else 2, 0)


@pytest.mark.parametrize("degrees", [0, 180])
def test_the_operating_point(degrees):
    tag = ucode_tag(RATE, 100e3, 300, 10, ppm=50, seed=degrees)
    samples = heard(path(-16, degrees) * tag.switch, seed=degrees)
    assert tally(tag, samples) in ((9, 0), (10, 0))
    assert tally(tag, samples, detector="paper")[0] < 8


def test_three_tags_at_their_operating_point_come_out_of_one_stream():
    rates = {100e3: (8, -14, 0), 50e3: (4, -12, 180), 25e3: (2, -12, 0)}
    tags, reflections = {}, np.zeros(3_200_000, np.complex64)
    for rate, (frames, level, degrees) in rates.items():
        tags[rate] = tag = ucode_tag(
            RATE, rate, 312, frames, seed=frames, ppm=10 * frames - 30, gap=1
        )
        reflections[: len(tag.switch)] += path(level, degrees) * tag.switch
    settings = {"chips_per_bit": 312, "other_chip_rates": [50e3, 25e3]}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        packets, _ = receive(heard(reflections), RATE, "ucode", settings=settings)
    for rate, tag in tags.items():
        assert payloads(p for p in packets if p["chip_rate_hz"] == rate) == tag.payloads
    assert receive(heard(reflections), RATE, "ucode", settings=settings, chunk=1021)[0] == packets


@pytest.mark.parametrize("other", ["300k", "150k", "20k"])
def test_rates_that_are_not_orthogonal_get_a_warning(other):
    with pytest.warns(UserWarning, match="not orthogonal"):
        backscatter.ucode_receiver(backscatter.load_profile("ucode", other_chip_rates=other), RATE)


def test_it_rides_through_null_symbols(dab):
    tag = ucode_tag(2.048e6, 100e3, 300, 8, ppm=50)
    assert tally(tag, heard(path(-15) * tag.switch, carrier=dab[0]), 2.048e6) == (8, 0)


@pytest.mark.parametrize(
    ("rate", "chip_rate", "chips_per_bit", "size", "ppm"),
    [
        (250, 100, 300, 4, 1500),
        (250e3, 100e3, 6, 255, -1900),
        (44100, 10e3, 50, 255, 1900),
        (48e3, 10e3, 1000, 0, -1900),
        (1e6, 100e3, 300, 1, 20000),
    ],
)
@pytest.mark.parametrize("detector", ["best", "paper"])
def test_rates_lengths_and_clocks_on_a_steady_carrier(
    rate, chip_rate, chips_per_bit, size, ppm, detector
):
    tag = ucode_tag(rate, chip_rate, chips_per_bit, 2, size, ppm=ppm, gap=0)
    samples = heard(path(-20, 180) * tag.switch, 45, carrier=np.ones(9))
    settings = {"chip_rate": chip_rate, "chips_per_bit": chips_per_bit, "carrier": "steady"}
    settings["clock_tolerance"] = max(0.002, ppm * 1e-6)
    packets, _ = receive(samples, rate, "ucode", detector=detector, settings=settings)
    if detector == "best" or ppm < 10000:  # beyond that, the paper's thirds lose the tone
        assert payloads(packets) == tag.payloads
    assert [p["clock_error_ppm"] for p in packets] == pytest.approx([ppm] * len(packets), abs=150)


def test_a_tag_that_restarts_its_chips_with_every_bit_and_fades():
    rng = np.random.default_rng(0)
    tag = ucode_tag(RATE, 100e3, 300, 1, size=40, gap=0)
    bits = [np.roll(bit, rng.integers(20)) for bit in tag.switch.reshape(-1, 3000)]
    fade = np.linspace(1, 0.4, len(tag.switch))
    assert (
        payloads(receive(heard(path(-4) * fade * np.ravel(bits)), RATE, "ucode")[0]) == tag.payloads
    )


def test_a_frame_of_ones_own_without_a_crc(write_profile):
    profile = write_profile(
        "link: ucode\nsettings:\n  chips_per_bit: 100\n  other_chip_rates: [50k, 25k]\n"
        "frame: {sync: '0x1ACF', fields: {a: 16}}"
    )
    tag = backscatter.ucode_tag(backscatter.load_profile(profile), RATE, ["beef"], packets=5)
    switch = np.r_[collect(tag, is_iq=False), np.zeros(2_000_000)]
    assert payloads(receive(heard(path(-8) * switch), RATE, profile)[0]) == ["beef"] * 5


def test_the_carrier_alone_gives_no_packet():
    packets, outcomes = receive(noise(4_000_000), 200e3, "ucode", keep_bad=True)
    assert packets == []
    assert set(outcomes) <= {"noise"}
