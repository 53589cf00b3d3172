# SPDX-License-Identifier: GPL-3.0-or-later
"""The fm profiles on the command line."""

import json
import os
import subprocess
import wave

import numpy as np
import pytest
import soundfile

from fm_signals import AUDIO, RATE, capture, data_tag, phone, programme, sound_quality, voice
from support import cli, shared, vectors


@pytest.mark.parametrize("index", range(5))
def test_the_vectors(index):
    arguments, expected = vectors("fm-")[index]
    assert cli("decode", *arguments, "--json").payloads == expected


@pytest.mark.parametrize("profile", ["fm-overlay", "fm-stereo", "fm-cooperative"])
def test_the_demo(profile):
    run = cli("demo", profile, "--packets=2", "--set=gap=0.02")
    assert "Of 2 frames sent, 2 came out right, 0 wrong." in run.err


@pytest.mark.parametrize(
    ("profile", "carrier", "settings"),
    [
        ("fm-overlay", "fm_station_93.1M_256k.cs16", []),
        ("fm-stereo", "fm_station_93.1M_256k.cs16", ["--set=pilot=off"]),
        ("fm-overlay", "fm_speech_90.8M_300k.cu8", ["--set=offset=100k"]),
    ],
)
def test_on_a_real_station(tmp_path, profile, carrier, settings):
    path = tmp_path / "tag.sigmf-data"
    conditions = ["--set=cnr_db=40", "--set=clock_error_ppm=100", "--set=gap=0.03", *settings]
    carrier = shared(f"recordings/{carrier}")
    cli(
        "simulate",
        profile,
        path,
        "--payload=c0ffee",
        "--packets=5",
        "--carrier",
        carrier,
        *conditions,
    )
    assert cli("decode", profile, path, "--json", *settings).payloads == ["c0ffee"] * 5


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A phone's stereo WAV of two frames at 100 bit/s."""
    tag = data_tag(AUDIO, 100, 2, gap=0.2, size=3)
    audio = phone(tag.switch + programme(len(tag.switch), AUDIO))
    path = tmp_path_factory.mktemp("phone") / "phone.wav"
    soundfile.write(path, np.c_[audio, audio], 48000)
    return path, tag.payloads


@pytest.mark.parametrize("suffix", ["wav", "mp3", "m4a"])
def test_a_compressed_recording(recorded, tmp_path, suffix):
    original, payloads = recorded
    path = tmp_path / f"memo.{suffix}"
    subprocess.run(["ffmpeg", "-v", "error", "-i", original, "-ar", "44100", "-b:a", "96k", path])
    assert cli("decode", "fm-overlay", path, "--set=bit_rate=100", "--json").payloads == payloads


def test_sound_from_a_file_to_a_file(tmp_path):
    sound = voice(30000, AUDIO)
    soundfile.write(tmp_path / "in.flac", np.c_[sound, sound], 48000)
    path, out = tmp_path / "tag.sigmf-data", tmp_path / "out.wav"
    cli("simulate", "fm-overlay", path, "--sound", tmp_path / "in.flac", "--set=clock_error_ppm=0")
    run = cli("decode", "fm-overlay", path, "--audio", out)
    assert (run.status, "No packets" in run.err) == (0, False)
    with wave.open(str(out)) as file:
        assert (file.getframerate(), file.getnchannels()) == (48000, 1)
        assert file.getnframes() == pytest.approx(len(sound), abs=20)
    assert sound_quality(soundfile.read(out)[0], sound) > 45
    cli("decode", "fm-overlay", path, "--audio", out).assert_refused("--force")


