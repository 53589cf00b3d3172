# SPDX-License-Identifier: GPL-3.0-or-later
"""tv-ambient: averaging, and the tag's own receiver."""

import numpy as np
import pytest
from gnuradio import backscatter, blocks

from ambient_signals import fm0_tag, heard, path
from signals import noise
from support import collect, payloads, receive

RATE = 2e6


def tally(tag, samples, rate=RATE, detector="best", **settings):
    return tag.tally(receive(samples, rate, "tv-ambient", detector=detector, settings=settings)[0])


@pytest.mark.parametrize(("degrees", "ppm"), [(0, 2000), (180, -2000)])
def test_the_operating_point(degrees, ppm):
    tag = fm0_tag(RATE, 1000, 20, ppm=ppm, seed=degrees)
    samples = heard(path(-21, degrees) * tag.switch, seed=degrees)
    for detector in ("best", "paper"):
        right, wrong = tally(tag, samples, detector=detector)
        assert right >= 18
        assert wrong == 0


def test_a_null_symbol_costs_no_frame_but_its_own(dab):
    carrier, nulls = dab
    tag = fm0_tag(2.048e6, 10e3, 17)
    samples = heard(path(-6) * tag.switch, carrier=carrier)
    clear = {
        payload
        for payload, time in zip(tag.payloads, tag.times, strict=True)
        if not np.any((nulls > time) & (nulls < time + 11.3e-3))
    }
    assert 12 < len(clear) < 17
    packets, _ = receive(samples, 2.048e6, "tv-ambient", settings={"bit_rate": 10e3})
    assert clear <= set(payloads(packets)) <= set(tag.payloads)


def test_whitening_wins_back_what_multipath_costs():
    tag = fm0_tag(RATE, 1000, 10)
    carrier = np.convolve(noise(len(tag.switch), 3), [0.5, 0.7j, -0.4, 0, 0.3], "same")
    samples = heard(path(-20) * tag.switch, 30, carrier=carrier)
    best, paper = (
        receive(samples, RATE, "tv-ambient", detector=each, keep_bad=True)[0]
        for each in ("best", "paper")
    )
    assert tag.tally(best) == (10, 0)
    snr = [np.mean([packet["snr_db"] for packet in packets]) for packets in (best, paper)]
    assert snr[0] > snr[1] + 1.5
    assert best[0]["level_dbfs"] == pytest.approx(paper[0]["level_dbfs"], abs=0.3)
    assert receive(samples, RATE, "tv-ambient", keep_bad=True, chunk=1001)[0] == best


def test_a_channel_in_a_wider_capture_is_filtered():
    tag = fm0_tag(20e6, 10e3, 3)
    count = len(tag.switch)
    hz, spectrum = np.fft.fftfreq(count, 1 / 20e6), np.fft.fft(noise(count, 5))
    ours, neighbour = (np.fft.ifft(spectrum * (abs(hz - at) < 2.7e6)) for at in (3e6, -5e6))
    samples = heard(path(-14) * tag.switch, 30, carrier=ours) + 5 * neighbour
    settings = {"bit_rate": 10e3, "carrier": "atsc", "offset": 3e6}
    assert tally(tag, samples, 20e6, **settings) == (3, 0)
    assert tally(tag, samples, 20e6, "paper", **settings) == (0, 0)


@pytest.mark.parametrize("degrees", [0, 180])
def test_the_analog_receiver_hears_only_what_clears_its_dead_band(degrees):
    tag = fm0_tag(RATE, 1000, 3, ppm=2000)
    samples = heard(path(-14, degrees) * tag.switch)  # ±10% of the envelope
    assert tally(tag, samples, detector="analog") == (3, 0)
    assert tally(tag, samples, detector="analog", envelope_mv=100) == (3, 0)
    assert tally(tag, samples, detector="analog", envelope_mv=10) == (0, 0)
    assert tally(tag, samples, detector="analog", envelope_mv=10, dead_band_mv=0.2) == (3, 0)
    assert tally(tag, samples, detector="analog", average_chips=5) == (0, 0)


def test_the_analog_receiver_sleeps_until_an_alternating_run():
    chips = [0] * 40 + [1] + [0] * 40 + [1] + [0] * 40 + [1, 0] * 10 + [0] * 40
    profile = backscatter.load_profile("tv-ambient")
    receiver = backscatter.ook_demodulator(profile, 32e3, detector="analog", input_type="float")
    seen = collect(
        blocks.vector_source_f(np.repeat(1 + 0.2 * np.array(chips), 16)), receiver, is_iq=False
    )
    late_in_chip = seen[14::16].tolist()
    assert not any(late_in_chip[:125])
    assert late_in_chip[132:] == chips[132:]


def test_the_carrier_alone_gives_no_packet():
    for detector in ("best", "analog"):
        packets, _ = receive(noise(4_000_000), 200e3, "tv-ambient", detector=detector)
        assert packets == []
