# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols of more than two levels: M-FSK and PAM."""

import subprocess

import multilevel_signals as multilevel
import numpy as np
import pytest
from gnuradio import backscatter
from gnuradio.backscatter.links.theory import Channel
from gnuradio.backscatter.sinks.avr_cost import AvrCost
from multilevel_signals import FSK_BIT_RATE, FSK_RATE, FSK_TONES, PAM4, PAM8
from subcarrier_signals import on_carrier, one_sideband

import avr
import signals
from support import cli, collect, receive, shared

RATE = 256e3
EIGHT, SIXTEEN = (tuple(20e3 + 1e3 * k for k in range(count)) for count in (8, 16))
PAM_FRAME = "link: ook\nsettings: {carrier: steady}\nframe: standard\n"
ENCODER = """
#include "tag.h"
#include <stdio.h>
int main(void)
{
    const tag_reading reading = { 0x2A5 };
    tag_frame frame;
    tag_encode(&frame, &reading);
    for (int32_t value; (value = tag_next(&frame)) >= 0;)
        printf("%ld\\n", (long)value);
    for (uint32_t step = 0; step < ONE_STEPS; step++)
        printf("%ld\\n", (long)PLAY(step));
    return 0;
}
"""


def median(packets, key):
    return np.median([packet[key] for packet in packets])


def heard_fsk(samples, tones, settings=None, **options):
    settings = {"tones": tones, **(settings or {})}
    return receive(samples, FSK_RATE, "subcarrier-fsk", settings=settings, **options)[0]


@pytest.mark.parametrize(("tones", "eb_n0_db"), [(FSK_TONES, 11), (EIGHT, 9), (SIXTEEN, 8)])
def test_m_fsk_at_its_operating_points(tones, eb_n0_db):
    tag = multilevel.m_fsk(tones, FSK_BIT_RATE, FSK_RATE, 20)
    packets = heard_fsk(on_carrier(tag, eb_n0_db), tones)
    right, wrong = tag.tally(packets)
    assert (right >= 18, wrong) == (True, 0)
    assert median(packets, "snr_db") == pytest.approx(eb_n0_db, abs=1.5)
    assert median(packets, "tag_db") == pytest.approx(-30, abs=1.5)


@pytest.mark.parametrize("speed", [0.991, 1.009])
def test_sixteen_tones_that_are_a_third_of_their_spacing_off(speed):
    tones = [speed * tone for tone in SIXTEEN]
    tag = multilevel.m_fsk(tones, speed * FSK_BIT_RATE, FSK_RATE, 10, clock=0)
    assert tag.tally(heard_fsk(on_carrier(tag, 9), SIXTEEN)) == (10, 0)


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_tones_in_any_order_each_with_its_own_error_and_phase(detector):
    tones = (28e3, 20e3, 32e3, 24e3)
    tag = multilevel.m_fsk(tones, FSK_BIT_RATE, FSK_RATE, 5, clock=4e-3, apart=5e-3, jumps=True)
    packets = heard_fsk(on_carrier(tag, 18), tones, detector=detector, chunk=1000)
    assert tag.tally(packets) == (5, 0)


def test_m_fsk_without_its_carrier_is_searched_for():
    tag = multilevel.m_fsk(FSK_TONES, FSK_BIT_RATE, FSK_RATE, 5, clock=1e-3)
    settings = {"carrier": "none", "tuning_tolerance": 10e3}
    assert tag.tally(heard_fsk(one_sideband(tag, 14, offset=5e3), FSK_TONES, settings)) == (5, 0)


def test_the_sensor_on_the_real_station():
    counts = np.fromfile(shared("recordings/fm_station_93.1M_256k.cs16"), "<i2")
    station = counts.astype(np.float32).view(np.complex64)[1000:]  # after the start-up spike
    tallies = []
    for phase in (0, 180):
        tag = multilevel.pam4_sensor(15, RATE, seed=phase)
        samples = signals.reflect(station, tag, -20, phase)
        tallies.append(tag.tally(receive(samples, RATE, "pam4-sensor")[0]))
    right, wrong = np.sum(tallies, axis=0)
    assert (right >= 27, wrong) == (True, 0)


