# SPDX-License-Identifier: GPL-3.0-or-later
"""Debian's real SoapySDR drivers and rtl_tcp, over stand-ins for their USB libraries."""

import os
import signal
import subprocess
import sys
import time
from functools import cache

import numpy as np
import pytest
import sigmf
from gnuradio.backscatter import InputError
from gnuradio.backscatter.sources.radios import usb_access
from gnuradio.backscatter.sources.radios.gains import Gain, shared_out
from gnuradio.backscatter.sources.radios.soapy import installed_modules
from gnuradio.backscatter.sources.radios.tuning import Request

import radios
from radios import DECODE, ever_told, heard, told, utc_of
from support import COMMAND, cli, offline

HACKRF, AIRSPY = "soapy:driver=hackrf", "soapy:driver=airspy"
capture_at = cache(radios.Capture)
needs_drivers = pytest.mark.skipif(
    not {"rtlsdr", "hackrf", "airspy"} <= set(installed_modules()),
    reason="needs SoapySDR's modules for the RTL-SDR, HackRF and Airspy",
)


@pytest.mark.parametrize(
    ("device", "rate", "settings"),
    [
        ("rtlsdr", 1.024e6, {"manual": 1, "gain": 300}),
        (HACKRF, 2e6, {"lna": 16, "vga": 20, "amp": 0, "filter": 1.75e6}),
        (AIRSPY, 2.5e6, {"lna": 8, "mix": 8, "vga": 8}),
    ],
)
@needs_drivers
def test_each_radio_with_no_option(device, rate, settings, usb, tmp_path):
    capture, before = capture_at(rate), time.time()
    run = cli(*DECODE, device, "--duration", capture.seconds, env=usb(capture.samples))
    assert run.payloads == capture.payloads
    assert [p["time"] for p in run.packets] == pytest.approx(capture.times, abs=1e-4)
    assert all(before < utc_of(packet) < time.time() + capture.seconds for packet in run.packets)
    wanted = settings | {"rate": rate, "frequency": 93.1e6 - rate / 4}
    assert wanted.items() <= told(tmp_path).items()
    assert ever_told(tmp_path, "amp") | ever_told(tmp_path, "bias") <= {0}
    assert "warning:" not in run.err


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        (
            "rtlsdr:007 --rate=1M --gain=12 --ppm=-40 --antenna=RX --no-offset-tuning --bias-tee",
            {"rate": 1e6, "frequency": 93.1e6, "gain": 120, "ppm": -40, "bias": 1},
        ),
        ("rtlsdr --bandwidth=600k --gain=auto", {"filter": 600e3, "manual": 0}),
        ("rtlsdr --freq=125k", {"direct": 2, "frequency": 125e3}),
        ("rtlsdr --freq=27.12M --direct-sampling=i", {"direct": 1}),
        ("soapy:driver=rtlsdr,direct_samp=1 --freq=13.56M", {"direct": 1}),
        (f"{HACKRF} --gain=116", {"lna": 40, "vga": 62, "amp": 0}),
        (
            f"{HACKRF} --gain=lna=8,AMP=14 --rate=3.5M --bandwidth=5M --bias-tee",
            {"lna": 8, "vga": 20, "amp": 1, "rate": 4e6, "filter": 5e6, "bias": 1},
        ),
        (f"{HACKRF} --ppm=10 --no-offset-tuning", {"frequency": 93_099_069}),
        (
            f"{AIRSPY} --gain=31,VGA=3 --rate=3M --bias-tee",
            {"lna": 10, "mix": 10, "vga": 3, "rate": 10e6, "bias": 1},
        ),
    ],
)
@needs_drivers
def test_options_reach_the_hardware(arguments, settings, usb, tmp_path):
    assert cli(*DECODE, *arguments.split(), "--duration=0.01", env=usb()).status == 0
    assert settings.items() <= told(tmp_path).items()