def test_playing_through_alsa(tmp_path):
    sound = voice(30000, AUDIO)
    soundfile.write(tmp_path / "in.wav", sound, 48000)
    played = tmp_path / "played.raw"
    (tmp_path / "alsa.conf").write_text(
        f'pcm.default {{ type file; slave.pcm {{ type null }}; file "{played}"; format raw }}'
    )
    settings = {"HOME": str(tmp_path), "GR_CONF_AUDIO_AUDIO_MODULE": "alsa"}
    env = {**os.environ, **settings, "ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}
    command = ["demo", "fm-overlay", "--sound", tmp_path / "in.wav", "--play"]
    run = cli(*command, "--set=clock_error_ppm=0", env=env)
    assert (run.status, run.out) == (0, ""), run.err
    assert sound_quality(np.fromfile(played, np.int32) / 2**31, sound) > 45

    (tmp_path / "alsa.conf").write_text("")
    run = cli(*command, env=env)
    assert run.status == 2
    assert "no sound device" in run.err


def test_a_full_disk_ends_the_run(recorded):
    run = cli("decode", "fm-overlay", recorded[0], "--audio=/dev/full")
    assert run.status != 0
    assert "space" in run.err


def test_two_recordings_of_different_kinds(tmp_path):
    tag = data_tag(AUDIO, 3200, 12, gap=0.08)
    played = programme(len(tag.switch), AUDIO)
    first, second = phone(played + tag.switch), phone(played, 1, ppm=-60, rate=44100)
    soundfile.write(tmp_path / "a.wav", first, 48000)
    soundfile.write(tmp_path / "b.flac", np.c_[second, second], 44100)
    run = cli("decode", "fm-cooperative", tmp_path / "a.wav", tmp_path / "b.flac", "--json")
    assert run.payloads == tag.payloads
    assert "-60 ppm" in run.err


def test_a_gap_restarts_the_clock_of_the_packets(tmp_path):
    tag = data_tag(RATE, 1600, 3)
    capture(tag.switch, 70).astype(np.complex64).tofile(tmp_path / "gap.sigmf-data")
    broken = round((tag.times[1] + 0.06) * RATE)
    captures = [
        {"core:sample_start": 0, "core:global_index": 0, "core:datetime": "2026-01-01T00:00:00Z"},
        {
            "core:sample_start": broken,
            "core:global_index": 10**7,
            "core:datetime": "2026-01-01T00:01:00Z",
        },
    ]
    about = {"core:datatype": "cf32_le", "core:sample_rate": RATE, "core:version": "1.0.0"}
    (tmp_path / "gap.sigmf-meta").write_text(json.dumps({"global": about, "captures": captures}))
    packets = cli("decode", "fm-overlay", tmp_path / "gap.sigmf-data", "--json").packets
    assert [packet["time"] for packet in packets] == pytest.approx(tag.times[::2], abs=3e-4)
    assert packets[1]["utc"].startswith("2026-01-01T00:01:00")
    assert packets[1]["station_dbfs"] == pytest.approx(0, abs=0.3)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wrong")
    for seed, name in enumerate(("one.wav", "other.wav")):
        soundfile.write(folder / name, programme(60000, AUDIO, seed), 48000)
    soundfile.write(folder / "twice.wav", np.tile(programme(60000, AUDIO), (2, 1)).T, 48000)
    soundfile.write(folder / "slow.wav", programme(8000, AUDIO), 8000)
    for name in ("narrow_1024k.cf32", "tiny_100k.cf32"):
        capture(np.zeros(50000), 70).astype(np.complex64).tofile(folder / name)
    return folder


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("decode fm-overlay narrow_1024k.cf32", "shift 600 kHz puts the tag's channel"),
        ("decode fm-overlay narrow_1024k.cf32 --set offset=300k", "shift=-600k"),
        ("decode fm-overlay tiny_100k.cf32", "too low for an FM channel"),
        ("decode fm-overlay one.wav --set shift=600", "inside the station's own channel"),
        ("decode fm-overlay one.wav --set bit_rate=1000", "100, 1600, 3200"),
        ("decode fm-overlay slow.wav", "too low for the tone"),
        ("decode fm-overlay one.wav other.wav", "one input"),
        ("decode fm-overlay one.wav --audio one.wav --force", "never overwritten"),
        ("decode fm-overlay one.wav --audio x --csv x", "same file"),
        ("decode fm-stereo one.wav", "this file is mono"),
        ("decode fm-cooperative one.wav", "second input"),
        ("decode fm-cooperative one.wav narrow_1024k.cf32", "one holds IQ"),
        ("decode fm-cooperative one.wav other.wav --record x", "two recordings"),
        ("decode fm0-sensor narrow_1024k.cf32 --audio x.wav", "no sound"),
        ("simulate fm-overlay x.sigmf-data --rate 1M", "outside the simulated band"),
        ("simulate fm0-sensor x.sigmf-data --sound one.wav", "no sound"),
        ("simulate fm-overlay x.sigmf-data --sound narrow_1024k.cf32", "not audio"),
    ],
)
def test_refusals(files, arguments, phrase):
    cli(*arguments.split(), cwd=files).assert_refused(phrase)
    assert not list(files.glob("x*"))


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [("fm-cooperative one.wav other.wav", "unrelated"), ("fm-stereo twice.wav", "is mono")],
)
def test_inputs_that_turn_out_unusable(files, arguments, phrase):
    run = cli("decode", *arguments.split(), cwd=files)
    assert run.status == 2
    assert phrase in run.err.splitlines()[-1]
