# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import backscatter, blocks, gr

import signals
from support import collect

RATE = 512e3


def idle_scene(count, *carrier, **options):
    switch = blocks.vector_source_f([0.0] * count)
    return collect(switch, backscatter.scene(RATE, *carrier, **options))


def test_the_tag_matches_an_independent_waveform():
    frames = []
    profile = backscatter.load_profile("fm0-sensor", bit_rate=700)
    tag = backscatter.ook_tag(
        profile, 44100, ["53c5"], packets=2, clock_error_ppm=1e4, gap=0.01, on_frame=frames.append
    )
    switch = collect(tag, is_iq=False)
    chip, chips = 1 / 1400 / 1.01, signals.sensor_chips("53c5")
    gap = frames[1].time - frames[0].time - 54 * chip
    bursts = [(frames[0].time, chips, chip), (gap, chips, chip), (0.01, [], 0)]
    expected, _ = signals.key(bursts, 44100)
    assert len(switch) - len(expected) in (0, 1)
    assert switch[: len(expected)] == pytest.approx(expected, abs=1e-5)


def test_the_reflection_has_its_level_and_phase():
    scene = backscatter.scene(RATE, "steady", tag_db=-6, tag_phase=90, echoes=0, cnr_db=200)
    off, on = collect(blocks.vector_source_f([0, 1]), scene)
    assert on / off - 1 == pytest.approx(1j * 10 ** (-6 / 20), abs=1e-5)


def test_the_noise_is_as_set_in_200_khz():
    samples = idle_scene(100_000, "steady", echoes=0, cnr_db=20)
    ratio = abs(samples.mean()) ** 2 / (samples.var() * 200e3 / RATE)
    assert 10 * np.log10(ratio) == pytest.approx(20, abs=0.1)


def test_the_station_is_stereo_fm_at_its_offset():
    samples = idle_scene(256_000, offset=100e3, echoes=0, cnr_db=200)
    assert np.ptp(abs(samples)) < 1e-5
    deviation = np.angle(samples[1:] * samples[:-1].conj()) * RATE / 2 / np.pi - 100e3
    assert 50e3 < abs(deviation).max() <= 75e3
    pilot = np.mean(deviation * np.exp(-2j * np.pi * 19e3 / RATE * np.arange(len(deviation))))
    assert 2 * abs(pilot) == pytest.approx(7500, rel=0.02)


def test_an_echo_has_its_level_and_delay(tmp_path):
    path, white = tmp_path / "white.cf32", signals.noise(40_000)
    white.tofile(path)
    samples = idle_scene(30_000, path, echoes=1, echo_db=-6, echo_delay_us=5e6 / RATE)
    response = [abs(np.vdot(white[lag : lag + 30_000], samples)) / 30_000 for lag in range(60)]
    direct = np.argmax(response)
    assert response[direct] == pytest.approx(1, abs=0.03)
    assert response[direct - 5] == pytest.approx(0.5, abs=0.03)


def test_a_recording_is_lengthened_without_a_jump(tmp_path):
    path, original = tmp_path / "station.cf32", signals.station(5000, RATE, offset=15e4, cnr_db=80)
    original.astype(np.complex64).tofile(path)
    assert idle_scene(19_000, path) == pytest.approx(signals.lengthen(original, 19_000), abs=1e-4)


def test_a_recordings_dc_offset_stays_put(tmp_path):
    path, original = tmp_path / "station.cf32", signals.station(5000, RATE, offset=15e4, cnr_db=80)
    (original + 0.1j).astype(np.complex64).tofile(path)
    assert abs(idle_scene(19_000, path) - 0.1j) == pytest.approx(1, abs=2e-3)