@pytest.mark.parametrize(
    ("arguments", "fake", "phrase"),
    [
        ("rtlsdr --freq 10M --direct-sampling off", {}, "cannot tune to 9.744 MHz, only"),
        ("rtlsdr --freq 1.9G", {}, "its tuner cannot tune to 1.899744 GHz, only"),
        ("rtlsdr --freq 93.1M --direct-sampling q", {}, "direct sampling cannot tune"),
        (f"{HACKRF} --freq 9M --direct-sampling q", {}, "is for an RTL-SDR"),
        ("rtlsdr --freq 93.1M --gain 80", {}, "0 to 49.6"),
        ("rtlsdr --freq 93.1M --antenna TX", {}, "only RX"),
        ("rtlsdr:008 --freq 93.1M", {}, "no radio"),
        (f"{HACKRF} --freq 93.1M --gain MIX=3", {}, "LNA, AMP, VGA"),
        (f"{HACKRF} --freq 93.1M --gain LNA=48", {}, "0 to 40"),
        (f"{AIRSPY} --freq 93.1M --bandwidth 1M", {}, "no analog filter"),
    ],
)
@needs_drivers
def test_refusals(arguments, fake, phrase, usb):
    run = cli("decode", "fm0-sensor", *arguments.split(), env=usb(**fake))
    assert (run.status, phrase in run.err.splitlines()[-1]) == (2, True), run.err


@needs_drivers
def test_a_blog_v4_uses_its_upconverter_and_an_old_library_is_named(usb, tmp_path):
    env = usb(MAKER="RTLSDRBlog", PRODUCT="Blog V4")
    run = cli("decode", "felica", "rtlsdr", "--freq=13.56M", "--duration=0.05", env=env)
    assert "Blog V4, which hears nothing with so old a librtlsdr" in run.err.splitlines()[-1]
    assert ("direct" in told(tmp_path), told(tmp_path)["rate"]) == (False, 2.4e6)


@needs_drivers
def test_a_dongle_that_another_program_holds(usb):
    run = cli(*DECODE, "rtlsdr", env=usb(FAULT="busy"))
    assert (run.status, "dvb_usb_rtl28xxu" in run.err) == (2, True)