@pytest.mark.parametrize(
    ("detector", "phase", "echoes"), [("best", 180, [(0.2j, 4e-6)]), ("paper", 0, [])]
)
def test_the_sensor_on_a_simulated_station(detector, phase, echoes):
    tag = multilevel.pam4_sensor(8, RATE, clock=-0.005)
    samples = signals.on_station(tag, RATE, -20, phase, echoes=echoes)
    packets, _ = receive(samples, RATE, "pam4-sensor", detector=detector)
    assert tag.tally(packets) == (8, 0)
    word = int(tag.payloads[0], 16) >> 2
    fields = {"tag_id": word >> 12, "sensor_id": word >> 10 & 3, "value": word & 1023}
    assert packets[0]["fields"] == fields
    assert median(packets, "tag_db") == pytest.approx(-20, abs=1)


@pytest.mark.parametrize(("name", "code", "eb_n0_db"), [("pam4", PAM4, 12), ("pam8", PAM8, 16)])
def test_pam_on_an_envelope(name, code, eb_n0_db, write_profile):
    """With 3 bits a symbol, neither the preamble, the sync word nor the frame ends with one."""
    rng, rate, bits = np.random.default_rng(0), 16e3, len(code).bit_length() - 1
    frames = [
        (payload, multilevel.pam_symbols(signals.bits_of(signals.standard_frame(payload)), code))
        for payload in (rng.bytes(4).hex() for _ in range(20))
    ]
    levels = np.linspace(-1, 1, len(code))
    tag = multilevel.pam_tag(frames, levels, 1000 / bits, rate, rng, 0.01)
    samples = signals.envelope(tag.switch.real, rate, 1000, eb_n0_db - 10 * np.log10(levels.var()))
    packets, _ = receive(samples, rate, write_profile(PAM_FRAME), settings={"line_code": name})
    right, wrong = tag.tally(packets)
    assert (right >= 18, wrong) == (True, 0)
    assert median(packets, "snr_db") == pytest.approx(eb_n0_db, abs=1.5)


def test_the_simulated_tag_has_even_levels_and_idles_in_the_first():
    profile = backscatter.load_profile("pam4-sensor", bit_rate=200)
    tag = backscatter.ook_tag(profile, 1000, ["1b6c"], packets=1, clock_error_ppm=0, gap=0.1)
    switch = collect(tag, is_iq=False)
    first = np.flatnonzero(switch)[0]
    symbols = multilevel.pam_symbols(multilevel.SENSOR_SYNC + "00011011011011", PAM4)
    assert 3 * switch[first + 5 :: 10][:16] == pytest.approx([*symbols, 0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ("ook", {"line_code": "pam4"}),
        ("ook", {"line_code": "pam8"}),
        ("subcarrier", {"tones": EIGHT}),
        ("subcarrier", {"tones": SIXTEEN}),
    ],
)
def test_firmware(link, settings, tmp_path, write_profile):
    ((key, value),) = settings.items()
    profile = write_profile(
        f"link: {link}\nsettings: {{{key}: {list(value) if key == 'tones' else value}}}\n"
        "frame: {sync: 0xD391, fields: {value: 10}}\n"
    )
    assert cli("tag", profile, "tag.h", "--encoder", cwd=tmp_path).status == 0
    assert cli("tag", profile, "one.h", "one.csv", "--payload=a940", cwd=tmp_path).status == 0
    bits = f"{0xD391:016b}{0x2A5:010b}"
    if link == "ook":
        play, sent = "level", multilevel.pam_symbols(bits, {"pam4": PAM4, "pam8": PAM8}[value])
    else:
        play, sent = "frequency", [value[each] for each in multilevel.fsk_symbols(bits, value)]
    (tmp_path / "main.c").write_text(f'#include "one.h"\n#define PLAY one_{play}{ENCODER}')
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsanitize=undefined"]
    subprocess.run(["gcc", *flags, "-fno-sanitize-recover", "main.c"], cwd=tmp_path, check=True)
    assert list(map(int, subprocess.check_output(tmp_path / "a.out").split())) == 2 * sent
    assert list(np.loadtxt(tmp_path / "one.csv", delimiter=",", skiprows=1)[:, 1]) == sent
    cycles, _ = avr.cost_of(tmp_path)
    assert 0.8 * cycles < AvrCost.of((tmp_path / "tag.h").read_text()).cycles < 2 * cycles


