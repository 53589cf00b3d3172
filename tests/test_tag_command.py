# SPDX-License-Identifier: GPL-3.0-or-later
"""`tag`: the header is compiled and played, and so are the CSV and the WAV."""

import re
import subprocess

import numpy as np
import pytest
import soundfile
from gnuradio.backscatter.sinks.avr_cost import AvrCost

import avr
import fm_signals
import signals
from support import cli, payloads, receive, run_receiver

PLAYER = """
#include "my-tag.h"
#include <stdio.h>
int main(void)
{
    printf("%%.17g\\n", (double)MY_TAG_STEP_HZ);
    for (uint32_t step = 0; step < MY_TAG_STEPS; step++)
        printf("%%lu\\n", (unsigned long)my_tag_%s(step));
    return 0;
}
"""


def play(folder, profile, payload, settings, function="level", rate=None):
    """The header's values at `rate`, or as they are; and their rate. The CSV must agree."""
    sets = [f"--set={key}={value}" for key, value in settings.items()]
    run = cli("tag", profile, "my-tag.h", "a.csv", "--payload", payload, *sets, cwd=folder)
    assert run.status == 0, run.err
    (folder / "main.c").write_text(PLAYER % function)
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsanitize=undefined"]
    subprocess.run(["gcc", *flags, "-fno-sanitize-recover", "main.c"], cwd=folder, check=True)
    step_rate, *values = map(float, subprocess.check_output(folder / "a.out").split())
    times, listed = np.loadtxt(folder / "a.csv", delimiter=",", skiprows=1).T
    assert list(listed) == values
    assert times == pytest.approx(np.arange(len(values)) / step_rate, abs=1e-9)
    if rate is None:
        return np.array(values), step_rate
    return np.array(values)[
        (np.arange(int(len(values) * rate / step_rate)) * step_rate / rate).astype(int)
    ]


@pytest.mark.parametrize(
    ("profile", "settings", "rate"),
    [
        ("fm0-sensor", {}, 48e3),
        ("tv-ambient", {"line_code": "miller4", "bit_rate": 333.3}, 48e3),
        ("ucode", {"chips_per_bit": 30}, 1e6),
    ],
)
def test_keyed_links(profile, settings, rate, tmp_path):
    switch = np.pad(play(tmp_path, profile, "53c5", settings, rate=rate), 3000)
    envelope = 1 + 0.2 * switch + 0.01 * signals.noise(len(switch), 0).real
    assert payloads(receive(envelope, rate, profile, settings=settings)[0]) == ["53c5"]


def test_the_papers_packet_chip_for_chip(tmp_path):
    chips, rate = play(tmp_path, "fm0-sensor", "53c5", {})
    assert (list(chips), rate) == (list(signals.sensor_chips("53c5")), 2000)


def test_umo(tmp_path):
    switch = np.pad(play(tmp_path, "umo", "53c5", {}, rate=8e6), 20000)
    carrier = signals.noise(len(switch), 0)
    antennas = [
        carrier * (1 + a * switch) + 0.01 * signals.noise(len(switch), seed)
        for seed, a in ((1, 0.2), (2, -0.2))
    ]
    assert payloads(run_receiver(antennas, 8e6, "umo").packets) == ["53c5"]


@pytest.mark.parametrize(
    ("profile", "settings"),
    [
        ("fm-overlay", {"bit_rate": 100}),
        ("fm-overlay", {"repeats": 2, "pilot": True, "deviation": 100e3}),
        ("fm-stereo", {}),
    ],
)
def test_fm(profile, settings, tmp_path):
    hertz = play(tmp_path, profile, "53c5", settings, "frequency", fm_signals.RATE)
    audio = np.pad((hertz - 600e3) / 75e3, 60_000)
    packets, _ = receive(fm_signals.capture(audio, 80), fm_signals.RATE, profile, settings=settings)
    assert payloads(packets) == ["53c5"]