def test_the_seed_decides_everything():
    first, again, other = (idle_scene(20_000, seed=seed) for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_the_noise_is_white_and_gaussian():
    samples = idle_scene(400_000, "noise", echoes=0, cnr_db=200) * 8
    power = abs(samples) ** 2
    assert power.mean() == pytest.approx(1, abs=0.01)
    assert [np.mean(power > level) for level in (1, 4, 7)] == pytest.approx(
        np.exp([-1, -4, -7]), rel=0.15
    )
    assert max(abs(np.mean(samples**k)) for k in (1, 2, 4)) < 0.03
    assert np.max(abs(np.fft.fft(samples)) ** 2) < 20 * len(samples)
    assert abs(np.corrcoef(power[1:], power[:-1])[0, 1]) < 0.01


def television(kind, rate):
    scene = backscatter.scene(rate, kind, echoes=0, cnr_db=200)
    samples = collect(blocks.vector_source_f([0.0] * 300_000), scene)
    assert np.mean(abs(samples) ** 2) == pytest.approx(1 / 64, rel=0.05)
    return samples


def test_atsc_has_its_pilot_and_segment_sync():
    rate = 4.5e6 / 286 * 684
    samples = television("atsc", rate)
    spectrum, hz = abs(np.fft.fft(samples)) ** 2, np.fft.fftfreq(len(samples), 1 / rate)
    assert hz[np.argmax(spectrum)] == pytest.approx(-2.690559e6, abs=100)
    assert spectrum[abs(hz) < 3e6].sum() > 0.999 * spectrum.sum()
    symbols = samples * 1j ** (np.arange(len(samples)) % 4)
    segment = symbols[: 832 * 300].reshape(-1, 832).mean(axis=0)
    assert np.max(abs(segment - segment.mean())) > 8 * np.median(abs(segment - segment.mean()))


def test_dvbt_has_its_band_and_guard_interval():
    samples = television("dvbt", 64e6 / 7)
    spectrum, hz = abs(np.fft.fft(samples)) ** 2, np.fft.fftfreq(len(samples), 7 / 64e6)
    assert spectrum[abs(hz) < 3.81e6].sum() > 0.99 * spectrum.sum()
    repeated = abs(np.vdot(samples[2048:], samples[:-2048])) / np.vdot(samples, samples).real
    assert repeated == pytest.approx(1 / 33, abs=0.015)  # the pilots add a little


def test_two_antennas_hear_plane_waves_and_the_longest_tag_ends_the_scene():
    geometry = {"antenna_spacing": 0.25, "carrier_angle": 30, "tag_angle": -90}
    levels = {"tag_db": -20, "other_tag_db": -40, "tag_phase": 0, "echoes": 0, "cnr_db": 200}
    scene = backscatter.scene(RATE, "steady", tags=2, antennas=2, **geometry, **levels)
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
    for port, switch in enumerate(([0, 1], [0, 0, 1])):
        graph.connect(blocks.vector_source_f(switch), (scene, port))
        graph.connect((scene, port), sinks[port])
    graph.run()
    first, second = (np.array(sink.data()) / sinks[0].data()[0] for sink in sinks)
    assert abs(first - 1) == pytest.approx([0, 0.1, 0.01], abs=1e-5)
    assert second == pytest.approx(1j**0.5 - 1j * (first - 1), abs=1e-5)


def room_gain(switch=0.0, seconds=1.0, **room):
    """What multiplies a steady carrier, which is at 0 Hz."""
    quiet = {"echoes": 0, "cnr_db": 300, "tag_db": -20, "tag_phase": 90, "gain_db": 0}

    def run(**more):
        source = blocks.vector_source_f([switch] * int(8e3 * seconds))
        return collect(source, backscatter.scene(8e3, "steady", **quiet | more))

    return run(**room) / run(tag_db=-300)


@pytest.mark.parametrize("swing", [0, 1])
def test_a_moving_tags_path_turns_at_its_doppler_shift(swing):
    path = room_gain(1.0, tag_doppler_hz=30, tag_swing_hz=swing) - 1
    hertz = np.diff(np.unwrap(np.angle(path))) * 8e3 / (2 * np.pi)
    assert hertz == pytest.approx(30 * np.cos(2 * np.pi * swing * np.arange(7999) / 8e3), abs=0.1)
    assert abs(path) == pytest.approx(0.1, abs=1e-4)


def test_a_walker_a_fan_and_a_lamp_are_paths_of_their_own():
    walker = room_gain(seconds=20, walker_db=-10) - 1
    spectrum, hertz = abs(np.fft.fft(walker)) ** 2, np.fft.fftfreq(len(walker), 1 / 8e3)
    assert np.mean(abs(walker) ** 2) == pytest.approx(0.1, rel=0.15)
    assert spectrum[abs(hertz) <= 8.2].sum() > 0.99 * spectrum.sum()

    fan = room_gain(fan_db=-20) - 1
    assert abs(fan) == pytest.approx(0.1, abs=1e-4)
    assert np.ptp(np.unwrap(np.angle(fan))) == pytest.approx(8, abs=0.01)
    assert fan[400:] == pytest.approx(fan[:-400], abs=1e-4)

    is_lit = (room_gain(lamp_db=-20, mains_hz=60) - 1).imag > 0.099
    assert is_lit.mean() == pytest.approx(0.81, abs=0.01)
    assert np.count_nonzero(np.diff(is_lit)) == pytest.approx(240, abs=1)


def test_a_spur_and_bursts_are_added_at_their_levels():
    spur = np.fft.fft(room_gain(spur_db=10, spur_hz=-900) - 1) / 8e3
    assert abs(spur[-900]) ** 2 == pytest.approx(10, rel=1e-3)
    bursts = abs(room_gain(seconds=20, burst_db=-10, burst_share=0.1) - 1) ** 2
    is_on = bursts > 1e-9
    assert (is_on.mean(), bursts[is_on].mean()) == pytest.approx((0.1, 0.1), rel=0.1)
    assert set(is_on.reshape(-1, 16).sum(axis=1)) == {0, 16}
    with pytest.raises(backscatter.InputError, match="spur_hz is outside"):
        room_gain(spur_db=0, spur_hz=5e3)
