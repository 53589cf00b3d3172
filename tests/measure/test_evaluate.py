# SPDX-License-Identifier: GPL-3.0-or-later
"""`evaluate` and backscatter.evaluate, on recordings whose losses are known."""

import csv
import io
import math
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from gnuradio import backscatter

import signals
from support import cli, shared

RATE = 48e3
RUNS = "file,sent,distance\nlossy.f32,8,2\nclean.f32,8,1\nsilent.f32,8,2.0\n"


def record(path, frames, chip_seconds=0.5e-3):
    """None is a frame that the tag sent unheard."""
    bursts = [
        (0.07, signals.sensor_chips(each) if each else [0] * 54, chip_seconds) for each in frames
    ]
    switch, _ = signals.key([*bursts, (0.06, [], 0)], RATE)
    (0.5 + 0.1 * switch + 0.01 * signals.noise(len(switch), 0).real).astype(np.float32).tofile(path)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    record(folder / "clean.f32", [f"53{number:02x}" for number in range(8)])
    record(folder / "lossy.f32", ["5300", "5301", None, "5303", "5004", None, "5306", "5307"])
    record(folder / "silent.f32", [None] * 8)
    return folder


@pytest.fixture
def folder(recordings, tmp_path):
    shutil.copytree(recordings, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.fixture
def evaluate(folder):
    def evaluate(*options, table=RUNS):
        (folder / "runs.csv").write_text(table, encoding="utf-8")
        return cli("evaluate", "fm0-sensor", folder / "runs.csv", f"--rate={RATE}", *options)

    return evaluate


def picked(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def test_recordings_are_pooled_into_a_sweeps_rows(evaluate):
    near, far = rows = evaluate("--expect=53xx", "--json", "--full-scale-dbm=-30").packets
    counts = picked(rows, "distance", "recordings", "packets", "right", "wrong", "lost", "bits")
    assert counts == [(1, 1, 8, 8, 0, 0, 64), (2, 2, 16, 5, 1, 10, 128)]
    assert (far["per"], far["ber"]) == pytest.approx((11 / 16, (2 + 10 * 4) / 128))
    assert near["goodput_bps"] == pytest.approx(8 * 16 / (8 * 0.097 + 0.06), rel=0.01)
    assert near["level_dbfs"] == pytest.approx(20 * math.log10(0.5), abs=0.2)
    assert near["level_dbm"] == pytest.approx(near["level_dbfs"] - 30)
    assert near["tag_db_found"] == pytest.approx(20 * math.log10(0.1 / 0.5), abs=0.5)
    (swept,) = backscatter.sweep("fm0-sensor", "distance=1", packets=1, detectors="best")
    assert list(near)[: len(swept)] == list(swept)


def test_one_recording_counts_its_frames_and_several_count_as_places(evaluate, folder):
    shutil.copy(folder / "clean.f32", folder / "again.f32")
    table = "file,take\nclean.f32,1\nagain.f32,2"
    apart = evaluate("--expect=53xx", "--sent=8", "--json", table=table).packets
    table = "file,take,site\nclean.f32,1,lab\nagain.f32,2,Lab"
    (pooled,) = evaluate("--expect=53xx", "--sent=8", "--json", "--by=Site", table=table).packets
    assert [row["per_high"] for row in apart] == pytest.approx([1 - 0.025 ** (1 / 8)] * 2, 1e-5)
    assert pooled["per_high"] == pytest.approx(1 - 0.025 ** (1 / 2), 1e-5)


def test_python_gives_the_rows_of_the_command(evaluate, folder):
    rows = evaluate("--expect=53xx", "--json").packets
    table = pd.read_csv(folder / "runs.csv").assign(notes=math.nan)
    table["file"] = [folder / name for name in table["file"]]
    for runs in (folder / "runs.csv", table.to_dict("records")):
        assert backscatter.evaluate("fm0-sensor", runs, expect="53xx", sample_rate=RATE) == rows


@pytest.mark.parametrize(
    ("runs", "phrase"),
    [
        (7, "path of a table"),
        (["a.f32"], "must be a dict"),
        ([], "no recordings"),
        ([{"file": "absent.f32"}], "row 0: absent.f32: no such file"),
    ],
)
def test_a_wrong_call_from_python(runs, phrase):
    with pytest.raises(backscatter.InputError, match=phrase):
        backscatter.evaluate("fm0-sensor", runs)


def test_without_sent_a_silent_recording_still_counts(evaluate):
    run = evaluate("--expect=53xx", "--json", table=RUNS.replace(",sent", "").replace(",8", ""))
    assert picked(run.packets, "packets", "lost") == [(8, 0), (16, 10)]
    assert "silent.f32: it shows no beat" in run.err


def test_without_any_count_there_are_no_rates(evaluate, folder):
    record(folder / "few.f32", ["5300", "5301"])
    run = evaluate("--expect=53xx", "--json", table="file\nfew.f32")
    assert picked(run.packets, "per", "ber", "packets", "right") == [(None, None, None, 2)]
    assert "give `sent`" in run.err


def test_several_senders_have_no_beat():
    """The gaps between these three devices' packets happen to look like one."""
    runs = [{"file": shared("recordings/ble_ch37_2402M_4000k.cf32")}]
    with pytest.warns(UserWarning, match="several senders.*give `sent`"):
        rows = backscatter.evaluate("ble", runs)
    assert picked(rows, "per", "lost") == [(None, None)]
    assert rows[0]["right"] >= 25


@pytest.mark.parametrize(("nodes", "per"), [("1111-1-111", 0.2), ("1212-1-212", None)])
def test_only_one_sender_is_counted_by_a_beat(nodes, per, folder, write_profile):
    frame = "{sync: '0b1010101111', fields: {node: 4, rest: 12}, sender: node}"
    profile = write_profile(f"link: ook\nsettings: {{bit_rate: 1000}}\nframe: {frame}")
    record(folder / "a.f32", [None if node == "-" else f"{node}300" for node in nodes])
    (folder / "a.csv").write_text("file\na.f32")
    run = cli("evaluate", profile, folder / "a.csv", "--rate", RATE, "--json")
    assert picked(run.packets, "per", "right") == [(per, 8)]


def test_without_a_payload_only_losses_show(evaluate):
    run = evaluate("--json")
    assert picked(run.packets, "per", "ber", "wrong") == [(0, None, None), (10 / 16, None, None)]
    assert "wrong packets count as right" in run.err


def test_a_sequence_number_gives_no_figure(evaluate, folder):
    run = evaluate("--expect=5300", "--plot", folder / "a.png")
    assert (run.status, run.out, (folder / "a.png").exists()) == (2, "", False)
    assert run.err.endswith("give --expect 530x\n")


def test_a_column_that_is_named_like_a_setting_sets_it(evaluate, folder):
    record(folder / "fast.f32", ["5300"] * 5, chip_seconds=0.25e-3)
    table = "file,sent,bit_rate\nfast.f32,5,2k\nclean.f32,8,1000"
    rows = evaluate("--expect=53xx", "--json", table=table).packets
    assert picked(rows, "bit_rate", "per") == [(1000, 0), (2000, 0)]
    evaluate("--set=bit_rate=500", table=table).assert_refused("bit_rate is a setting")


def test_one_command_draws_them_beside_a_simulation(evaluate, folder):
    run = evaluate("--expect=53xx", "--plot", folder / "a.svg", "--simulate", "--set=site=room")
    assert run.out.splitlines()[2].split()[:3] == ["2", "best", "0.328"]
    picture = (folder / "a.svg").read_text()
    for text in ("recorded, best", "simulated, best", "Packet error rate", "SNR (dB)"):
        assert text in picture


def test_text_stays_text(evaluate, folder):
    table = "file,sent,=A1 [/b],$x^$\nclean.f32,8,=1+1 $\\frac$,[/red] Büro"
    run = evaluate(
        "--expect=53xx", "--csv", folder / "a.csv", "--plot", folder / "a.svg", table=table
    )
    assert ("=a1 [/b]" in run.out, "[/red] Büro" in run.out) == (True, True)
    written = (folder / "a.csv").read_text(encoding="utf-8")
    assert [row[:2] for row in csv.reader(io.StringIO(written))] == [
        ["\ufeff'=a1 [/b]", "'$x^$"],
        ["'=1+1 $\\frac$", "'[/red] Büro"],
    ]
    assert "frac" in (folder / "a.svg").read_text(encoding="utf-8")


def test_every_bad_file_is_named_before_any_work(evaluate, folder):
    (folder / "empty.f32").touch()
    (folder / "broken.wav").write_bytes(b"RIFF\0\0\0\0WAVE")
    os.mkfifo(folder / "pipe.f32")
    names = ("absent.f32", "empty.f32", "broken.wav", "pipe.f32", "rtlsdr", "./clean.f32")
    run = evaluate("--csv", folder / "a.csv", table="\n".join(["file", "clean.f32", *names]))
    run.assert_refused(*(f"line {line}: {name}" for line, name in enumerate(names, 3)))
    assert not (folder / "a.csv").exists()


def test_nothing_is_overwritten_unasked(evaluate, folder):
    for name in ("runs.csv", "clean.f32"):
        evaluate("--csv", folder / name, "--force").assert_refused("never overwritten")
    (folder / "a.png").write_text("mine")
    evaluate("--plot", folder / "a.png").assert_refused("already exists")


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--simulate", "adds a curve to --plot"),
        ("--set=site=office", "for --simulate"),
        ("--by=distanse", "did you mean distance"),
        ("--by=file --simulate --plot=a.png", "named like a setting"),
        ("--simulate --plot=a.png --set=distance=3", "cannot also be set"),
        ("--simulate --plot=a.png --set=tag_db=-20", "not both"),
        ("--expect=53", "takes 2 bytes"),
        ("--json --csv=-", "cannot both go to stdout"),
    ],
)
def test_refusals(options, phrase, evaluate):
    evaluate(*options.split()).assert_refused(phrase)


def test_a_column_cannot_be_named_like_a_result(evaluate):
    evaluate(table="file,packets\nclean.f32,8").assert_refused("column packets too", "`sent`")


def test_a_real_tag():
    runs = [{"file": shared("recordings/tag_fm0_envelope_868M_50k.f32")}]
    rows = backscatter.evaluate("tudelft-t2t", runs, expect="04000100112233xxxxxx")
    assert picked(rows, "packets", "per", "ber") == [(29, 0, 0)]
