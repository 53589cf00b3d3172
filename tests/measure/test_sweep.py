# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import io
import json
import math
import os
import signal
import socket
import subprocess
from itertools import pairwise

import pytest
from gnuradio.backscatter.measure.sweep.axis import Axis
from scipy import optimize, stats

from support import cli

QUICK = ("sweep", "fm0-sensor", "--over=tag_db=-44:-32:4", "--packets=30")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    assert cli(*QUICK, "--csv", folder / "a.csv", "--plot", folder / "a.pdf").status == 0
    assert (folder / "a.pdf").read_bytes().startswith(b"%PDF")
    return (folder / "a.csv").read_text()


def equation_18(tag_db, cnr_db=30, rate=256e3, bit_rate=1000):
    """With equations 21 and 22, for a tag in phase with the carrier."""
    noise, samples = 10 ** (-cnr_db / 10) * rate / 200e3, rate / bit_rate
    low, high = 1 + noise, (1 + 10 ** (tag_db / 20)) ** 2 + noise
    tail = stats.norm.sf(samples / 2 * (high - low) / math.sqrt(samples * noise * (high + low)))
    return 2 * tail * (1 - tail)


def test_the_papers_detector_is_within_1_db_of_equation_18_on_an_ideal_station():
    ideal = ("--set=echoes=0", "--set=tag_phase=0", "--set=gap=0.01", "--detector=paper")
    run = cli("sweep", "fm0-sensor", "--over=tag_db=-40,-39.5", "--packets=1200", "--json", *ideal)
    assert len(run.packets) == 2
    for row in run.packets:
        assert row["ber_theory"] == pytest.approx(equation_18(row["tag_db"]), rel=1e-4)
        alike = optimize.brentq(lambda db, ber=row["ber"]: equation_18(db) - ber, -60, -30)
        assert abs(alike - row["tag_db"]) < 1


def test_the_table_has_a_falling_curve_for_each_detector(reference):
    rows = list(csv.DictReader(io.StringIO(reference)))
    assert [(row["tag_db"], row["detector"]) for row in rows] == [
        (str(db), detector) for db in (-44, -40, -36, -32) for detector in ("best", "paper")
    ]
    best = [{k: float(v or "nan") for k, v in row.items() if k != "detector"} for row in rows[::2]]
    assert all(a["per"] >= b["per"] and a["ber"] >= b["ber"] for a, b in pairwise(best))
    assert (best[0]["per"] > 0.6, best[-1]["per"], best[-1]["bits"]) == (True, 0, 30 * 16)
    assert best[-1]["goodput_bps"] == pytest.approx(16 / 0.053, rel=0.05)
    assert all(row["per_low"] <= row["per"] <= row["per_high"] for row in best)


