# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV, --record, the progress bar and doctor."""

import csv
import fcntl
import io
import json
import os
import pty
import resource
import shutil
import signal
import subprocess

import numpy as np
import pytest
import sigmf
from gnuradio.backscatter.sinks.sigmf import SigmfRecorder
from gnuradio.backscatter.sinks.text import Csv
from gnuradio.backscatter.system import install_command

import signals
import support
from mosquitto import wait_until
from support import cli
from writers import save, stored

TAG = signals.sensor_tag(256e3, 1000, 3, payloads=["1e10", "0012", "beef"])
IQ = (0.3 * signals.on_station(TAG, 256e3)).astype(np.complex64)


@pytest.fixture
def capture(tmp_path):
    return save(tmp_path, {"tag_93.1M_256k.cf32": IQ.tobytes()})


def test_csv_beside_json_or_on_stdout(capture, tmp_path):
    run = cli("decode", "fm0-sensor", capture, "--json", "--csv", tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["payload"] for row in rows] == ["0x1e10", "0x0012", "0xbeef"]
    assert [int(row["fields.value"]) for row in rows] == [p["fields"]["value"] for p in run.packets]
    assert cli("decode", "fm0-sensor", capture, "--csv", "-").out == text


def test_a_csv_file_without_packets_has_a_header(capture, tmp_path):
    cli("decode", "tudelft-t2t", capture, "--csv", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "time,duration,profile,payload\n"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "007", "1-2", "\t=1"])
def test_text_stays_text_in_a_spreadsheet(name):
    stream = io.StringIO()
    Csv(stream)({"profile": name, "snr_db": -1.5, "fields": {"id": 2**64 - 1, "µ": True}})
    assert stream.getvalue().startswith("\ufeffprofile,snr_db,fields.id,fields.µ\n'")
    assert stream.getvalue().endswith(f",-1.5,'{2**64 - 1},true\n")


@pytest.mark.parametrize("is_iq", [True, False])
def test_a_recording_is_valid_sigmf_with_each_packet_marked(is_iq, tmp_path):
    samples = IQ if is_iq else abs(IQ)
    capture = save(tmp_path, {f"x_93.1M_256k.{'c' * is_iq}f32": samples.tobytes()})
    run = cli("decode", "fm0-sensor", capture, "--json", "--record", tmp_path / "kept")
    recording = sigmf.fromfile(tmp_path / "kept.sigmf-meta")
    recording.validate()
    assert np.array_equal(recording.read_samples(), samples)
    assert recording.get_captures() == [{"core:sample_start": 0, "core:frequency": 93.1e6}]
    marks = recording.get_annotations()
    assert [mark["core:label"] for mark in marks] == TAG.payloads
    assert [m["core:sample_start"] / 256e3 for m in marks] == pytest.approx(TAG.times, abs=5e-5)
    assert [m["core:sample_count"] / 256e3 for m in marks] == pytest.approx([0.026] * 3, rel=0.04)
    assert cli("decode", "fm0-sensor", tmp_path / "kept.sigmf-data", "--json").out == run.out


def test_a_simulation_is_valid_sigmf(tmp_path):
    cli("simulate", "fm0-sensor", tmp_path / "made", "--packets=2")
    recording = sigmf.fromfile(tmp_path / "made.sigmf-meta")
    recording.validate()
    assert len(recording.get_annotations()) == 2


def test_the_metadata_is_whole_after_every_packet(tmp_path):
    recorder = SigmfRecorder((tmp_path / "data", tmp_path / "meta"), 1e3, None, "test")
    for count in range(3):
        assert len(json.loads((tmp_path / "meta").read_text())["annotations"]) == count
        recorder({"time": count, "duration": 0.5, "payload": b"a"})
    recorder.close()


def test_nothing_is_overwritten_unasked_and_an_input_never(capture, tmp_path):
    decode = ("decode", "fm0-sensor", capture)
    old = save(tmp_path, {"old.sigmf-meta": b"precious"})
    (tmp_path / "link.sigmf-data").symlink_to(capture)
    cli(*decode, "--csv", old).assert_refused("already exists")
    cli(*decode, "--csv", tmp_path / "new.csv", "--record", old).assert_refused("already exists")
    cli(*decode, "--csv", capture, "--force").assert_refused("is an input")
    cli(*decode, "--record", tmp_path / "link", "--force").assert_refused("is an input")
    cli(*decode, "--csv", old, "--record", old, "--force").assert_refused("same file")
    cli(*decode, "--csv", old, "--force", "--rate=1k").assert_refused("too low")
    with capture.open("rb") as piped:
        arguments = ("-", "--format=cf32", "--rate=256k", "--csv", capture, "--force")
        cli("decode", "fm0-sensor", *arguments, stdin=piped).assert_refused("is an input")
    assert (old.read_bytes(), capture.read_bytes()) == (b"precious", IQ.tobytes())
    assert len(list(tmp_path.iterdir())) == 3

    assert cli(*decode, "--record", old, "--force").status == 0
    cli(
        "decode", "fm0-sensor", old.with_suffix(".sigmf-data"), "--csv", old, "--force"
    ).assert_refused("is an input")


def test_a_full_disk_leaves_a_valid_recording(capture, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_003, 100_003))

    run = cli("decode", "fm0-sensor", capture, "--record", tmp_path / "kept", preexec_fn=small_disk)
    assert (run.status, "kept.sigmf-data: cannot write" in run.err) == (1, True)
    recording = sigmf.fromfile(tmp_path / "kept.sigmf-meta")
    recording.validate()
    assert np.array_equal(recording.read_samples(), IQ[:12_500])