@pytest.mark.parametrize("tones", [FSK_TONES, SIXTEEN])
def test_the_theory_of_m_fsk_is_what_noise_does(tones):
    profile, count = backscatter.load_profile("subcarrier-fsk", tones=tones), 40_000
    bits, eb_n0 = len(tones).bit_length() - 1, 2
    heard = signals.noise(count * len(tones)).reshape(count, -1)
    heard[:, 0] += np.sqrt(bits * eb_n0)
    wrong = np.unpackbits(abs(heard).argmax(axis=1).astype(np.uint8)).sum() / count / bits
    channel = Channel(0.01, eb_n0 * FSK_BIT_RATE / (2 * (0.01 / np.pi) ** 2), FSK_RATE, False)
    assert profile.link.theory(profile).bit_error_rate(channel) == pytest.approx(wrong, rel=0.06)


def test_the_theory_of_pam_is_what_noise_does():
    profile, count = backscatter.load_profile("pam4-sensor", bit_rate=200), 40_000
    sent, words = np.arange(count) % 4, np.array([int(word, 2) for word in PAM4], np.uint8)
    carrier_to_noise, step = 1e8, 0.01 / 3
    heard = sent + signals.noise(count).real * np.sqrt(100 / carrier_to_noise) / step
    read = np.clip(np.round(heard), 0, 3).astype(int)
    wrong = np.unpackbits(words[read] ^ words[sent]).sum() / count / 2
    channel = Channel(0.01, carrier_to_noise, RATE, False)
    assert profile.link.theory(profile).bit_error_rate(channel) == pytest.approx(wrong, rel=0.2)


@pytest.mark.parametrize(
    "arguments", ["pam4-sensor", "subcarrier-fsk --set=tones=20k,24k,28k,32k,36k,40k,44k,48k"]
)
def test_demo_and_budget(arguments):
    demo = cli("demo", *arguments.split())
    assert "10 came out right, 0 wrong" in demo.err
    assert cli("budget", *arguments.split()).status == 0


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("ook\nsettings: {line_code: pam4}\nframe: stream", "a stream can only be binary"),
        ("subcarrier\nsettings: {tones: [2k, 4k, 6k, 8k]}\nframe: stream", "only be binary"),
        ("ook\nsettings: {line_code: pam8}\nframe: {sync: 0xD3, fields: {a: 8}}", "at least 12"),
        ("ook\nsettings: {line_code: pam4}\nframe: {sync: 0x55, fields: {a: 8}}", "no edge"),
        ("umo\nsettings: {line_code: pam4}\nframe: standard", "of the ook link alone"),
        ("subcarrier\nsettings: {tones: [2k, 4k, 6k]}\nframe: standard", "4, 8 or 16"),
        (
            "subcarrier\nsettings: {tones: [2k, 4k, 6k, 8k], line_code: fm0}\nframe: standard",
            "line_code must be nrz",
        ),
    ],
)
def test_what_cannot_work_is_refused(text, phrase, write_profile):
    with pytest.raises(backscatter.InputError, match=phrase):
        backscatter.receiver(backscatter.load_profile(write_profile(f"link: {text}\n")), RATE)


def test_a_comparator_refuses_pam():
    with pytest.raises(backscatter.InputError, match="only two levels"):
        backscatter.ook_receiver(backscatter.load_profile("pam4-sensor"), RATE, detector="analog")
    cli("budget", "pam4-sensor", "--set=radio=tag").assert_refused("only two levels")