@pytest.mark.parametrize(
    "arguments",
    [
        "tv-ambient --over=bit_rate=2k,5k --tag-db=-10",
        "umo --over=distance=0.5,1",
        "ucode --over=tag_db=-8,-6 --set=chips_per_bit=120",
        "fm-overlay --over=bit_rate=1600,3200 --set=gap=0.01 --set=cnr_db=70 --detector=best",
        "rble --over=repetition=1,4 --set=channel=0 --set=gap=1e-3",
        "ble --over=jitter=0:0.02:0.02",
        "fm0-sensor --over=line_code=miller,manchester --set=echoes=0",
    ],
)
def test_every_link_and_kind_of_key(arguments, cache):
    rows = cli("sweep", *arguments.split(), "--packets=4", "--jobs=1", "--json").packets
    assert len(rows) in (2, 4)
    assert all(row["ber"] == row["per"] == 0 < row["goodput_bps"] for row in rows)
    assert all(row["ber_theory"] < 1e-4 for row in rows)
    assert not list(cache.glob("*/*"))


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_sweep_that_is_stopped_loses_no_point(ending, reference, tmp_path):
    path = tmp_path / "out.csv"
    command = ["gr_backscatter", *QUICK, "--jobs=1", "--csv", path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "point 1 of 4" in process.stderr.readline()
        process.send_signal(ending)
        process.communicate(timeout=60)  # which waits for the workers too, as they share the pipe
    assert reference.startswith(path.read_text())
    with open(f"{path}.sweep", "a") as journal:
        journal.write('{"value": "-32", "ru')
    again = cli(*QUICK, "--csv", path)
    assert "Resuming" in again.err
    assert "tag_db=-44" not in again.err
    assert path.read_text() == reference


def test_other_results_are_not_overwritten(tmp_path):
    path, picture = tmp_path / "out.csv", tmp_path / "out.png"
    one = ("sweep", "fm0-sensor", "--over=tag_db=-20", "--packets=2", "--csv", path)
    assert cli(*one).status == 0
    cli(*one, "--seed=1").assert_refused("already exists")
    picture.write_text("mine")
    cli(*one, "--plot", picture).assert_refused("out.png", "already exists")


def test_a_journal_of_format_1_is_taken_up(tmp_path):
    (tmp_path / "t.yaml").write_text("link: ble")
    experiment = {"profile_file": "t.yaml", "profile_text": "link: ble", "key": "cnr_db"}
    experiment |= {"changes": {}, "detectors": ["best"], "packets": 20, "seed": 0, "payloads": []}
    experiment |= {"sample_rate": None, "carrier": None}
    counts = {"frames": 20, "right": 15, "lost": 1, "wrong": 0, "bits": 200, "lost_bits": 10}
    counts |= {"right_bits": 150, "errors": 9.0, "squared_errors": 29.0, "seconds": 3.0}
    lines = [
        {"format": "gr-backscatter sweep", "version": 1, "experiment": experiment},
        {"outputs": ["t.csv"]},
        {"value": "90", "runs": [{"best": counts}]},
    ]
    (tmp_path / "t.csv.sweep").write_text("".join(json.dumps(line) + "\n" for line in lines))
    options = ("--over=cnr_db=90", "--packets=20", "--detector=best", "--csv=t.csv", "--json")
    (row,) = cli("sweep", "t.yaml", *options, cwd=tmp_path).packets
    assert (row["per"], row["ber"], row["goodput_bps"]) == (0.25, 0.045, 50)


def test_a_dask_cluster_gives_the_same_results(reference, tmp_path):
    from distributed import LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path,
    }
    with LocalCluster(n_workers=0, **loopback) as cluster:
        cli(*QUICK, "--scheduler", cluster.scheduler_address).assert_refused("has no workers")
        cluster.scale(2)
        cluster.wait_for_workers(2)
        assert cli(*QUICK, "--csv=-", "--scheduler", cluster.scheduler_address).out == reference


def test_an_unreachable_scheduler(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        cli(*QUICK, "--scheduler", address, "--csv", tmp_path / "a.csv").assert_refused(address)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("--over=tagdb=-40:-20:2", "did you mean tag_db"),
        ("--over=tag_db=-20:-40:2", "is empty"),
        ("--over=tag_db=-40:-20:0", "step of 0"),
        ("--over=tag_db=-40:-20", "KEY=START:STOP:STEP"),
        ("--over=tag_db=-40:-20:1e-99", "at most 1000"),
        ("--over=tag_db=0:30:10", "out of range"),
        ("--over=tag_db=-20 --tag-db=-30", "cannot also be set"),
        ("--over=tag_db=-20 --set=distance=3", "not both"),
        ("--over=loss_db=0,3", "without a distance"),
        ("--over=bit_rate=1k,100k --rate=256k", "too low for bit_rate"),
    ],
)
def test_refusals(arguments, phrase):
    cli("sweep", "fm0-sensor", *arguments.split()).assert_refused(phrase)


def test_a_range_ends_on_its_last_point():
    assert Axis.parse("x=-0.3:0.3:0.1").values == ("-0.3", "-0.2", "-0.1", "0", "0.1", "0.2", "0.3")
    assert Axis.parse("x=2k:1k:-600").values == ("2000", "1400")