def test_a_full_disk_under_the_csv(capture):
    run = cli("decode", "fm0-sensor", capture, "--csv", "/dev/full")
    assert run.status == 1
    assert run.err.endswith("cannot write /dev/full: no space left on device\n")


def test_a_long_file_has_a_bar_on_a_terminal_and_can_be_interrupted(capture):
    os.truncate(capture, 1 << 36)  # a hole, which takes no room
    terminal, stderr = pty.openpty()
    command = ["gr_backscatter", "decode", "fm0-sensor", capture, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr) as process:
        os.close(stderr)
        shown = b""
        while b"left" not in shown:
            shown += os.read(terminal, 999)
        process.send_signal(signal.SIGINT)
        while b"candidate" not in shown:
            shown += os.read(terminal, 999)
        assert [json.loads(line)["payload"] for line in process.stdout] == TAG.payloads
    os.close(terminal)
    assert (process.returncode, b"\r[...." in shown) == (130, True)


@pytest.mark.parametrize("shares_pipe", [False, True])
def test_one_signal_ends_a_run_whose_reader_has_stopped_reading(shares_pipe, tmp_path):
    cli("simulate", "fm0-sensor", "tag", "--packets", 40, cwd=tmp_path)
    unread, pipe = os.pipe()
    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
    command = ["gr_backscatter", "decode", "fm0-sensor", "tag.sigmf-data", "--json", "--csv=a.csv"]
    errors = pipe if shares_pipe else subprocess.DEVNULL
    with subprocess.Popen(command, cwd=tmp_path, stdout=pipe, stderr=errors) as process:
        table = tmp_path / "a.csv"
        wait_until(lambda: table.exists() and table.read_text().count("\n") > 8)
        process.terminate()
        assert process.wait(30) == 128 + signal.SIGTERM
    os.close(unread), os.close(pipe)


def findings(run):
    return {line[6:17].strip(): line for line in run.out.splitlines() if line[0] != " "}


def test_doctor_on_the_installation(tmp_path):
    run = cli("doctor")
    assert run.status == 0
    assert "decodes 3 of 3" in findings(run)["module"]
    assert {"Python", "GRC", "SoapySDR", "RTL-SDR", "USRP", "ZeroMQ"} < set(findings(run))

    bare = {"GRC_BLOCKS_PATH": "", "HOME": str(tmp_path), "SOAPY_SDR_ROOT": str(tmp_path)}
    run = cli("doctor", env=os.environ | bare)
    assert (run.status, findings(run)["GRC"][:5]) == (1, "FAULT")
    assert f"export GRC_BLOCKS_PATH={os.environ['GRC_BLOCKS_PATH'].split(':')[0]}\n" in run.out
    assert f"cure: {install_command('soapysdr-module-rtlsdr')}" in run.out


def test_the_module_is_found_beside_the_command_or_gets_a_cure(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "")
    assert cli("list").status == 0
    monkeypatch.setattr(support, "COMMAND", shutil.copy(support.COMMAND, tmp_path))
    run = cli("list")
    assert (run.status, run.err.count("\n"), "PYTHONPATH" in run.err) == (1, 1, True)


def test_a_home_folder_that_does_not_exist(tmp_path):
    run = cli("demo", env=os.environ | {"HOME": str(tmp_path / "nobody")})
    assert run.status == 0 or "HOME" in run.err


STATION = signals.station(50_000, 1e6, offset=-200e3)


@pytest.mark.parametrize(
    ("samples", "subject", "expected"),
    [
        (0.1 * STATION, "level", "ok    level      -20.0 dBFS"),
        (0.1 * STATION, "clipping", "ok"),
        (0.1 * STATION, "DC", "ok"),
        (0.1 * STATION, "carrier", "note  carrier    the strongest is at an offset of -"),
        (0.1 * STATION + 0.02, "DC", "note  DC         -14."),
        (0.01 * STATION, "level", "FAULT"),
        (2 * STATION, "clipping", "FAULT"),
        (0.1 * signals.noise(50_000) + 0.02, "carrier", "FAULT"),
    ],
    ids=range(8),
)
def test_doctor_on_a_recording(samples, subject, expected, tmp_path):
    run = cli("doctor", save(tmp_path, {"x_1000k.cu8": stored(samples, "cu8")}))
    assert findings(run)[subject].startswith(expected)
    assert run.status == ("FAULT" in run.out)


def test_doctor_finds_the_offset(tmp_path):
    run = cli("doctor", save(tmp_path, {"x_1000k.cs16": stored(0.1 * STATION, "ci16")}))
    assert float(run.out.split("--set offset=")[-1].strip("k\n")) == pytest.approx(-200, abs=10)


def test_doctor_takes_an_envelope_on_any_scale(tmp_path):
    for scale in (1 / abs(IQ).max(), 1.03 / abs(IQ).max(), 7):
        run = cli("doctor", save(tmp_path, {"x_256k.f32": stored(scale * abs(IQ), "rf32")}))
        assert (run.status, findings(run)["clipping"][:2]) == (0, "ok")


def test_doctor_sees_bursts_beside_a_spur(tmp_path):
    n = np.arange(200_000)
    bursts = 0.2 * np.exp(0.2j * np.pi * n) * (n % 20_000 < 1000)
    samples = bursts + 0.005 * np.exp(-0.6j * np.pi * n) + 0.01 * signals.noise(len(n))
    run = cli("doctor", save(tmp_path, {"x_1000k.cs16": stored(samples, "ci16")}))
    assert float(run.out.split("--set offset=")[1].split("k")[0]) == pytest.approx(100, abs=4)
    assert run.out.count("--set offset") == 1
