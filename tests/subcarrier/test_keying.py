# SPDX-License-Identifier: GPL-3.0-or-later
"""FSK, OOK and BPSK, from NumPy's signals."""

import numpy as np
import pytest
from subcarrier_signals import keyed, on_carrier, on_fm, one_sideband, pico, television, tone

from signals import fm0, noise
from support import payloads, receive

RATE, TONES = 64e3, (15e3, 22e3)
KINDS = {"fsk": TONES, "ook": (20e3,), "bpsk": (20e3,)}
SIDEBAND = 10**-1.5 / np.pi  # its amplitude, at the usual tag_db


def tag_of(modulation="fsk", frames=8, **options):
    return keyed(modulation, KINDS[modulation], 2000, RATE, frames, **options)


def heard(tag, samples, detector="best", chunk=None, **settings):
    settings = {"tones": KINDS[settings.get("modulation", "fsk")], **settings}
    options = {"settings": settings, "detector": detector, "chunk": chunk}
    return receive(samples, tag.rate, "subcarrier-fsk", **options)[0]


def assert_read(tag, packets, share=1.0):
    right, wrong = tag.tally(packets)
    assert right >= share * len(tag.payloads)
    assert wrong == 0


def median(packets, key):
    return np.median([packet[key] for packet in packets])


@pytest.mark.parametrize(("modulation", "eb_n0_db"), [("fsk", 11), ("ook", 14), ("bpsk", 7)])
def test_the_known_best_is_reached_and_the_levels_are_true(modulation, eb_n0_db):
    tag = tag_of(modulation, 30)
    packets = heard(tag, on_carrier(tag, eb_n0_db, tuning=-3210), modulation=modulation)
    assert_read(tag, packets, 0.9)
    assert median(packets, "snr_db") == pytest.approx(eb_n0_db, abs=1)
    assert median(packets, "tag_db") == pytest.approx(-30, abs=1.2)
    assert median(packets, "carrier_offset_hz") == pytest.approx(-3210, abs=10)


def test_paper_has_one_sideband_and_so_half_the_energy():
    tag = tag_of()
    samples = on_carrier(tag, 16)
    best, paper = heard(tag, samples), heard(tag, samples, "paper")
    assert_read(tag, paper)
    assert (median(best, "sidebands"), median(paper, "sidebands")) == (2, 1)
    assert median(best, "snr_db") - median(paper, "snr_db") == pytest.approx(2.7, abs=0.6)


def test_at_20_bit_s_the_tones_are_found_many_bit_rates_away():
    tag = keyed("fsk", (5000, 6000), 20, 14e3, 3, gap=(20, 30))
    packets = heard(tag, on_carrier(tag, 13, tuning=300), tones=(5000, 6000), bit_rate=20)
    assert_read(tag, packets)
    for packet in packets:
        assert packet["tone_error_hz"] == pytest.approx(5500e-6 * packet["clock_error_ppm"], abs=6)


def test_tones_near_a_far_stronger_carrier():
    tag = keyed("fsk", (70, 150), 40, 2000, 4)
    samples = on_carrier(tag, 13, tuning=-263, tag_db=-55)
    assert_read(tag, heard(tag, samples, tones="70,150", bit_rate=40))


def test_a_fast_tag_whose_phase_jumps_and_whose_tones_are_off_apart():
    tones = (800e3, 500e3)
    tag = keyed("fsk", tones, 250e3, 2.4e6, 10, jumps=True, clock=0.005, apart=0.005)
    assert_read(tag, heard(tag, on_carrier(tag, 14), tones=tones, bit_rate=250e3))


@pytest.mark.parametrize("tones", [(400e3, 420e3), (905e3, 880e3), (1.1e6, 1.13e6)])
def test_tones_far_from_a_carrier_that_is_off_the_centre(tones):
    tag = keyed("fsk", tones, 4000, 2.4e6, 3)
    samples = on_carrier(tag, 13, tuning=-31e3, tag_db=-60)
    packets = heard(tag, samples, tones=tones, bit_rate=4000, offset=-30e3)
    assert_read(tag, packets)
    assert median(packets, "tag_db") == pytest.approx(-60, abs=1.2)


