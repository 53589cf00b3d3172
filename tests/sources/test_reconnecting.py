# SPDX-License-Identifier: GPL-3.0-or-later
"""A logger that is left alone: --reconnect, with --append."""

import csv
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import backscatter

import radios
import signals
from mosquitto import free_port, wait_until
from radios import DECODE, utc_of
from support import COMMAND, cli, offline

RATE = 1.024e6


def on_air(payloads):
    """rtl_tcp streams from before it is tuned, so the tag waits."""
    bursts = [(0.1, signals.sensor_chips(payload), 0.5e-3) for payload in payloads]
    switch, _ = signals.key([(0.6, [], 0), *bursts, (0.1, [], 0)], RATE)
    return 0.4 * signals.on_station(signals.Tag(switch, [], []), RATE)


def rows_of(table):
    return list(csv.DictReader(table.open())) if table.exists() else []


@contextmanager
def logger(folder, *arguments, env=None, is_offline=False):
    """Gives the process, and a function for what it has said."""
    log, command = folder / "said", [sys.executable, COMMAND, *map(str, (*DECODE, *arguments))]
    with log.open("w") as said:
        command = offline(*command) if is_offline else command
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=said, env=env)
        try:
            yield process, log.read_text
        finally:
            process.kill()
            process.wait()
    assert "Traceback" not in log.read_text()


def test_no_row_is_lost_or_doubled_when_rtl_tcp_and_the_logger_restart(usb, tmp_path):
    port, table, recording = free_port(), tmp_path / "log.csv", tmp_path / "run.sigmf-meta"
    sent = [[f"{part}0{number}5" for number in range(3)] for part in "abc"]
    arguments = (f"rtl_tcp://127.0.0.1:{port}", "--reconnect", "--csv", table, "--append")

    def serve(part):
        with radios.real_rtl_tcp(env=usb(on_air(sent[part])), port=port):
            wait_until(lambda: len(rows_of(table)) == 3 * (part + 1), 60)

    with logger(tmp_path, *arguments, "--record", recording) as (process, said):
        wait_until(lambda: "connection refused" in said())  # as at boot
        serve(0)
        wait_until(lambda: "closed the connection" in said())
        serve(1)
        process.terminate()
        assert process.wait(20) == 0
    assert len(re.findall(r"is back after a gap of [\d.]+ s, from \S+Z to \S+Z", said())) == 1
    assert len(sigmf.fromfile(recording).get_captures()) >= 2

    with table.open("a") as file:
        file.write("7.25,2026-01-0")  # as a power cut leaves it
    with logger(tmp_path, *arguments) as (process, said):
        wait_until(lambda: said())
        with radios.real_rtl_tcp(env=usb(on_air(sent[2])), port=port):
            wait_until(lambda: table.read_text().count("0xc") == 3, 60)
        process.terminate()
        assert process.wait(20) == 0
    assert "cut short, and was removed: 7.25,2026-01-0" in said()
    rows = rows_of(table)
    assert [row["payload"] for row in rows] == [f"0x{each}" for part in sent for each in part]
    steps = np.diff([utc_of(row) for row in rows])
    assert (steps > 0).all()
    assert steps[2] > float(rows[3]["time"]) - float(rows[2]["time"])  # utc spans the outage


@pytest.mark.parametrize("fault", ["hang", "crash"])
def test_a_driver_that_hangs_or_crashes_is_replaced(fault, dongle, capture):
    options = ("--no-offset-tuning", "--reconnect", "--timeout=0.5", "--duration")
    run = cli(
        *DECODE, "soapy:driver=faulty", *options, 1.9 * capture.seconds, env=dongle(FAULT=fault)
    )
    assert run.payloads[:7] == (2 * capture.payloads)[:7]
    assert ("has stalled" if fault == "hang" else "ended with status -6") in run.err
    assert "overflow" not in run.err


def test_an_overflow_is_still_seen_and_never_joined(dongle, capture):
    first, last = capture.lost
    seconds = (len(capture.samples) - (last - first)) / capture.rate - 1e-3
    options = ("--no-offset-tuning", "--reconnect", "--duration", seconds)
    run = cli(*DECODE, "soapy:driver=faulty", *options, env=dongle(LOST_FROM=first, LOST_TO=last))
    assert (run.payloads, "1 overflow in" in run.err) == (capture.survivors, True)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_logger(number, dongle, tmp_path):
    table = tmp_path / "log.csv"
    arguments = ("soapy:driver=faulty", "--no-offset-tuning", "--reconnect", "--timeout=60")
    env = dongle(FAULT="hang")
    with logger(tmp_path, *arguments, "--csv", table, env=env, is_offline=True) as (process, _):
        wait_until(lambda: rows_of(table))
        tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
        (child,) = [pid for each in tasks for pid in each.read_text().split()]
        os.kill(process.pid, number)
        process.wait(20)
        state = Path(f"/proc/{child}/stat")
        wait_until(lambda: not state.exists() or ") Z " in state.read_text())


def test_what_waiting_cannot_cure_is_refused_at_once(tmp_path):
    url = f"rtl_tcp://127.0.0.1:{free_port()}"
    cli(*DECODE, url, "--reconnect", "--rate=500k").assert_refused("over 900k")
    cli(*DECODE, url, "--reconnect", "--duration=soon").assert_refused("duration")
    with pytest.raises(backscatter.InputError, match="reconnect is for a radio"):
        backscatter.decode("fm0-sensor", np.zeros(9), sample_rate=1e6, reconnect=True)