@pytest.mark.parametrize("excitation", ["steady", "tone"])
def test_rble(excitation, tmp_path):
    settings, rate = {"excitation": excitation, "channel": 1}, 16e6
    hertz = play(tmp_path, "rble", "53c5", settings, "frequency", rate)
    switch = np.sin(2 * np.pi * np.cumsum(hertz) / rate) > 0
    # The exciter's tone is its zeros, 250 kHz below its channel.
    tone = np.exp(-2j * np.pi * 250e3 * (excitation == "tone") * np.arange(len(switch)) / rate)
    samples = np.pad(0.1 * tone * switch, 5000)
    samples += 1e-3 * signals.noise(len(samples), 0)
    packets, _ = receive(samples, rate, "rble", settings=settings, frequency=2402e6)
    assert [packet["fields"]["data"].hex() for packet in packets] == ["53c5"]
    assert ("DELAY_US 104UL" in (tmp_path / "my-tag.h").read_text()) == (excitation == "tone")


@pytest.mark.parametrize(
    ("profile", "options"),
    [("fm0-sensor", []), ("ucode", []), ("fm-overlay", ["--baseband", "--rate=48k"])],
)
def test_a_wav_can_be_decoded_as_it_is(profile, options, tmp_path):
    assert cli("tag", profile, tmp_path / "a.wav", "--payload=53c5", *options).status == 0
    assert cli("decode", profile, tmp_path / "a.wav", "--json").payloads == ["53c5"]


def test_the_wav_of_an_fm_tag_is_its_square_wave(tmp_path):
    cli("tag", "fm-overlay", tmp_path / "a.wav", "--payload=53c5")
    wave, rate = soundfile.read(tmp_path / "a.wav")
    station = fm_signals.modulate(fm_signals.programme(len(wave), rate), rate)
    assert payloads(receive(station * (1 + 0.1 * wave), rate, "fm-overlay")[0]) == ["53c5"]


def test_a_profiles_text_cannot_become_code(tmp_path, write_profile):
    path = write_profile("name: '*/ #error ??/ \\'\nlink: ook\nframe: standard")
    assert len(play(tmp_path, path, "", {})[0]) == 2 * (8 * 10 + 1)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("fm0-sensor a.h --payload=53", "takes 2 bytes"),
        ("fm0-sensor a.txt --payload=53c5", ".h, .csv, .wav"),
        ("fm0-sensor a.h a.wav --payload=53c5 --rate=1k", "too low"),
        ("fm0-sensor a.wav --payload=53c5 --baseband", "fm profiles"),
        ("ble a.h --payload=4200", "no switch"),
    ],
)
def test_refusals(arguments, phrase, tmp_path):
    cli("tag", *arguments.split(), cwd=tmp_path).assert_refused(phrase)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "warnings"),
    [
        ("fm0-sensor --encoder", []),
        ("subcarrier-fsk --payload 0102", []),
        ("ucode --encoder", ["too slow"]),
        ("ucode --payload 01 --set chip_rate=5k", []),
        ("fm-overlay --encoder", ["too slow", "perhaps too large"]),
        ("fm-stereo --payload 0102", ["too slow", "too large"]),
    ],
)
def test_what_an_arduino_cannot_play_is_said_as_simavr_counts_it(arguments, warnings, tmp_path):
    profile, *options = arguments.split()
    run = cli("tag", profile, "tag.h", *options, cwd=tmp_path)
    assert re.findall(r"warning: tag.h is (.*) for an Arduino Uno", run.err) == warnings
    estimate, (cycles, ram) = AvrCost.of((tmp_path / "tag.h").read_text()), avr.cost_of(tmp_path)
    assert 0.8 * cycles < estimate.cycles < 2 * cycles  # a newer compiler can save a division
    assert estimate.ram_bytes == pytest.approx(ram, abs=40)


def test_a_member_that_c_cannot_name_has_its_field_beside_it(tmp_path, write_profile):
    fields = "{温度: 8, a-b: 8, plain: 8}"
    profile = write_profile(f"link: ook\nframe: {{sync: 0xD391, fields: {fields}}}\n")
    assert cli("tag", profile, "tag.h", "--encoder", cwd=tmp_path).status == 0
    assert "/* 温度 */\n    uint8_t tag;" in (tmp_path / "tag.h").read_text("utf-8")
    subprocess.run(["cc", "-fsyntax-only", "-Wall", "-Werror", "tag.h"], cwd=tmp_path, check=True)