def test_a_clock_that_is_a_tenth_off():
    tag = tag_of(clock=0.1)
    assert_read(tag, heard(tag, on_carrier(tag, 15), clock_tolerance=0.11))


@pytest.mark.parametrize("modulation", KINDS)
def test_a_line_code_and_a_real_input(modulation):
    tag = tag_of(modulation, 4, code=lambda bits: fm0(bits + "1"))
    envelope = abs(on_carrier(tag, 19, phase=0))
    assert_read(tag, heard(tag, envelope, modulation=modulation, line_code="fm0"))


def test_bpsk_with_a_spreading_code_under_the_noise():
    one = np.random.default_rng(1).integers(2, size=31)
    spread = lambda bits: np.concatenate([one ^ (bit == "0") for bit in bits])  # noqa: E731
    tag = keyed("bpsk", (20e3,), 200, RATE, 2, clock=1e-3, gap=(5, 10), code=spread)
    code = ",".join("".join(map(str, chips)) for chips in (1 - one, one))
    settings = {"modulation": "bpsk", "bit_rate": 200, "line_code": code}
    assert_read(tag, heard(tag, on_carrier(tag, 14), **settings))


@pytest.mark.parametrize("jammer", ["line", "noise", "tag"])
def test_a_jammed_sideband_is_dropped(jammer):
    tag = tag_of()
    count = len(tag.switch)
    jam = {
        "line": tone(count, 2100 + TONES[0] + 100, RATE),
        "noise": television(count, RATE, 14e3, 2100 - 18e3),
        "tag": np.resize(one_sideband(tag_of(seed=5, gap=(0, 1)), 100, offset=2100), count),
    }[jammer]
    packets = heard(tag, on_carrier(tag, 16) + 10 * SIDEBAND * jam)
    assert_read(tag, packets)
    assert median(packets, "sidebands") == 1


def test_a_missing_sideband_adds_no_noise():
    tag = tag_of()
    samples = SIDEBAND * one_sideband(tag, 13, offset=2100) + tone(len(tag.switch), 2100, RATE)
    packets = heard(tag, samples)
    assert_read(tag, packets)
    assert median(packets, "snr_db") == pytest.approx(13, abs=0.7)


@pytest.mark.parametrize("carrier", ["at_dc", "blocked", "beside_dc", "drifting", "hopping"])
def test_a_carrier_is_followed(carrier):
    tag = tag_of()
    time = np.arange(len(tag.switch)) / RATE
    hops = 4e3 * (-1) ** np.searchsorted(np.array(tag.times) - 0.005, time)
    hz = {"beside_dc": 200, "drifting": 1000 * time - 2000, "hopping": hops}.get(carrier, 0)
    wave = np.exp(2j * np.pi * np.cumsum(hz + 0 * time) / RATE)
    dc = {"blocked": -1, "beside_dc": 0.1}.get(carrier, 0)
    assert_read(tag, heard(tag, on_carrier(tag, 14, carrier=wave) + dc))


def test_a_carrier_that_is_on_only_for_each_frame():
    tag = tag_of()
    count = len(tag.switch)
    is_on = np.convolve(tag.switch, np.ones(200), "same") > 0
    samples = on_carrier(tag, 16, carrier=is_on * tone(count, 2100, RATE))
    assert_read(tag, heard(tag, samples + 0.03 * tone(count, -7e3, RATE)))


@pytest.mark.parametrize(("tones", "sides"), [((400e3, 420e3), 2), ((60e3, 80e3), 1)])
def test_on_an_fm_station(tones, sides):
    tag = keyed("fsk", tones, 4000, 1.2e6, 5)
    samples = on_fm(tag, 13, tag_db=-45, phase=20, tuning=8e3)
    packets = heard(tag, samples, tones=tones, bit_rate=4000, carrier="fm")
    assert_read(tag, packets)
    assert median(packets, "sidebands") == sides


