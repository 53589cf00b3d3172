# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import resource
import signal
import subprocess

import numpy as np
import pytest

import signals
from support import cli

TAG = signals.sensor_tag(256e3, 1000, 3)


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "tag_93.1M_256k.cf32"
    (0.3 * signals.on_station(TAG, 256e3)).astype(np.complex64).tofile(path)
    return path


@pytest.mark.parametrize("profile", [(), ("tudelft-t2t",)])
def test_demo(profile):
    run = cli("demo", *profile)
    assert run.status == 0
    assert len(run.out.splitlines()) == 11
    assert "Of 10 frames sent, 10 came out right, 0 wrong." in run.err


def test_list():
    assert [line.split()[0] for line in cli("list").out.splitlines()[1:]] == [
        entry["name"] for entry in cli("list", "--json").packets
    ]
    assert "bit_rate" in cli("list", "fm0-sensor").out


def test_typed_text_is_not_markup(write_profile):
    path = write_profile('link: ook\nframe: standard\nsummary: "[/bold] :smile: \\e[2J"\n')
    assert "[/bold] :smile: \\x1b[2J" in cli("list", path).out


def test_the_table_and_the_summary(capture):
    run = cli("decode", "fm0-sensor", capture)
    heading, *rows = run.out.splitlines()
    assert [row[heading.index("payload") :].split()[0] for row in rows] == TAG.payloads
    assert f"value={int(TAG.payloads[0][1:], 16)}" in rows[0]
    assert "cf32, 256 kS/s, 93.1 MHz (from the file name)" in run.err
    assert "3 packets from" in run.err


def test_simulate_then_decode(tmp_path, write_profile):
    profile = write_profile("link: ook\nframe: standard\nsettings: {line_code: miller}\n")
    out, sets = tmp_path / "a b.sigmf-data", ("--set", "bit_rate=2k", "--set", "offset=-0.3M")
    arguments = ("--payload", "6869", "--packets", 3, "--tag-db", -18, "--seed", 4, *sets)
    assert cli("simulate", profile, out, *arguments, "--set", "echo_db=-8").status == 0
    meta = json.loads(out.with_suffix(".sigmf-meta").read_text())
    assert meta["global"]["core:datatype"] == "cf32_le"

    packets = cli("decode", profile, out, "--json", *sets).packets
    assert [(p["payload"], p["crc_ok"], p["profile"]) for p in packets] == [
        ("6869", True, "tag")
    ] * 3
    starts = [
        a["core:sample_start"] / meta["global"]["core:sample_rate"] for a in meta["annotations"]
    ]
    assert [p["time"] for p in packets] == pytest.approx(starts, abs=5e-5)

    first = out.read_bytes()
    cli("simulate", profile, out, *arguments).assert_refused("already exists", "--force")
    assert cli("simulate", profile, out, *arguments, "--set", "echo_db=-8", "--force").status == 0
    assert out.read_bytes() == first
    cli("simulate", profile, out, "--carrier", out, "--force").assert_refused("is an input")


def test_a_failed_simulation_leaves_the_old_file(tmp_path):
    out = tmp_path / "out.sigmf-data"
    out.write_text("precious")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    run = cli("simulate", "fm0-sensor", out, "--packets=100", "--force", preexec_fn=small_disk)
    assert (run.status, "cannot write" in run.err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_an_interrupted_simulation_leaves_nothing(tmp_path):
    command = ["gr_backscatter", "simulate", "fm0-sensor", tmp_path / "out", "--packets=3000"]
    with subprocess.Popen(command) as process:
        while not any(path.stat().st_size for path in tmp_path.iterdir()):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])


@pytest.mark.parametrize(
    ("frame", "sets", "reason"),
    [
        ("fields: {a: 16}", ("--set", "bit_rate=300"), "no sync word stood out"),
        ("fields: {a: 8}, crc: crc8", (), "every CRC failed"),
        ("fields: {a: 40}", (), "no valid frame follows"),
    ],
)
def test_no_packets_comes_with_a_reason(frame, sets, reason, capture, write_profile):
    profile = write_profile(f"link: ook\nframe: {{sync: {signals.SENSOR_SYNC}, {frame}}}\n")
    run = cli("decode", profile, capture, *sets)
    assert (run.status, run.out) == (0, "")
    assert reason in run.err.splitlines()[-1]
    assert "run: gr_backscatter analyse" in run.err


def test_a_profile_that_gave_packets_is_not_sent_to_analyse(capture):
    run = cli("decode", "fm0-sensor", capture, "--also", "fm0-sensor:bit_rate=100")
    assert ("bit_rate=100: No packets" in run.err, "analyse" in run.err) == (True, False)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("decode fm0-sensr {}", "did you mean fm0-sensor"),
        ("decode missing.yaml {}", "missing.yaml: no such file"),
        ("decode {} {}", "larger than the limit"),
        ("decode {} fm0-sensor", "the profile comes first"),
        ("decode fm0-sensor missing.cf32", "missing.cf32: no such file"),
        ("decode fm0-sensor .", "folder"),
        ("decode fm0-sensor", "INPUT"),
        ("decode fm0-sensor {} {}", "takes one input"),
        ("decode fm0-sensor {} --set rate=5", "did you mean bit_rate"),
        ("decode fm0-sensor {} --set bit_rate", "KEY=VALUE"),
        ("decode fm0-sensor {} --set bit_rate=0", "out of range"),
        ("decode fm0-sensor {} --set offset=1M", "outside the captured band"),
        ("decode fm0-sensor {} --rate fast", "not a number"),
        ("decode fm0-sensor {} --rate 2k", "too low"),
        ("decode fm0-sensor {} --format cf31", "cf32"),
        ("decode fm0-sensor {} --detector good", "paper"),
        ("decod", "decod"),
        ("demo --tag-db loud", "tag_db"),
        ("demo --set echo=3", "did you mean echoes"),
        ("simulate fm0-sensor out --payload 53", "takes 2 bytes"),
        ("simulate fm0-sensor out --payload xyz", "not hex"),
        ("simulate fm0-sensor out --packets -1", "whole number"),
        ("simulate fm0-sensor out --rate 100k", "at least 200 kS/s"),
        ("simulate fm0-sensor nowhere/out", "does not exist"),
    ],
)
def test_a_mistake_gets_one_line(arguments, phrase, capture):
    words = [word.format(capture) for word in arguments.split()]
    cli(*words, cwd=capture.parent).assert_refused(phrase)
    assert list(capture.parent.iterdir()) == [capture]


def test_a_closed_pipe_is_a_clean_stop(capture):
    reader, writer = os.pipe()
    os.close(reader)
    run = cli("decode", "fm0-sensor", capture, stdout=writer)
    os.close(writer)
    assert (run.status, "rror" in run.err) == (0, False)


def test_a_full_disk_is_a_failure(capture):
    with open("/dev/full", "wb") as full:
        run = cli("decode", "fm0-sensor", capture, stdout=full)
    assert run.status == 1
    assert run.err.endswith("error: cannot write packets: no space left on device\n")