@needs_drivers
def test_a_dongle_that_falls_silent_ends_the_run(usb):
    capture = capture_at(1.024e6)
    run = cli(*DECODE, "rtlsdr", "--timeout=1", env=usb(capture.samples, FAULT="silence"))
    assert (run.status, heard(run)) == (1, capture.payloads)
    assert "error: rtlsdr has stalled" in run.err.splitlines()[-1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@needs_drivers
def test_a_signal_flushes_and_closes_everything(number, usb, tmp_path):
    capture, data, table = capture_at(1.024e6), tmp_path / "run.sigmf-data", tmp_path / "run.csv"
    outputs = ("--record", data, "--csv", table, "--timeout=20")
    command = offline(sys.executable, COMMAND, *DECODE, "rtlsdr", *outputs)
    env = usb(capture.samples, FAULT="silence")
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as process:
        while not (data.exists() and data.stat().st_size >= 8 * len(capture.samples)):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert len(process.stdout.readlines()) == 4
    assert process.returncode == 0
    assert len(table.read_text().splitlines()) == 5
    assert len(sigmf.fromfile(data.with_suffix(".sigmf-meta")).get_annotations()) == 4


@pytest.mark.parametrize(
    ("gain", "options", "warning"),
    [(0.01, (), "very low"), (9, (), "clips"), (1, ("--gain=auto",), "automatic gain")],
)
@needs_drivers
def test_warnings_about_the_level(gain, options, warning, usb):
    env = usb(gain * capture_at(1.024e6).samples, DC=0)
    run = cli(*DECODE, "rtlsdr", "--duration=0.5", "--no-offset-tuning", *options, env=env)
    assert [warning in line for line in run.err.splitlines() if "warning:" in line] == [True]


@needs_drivers
def test_a_retune_keeps_the_correction_and_a_refused_gain_changes_nothing(usb, tmp_path):
    program = (
        "from gnuradio import backscatter; radio = backscatter.radio_source('rtlsdr', 93.1e6, "
        "1.024e6, ppm=55); radio.set_frequency(100e6); radio.set_gain(12); radio.set_gain(80); "
        "print(radio.describe())"
    )
    done = subprocess.run(offline(sys.executable, "-c", program), env=usb(), capture_output=True)
    assert b"100 MHz" in done.stdout
    assert b"0 to 49.6; nothing was changed" in done.stderr
    assert {"frequency": 100e6 - 256e3, "gain": 120, "ppm": 55}.items() <= told(tmp_path).items()


def test_the_real_rtl_tcp_loses_nothing_and_keeps_its_own_correction(usb, tmp_path):
    capture = capture_at(1.024e6)
    # It streams from before it is tuned, so the tag waits.
    samples = np.concatenate([np.zeros(1 << 19), capture.samples, capture.samples])
    with radios.real_rtl_tcp("-P", "31", env=usb(samples)) as url:
        run = cli(*DECODE, url, "--bias-tee", "--duration", len(samples) / capture.rate + 0.3)
    assert run.payloads == 2 * capture.payloads
    assert "overflow" not in run.err
    assert {"ppm": 31, "bias": 1, "frequency": 92_844_000}.items() <= told(tmp_path).items()


def test_the_installed_librtlsdr_knows_the_blog_v4_from_version_2_0_1():
    program = (
        "import ctypes.util, os; from gnuradio.backscatter.sources.radios import rtl_sdr; "
        "ctypes.CDLL(ctypes.util.find_library('rtlsdr')); print(rtl_sdr.library_knows_blog_v4()); "
        "print(*(line.split('.so.')[1] for line in open('/proc/self/maps') if 'librtlsdr' in line))"
    )
    knows, version, *_ = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert knows == str(tuple(map(int, version.split("."))) >= (2, 0, 1))


def test_the_real_rtl_tcp_samples_directly_and_is_left_as_it_was_found(usb, tmp_path):
    with radios.real_rtl_tcp(env=usb()) as url:
        run = cli("decode", "em4100", url, "--freq=125k", "--duration=0.3")
        assert (ever_told(tmp_path, "direct"), told(tmp_path)["direct"]) == ({0, 2}, 0)
    assert "direct sampling of its Q input" in run.err
    assert ("raise the gain" in run.err, "wired for it" in run.err) == (False, True)


def test_an_sdrplay_gets_less_reduction_for_more_gain():
    spans = {"IFGR": (20, 59), "RFGR": (0, 9)}
    steps = [shared_out(Gain(gain), spans) for gain in range(49)]
    assert (steps[0], steps[-1]) == ({"IFGR": 59, "RFGR": 9}, {"IFGR": 20, "RFGR": 0})
    assert [sum(each.values()) for each in steps] == list(range(68, 19, -1))


def test_the_analog_filter_passes_the_band():
    request = Request(93.1e6, 2.048e6, Gain(), 0, None, [0], 0)
    sdrplay = [(hz, hz) for hz in (200e3, 300e3, 600e3, 1.536e6, 5e6, 6e6)]
    assert request.filter_among(sdrplay, 2.048e6) == 5e6
    assert request.filter_among([(200e3, 56e6)], 2.048e6) == 2.048e6


@pytest.mark.parametrize("text", ["", "LNA=", "1,2", "LNA=1,LNA=2", "loud"])
def test_a_gain_that_makes_no_sense(text):
    with pytest.raises(InputError):
        Gain.parse(text)


@needs_drivers
def test_permissions_are_judged_from_the_rules_that_debian_installs(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setenv("SSH_CONNECTION", "1")
    monkeypatch.setattr(usb_access, "own_groups", lambda: {"users"})
    assert "usermod -aG plugdev" in usb_access.lack_of_permission("rtlsdr")
    assert usb_access.lack_of_permission("airspy")
    monkeypatch.setattr(usb_access, "own_groups", lambda: {"plugdev"})
    assert usb_access.lack_of_permission("rtlsdr") == usb_access.lack_of_permission("hackrf") == ""
    monkeypatch.setattr(usb_access, "RULE_FOLDERS", [tmp_path])
    assert "no udev rule" in usb_access.lack_of_permission("rtlsdr")