@pytest.mark.parametrize(("modulation", "tones"), [("ook", (2.18e6,)), ("fsk", (1.6e6, 2.2e6))])
def test_on_tv_with_and_without_the_channel_itself(modulation, tones):
    tag = keyed(modulation, tones, 20e3, 12e6, 2, clock=1e-3)
    count, settings = len(tag.switch), {"modulation": modulation, "tones": tones, "bit_rate": 20e3}
    samples = on_carrier(tag, 36, carrier=television(count, 12e6, 5.38e6, 0))
    packets = heard(tag, samples, carrier="atsc", **settings)
    assert_read(tag, packets)
    assert median(packets, "tag_db") == pytest.approx(-30, abs=2)

    spectrum = np.fft.fft(samples * tone(count, -4.2e6, 12e6))
    edge = np.fft.ifft(spectrum[abs(np.fft.fftfreq(count, 1 / 12e6)) < 1.2e6])
    tag.rate = 2.4e6
    assert_read(tag, heard(tag, edge, carrier="atsc", offset=-4.2e6, **settings))


@pytest.mark.parametrize(("modulation", "eb_n0_db"), [("fsk", 13), ("ook", 16), ("bpsk", 9)])
def test_without_a_carrier_the_frequency_is_searched_past_a_stronger_spur(modulation, eb_n0_db):
    tag = tag_of(modulation, clock=0.002)
    samples = one_sideband(tag, eb_n0_db, offset=-8e3) + 5
    packets = heard(tag, samples, modulation=modulation, carrier="none")
    assert_read(tag, packets)
    assert median(packets, "tone_error_hz") == pytest.approx(-8e3, abs=150)


def test_pico_fsk_from_one_sideband():
    tag, samples = pico(50, 13)
    packets, _ = receive(samples, tag.rate, "pico-fsk", settings={"offset": -6597222})
    right, wrong = tag.tally(packets)
    assert right >= 45
    assert wrong <= 1  # it has no CRC
    assert packets[0]["fields"]["length"] == 15


@pytest.mark.parametrize("modulation", KINDS)
def test_results_do_not_depend_on_how_the_stream_is_cut(modulation):
    tag = tag_of(modulation, 3)
    samples = on_carrier(tag, 17)
    whole = heard(tag, samples, modulation=modulation)
    assert len(whole) == 3
    assert heard(tag, samples, chunk=97, modulation=modulation) == whole


def test_frames_at_both_ends_and_around_broken_samples_are_read():
    tag = tag_of(frames=5, gap=(0, 1e-3))
    samples = on_carrier(tag, 20)
    samples[len(samples) // 2 :][:3] = np.nan, np.inf, 1e30
    found = payloads(heard(tag, samples))
    assert set(found) >= {*tag.payloads[:2], *tag.payloads[3:]}
    assert set(found) <= set(tag.payloads)


@pytest.mark.parametrize("count", [1, 100, 20_000])
@pytest.mark.parametrize("modulation", KINDS)
def test_silence_and_noise_give_nothing(modulation, count):
    for samples in (np.zeros(count, complex), 1 + noise(count)):
        assert heard(tag_of(frames=1), samples, modulation=modulation) == []


def test_pico_fsk_reads_both_sync_words_in_one_stream_and_in_order():
    sent = [f"03{number:02x}beef" for number in range(8)]

    def frame(payload):
        return bytes.fromhex("aaaaaaaa" + ("d391d391", "930b51de")[int(payload[3]) % 2] + payload)

    tag = keyed(
        "fsk", (6.25e6, 125e6 / 18), 100e3, 2.4e6, 8, clock=1e-4, payloads=sent, frame=frame
    )
    samples = one_sideband(tag, 20, offset=-6597222)
    packets, outcomes = receive(samples, tag.rate, "pico-fsk", settings={"offset": -6597222})
    assert ([each["payload"].hex() for each in packets], outcomes["packet"]) == (sent, 8)


@pytest.mark.parametrize(("modulation", "tones"), [("fsk", (4e3, 6e3)), ("bpsk", (6e3,))])
def test_a_carried_tag_whose_sidebands_turn_against_each_other(modulation, tones):
    tag = keyed(modulation, tones, 1000, 32e3, 20)
    phase = np.degrees(30 * np.sin(2 * np.pi * np.arange(len(tag.switch)) / tag.rate))  # ±30 Hz
    samples = on_carrier(tag, 14, phase=phase, tuning=300)
    settings = {"modulation": modulation, "tones": tones, "bit_rate": 1000}
    right, wrong = tag.tally(receive(samples, tag.rate, "subcarrier-fsk", settings=settings)[0])
    assert (right >= 18, wrong) == (True, 0)
