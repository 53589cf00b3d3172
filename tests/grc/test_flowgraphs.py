# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, compiled by GRC and run."""

import json
import os
import subprocess

import numpy as np
import pytest
import soundfile
import yaml

import fm_signals
import radios
from support import PPM4, ROOT, cli

STATES = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}


def run_flowgraph(folder, blocks, connections, script="graph.py"):
    options = {"id": "graph", "generate_options": "no_gui", "run_options": "run"}
    graph = {
        "options": {"parameters": options, "states": STATES},
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": STATES}
            for name, (kind, parameters) in blocks.items()
        ],
        "connections": [connection.split() for connection in connections],
        "metadata": {"file_format": 1},
    }
    (folder / "graph.grc").write_text(yaml.safe_dump(graph, sort_keys=False))
    home = folder.parent  # shared by a worker's tests, for GRC's cache of block definitions
    run = {"cwd": folder, "env": {**os.environ, "HOME": str(home)}, "capture_output": True}
    compiled = subprocess.run(["grcc", "graph.grc"], **run)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    done = subprocess.run([ROOT / "run", "python", script], timeout=60, **run)
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()  # GNU Radio logs there too
    return [json.loads(line)["payload"] for line in lines if line.startswith(b"{")]


COMMON = {
    "samp_rate": ("variable", {"value": "256e3"}),
    "printer": ("backscatter_packet_printer", {"format": "json"}),
}


def test_a_simulated_link(tmp_path):
    settings = {"settings": "{'bit_rate': 500}"}
    blocks = {
        "tag": ("backscatter_ook_tag", {"payloads": "['53c5']", "packets": "3", **settings}),
        "scene": ("backscatter_scene", {"conditions": "{'echo_db': -8}"}),
        "receiver": ("backscatter_ook_receiver", settings),
    }
    links = ["tag 0 scene 0", "scene 0 receiver 0", "receiver packets printer packets"]
    assert run_flowgraph(tmp_path, COMMON | blocks, links) == ["53c5"] * 3


def test_a_trace(tmp_path):
    profile = {"profile": "subcarrier-fsk"}
    blocks = {
        "tag": ("backscatter_subcarrier_tag", {"packets": "2"}),
        "scene": ("backscatter_scene", {"carrier": "steady"}),
        "receiver": (
            "backscatter_receiver",
            {"trace": "True", "trace_frequency": "868e6", **profile},
        ),
        "file": ("backscatter_packet_file_sink", {"path": "trace.json", "format": "json"}),
    }
    links = ["tag 0 scene 0", "scene 0 receiver 0", "receiver packets printer packets"]
    assert (
        len(run_flowgraph(tmp_path, COMMON | blocks, [*links, "receiver trace file packets"])) == 2
    )
    points = list(map(json.loads, (tmp_path / "trace.json").read_text().splitlines()))
    assert len(points) > 20
    assert all(abs(each["path_mm"]) < 20 for each in points)


SLIDERS = """
import warnings
from graph import graph

top = graph()
with warnings.catch_warnings(record=True) as said:
    warnings.simplefilter("always")
    top.set_bit_rate(-1)
    top.set_seed(5)
    top.set_samp_rate(1e6)
    for name, value in {"bit_rate": 500, "offset": 300e3, "detector": "best"}.items():
        getattr(top, f"set_{name}")(value)
open("warnings", "w").writelines(f"{each.message}\\n" for each in said)
top.run()
"""


@pytest.mark.parametrize("in_stages", [False, True])
def test_sliders_change_a_receiver_and_warn_of_what_is_fixed(in_stages, tmp_path):
    own = {"profile": "link", "settings": "dict(offset=offset, stations=1)"}
    tag = {"payloads": "['53c5']", "packets": "3", "settings": "{'bit_rate': 500}", "seed": "seed"}
    variables = {"samp_rate": "1e6", "bit_rate": "1000", "offset": "0", "seed": "0"}
    blocks = {
        **{name: ("variable", {"value": value}) for name, value in variables.items()},
        "detector": ("variable", {"value": "'analog'"}),
        "link": ("backscatter_profile", {"bit_rate": "bit_rate"}),
        "tag": ("backscatter_ook_tag", tag),
        "scene": ("backscatter_scene", {"offset": "300e3"}),
        "first": (
            f"backscatter_{'demodulator' if in_stages else 'receiver'}",
            own | {"detector": "detector"},
        ),
        **({"second": ("backscatter_deframer", own)} if in_stages else {}),
    }
    links = ["tag 0 scene 0", "scene 0 first 0", *["first 0 second 0"] * in_stages]
    links.append(f"{'second' if in_stages else 'first'} packets printer packets")
    (tmp_path / "sliders.py").write_text(SLIDERS)
    assert run_flowgraph(tmp_path, COMMON | blocks, links, "sliders.py") == ["53c5"] * 3
    refusal, *fixed = (tmp_path / "warnings").read_text().splitlines()
    assert refusal.startswith("bit_rate:")
    assert refusal.endswith("nothing was changed")
    assert {line.removesuffix(" cannot change while it runs") for line in fixed} == {
        "tag: Seed",
        *(f"{name}: Second Sample Rate" for name in ("first", "second")[: 1 + in_stages]),
        *(f"{name}: Sample Rate" for name in ("tag", "scene", "first")),
    }


def test_a_link_from_a_plugin(tmp_path):
    own = {"profile": "own"}
    blocks = {
        "own": ("backscatter_profile", {"profile": "file", "path": "ppm4", "plugin": str(PPM4)}),
        "tag": ("backscatter_plugin_tag", {"payloads": "['53c5']", "packets": "3", **own}),
        "scene": ("backscatter_scene", {"carrier": "steady"}),
        "receiver": ("backscatter_receiver", own),
    }
    links = ["tag 0 scene 0", "scene 0 receiver 0", "receiver packets printer packets"]
    assert run_flowgraph(tmp_path, COMMON | blocks, links) == ["53c5"] * 3


def test_a_recording_through_the_stages(tmp_path):
    path = tmp_path / "it's a tag.sigmf-data"
    cli("simulate", "fm0-sensor", path, "--payload=beef", "--packets=2")
    blocks = {
        "source": ("backscatter_recording_source", {"path": str(path)}),
        "first": ("backscatter_ook_demodulator", {}),
        "second": ("backscatter_ook_deframer", {}),
    }
    links = ["source 0 first 0", "first 0 second 0", "second packets printer packets"]
    assert run_flowgraph(tmp_path, COMMON | blocks, links) == ["beef"] * 2


@pytest.mark.parametrize("in_stages", [False, True])
def test_the_fm_link(tmp_path, in_stages):
    blocks = {
        "samp_rate": ("variable", {"value": "1.92e6"}),
        "tag": ("backscatter_fm_tag", {"payloads": "['6869']", "packets": "2", "gap": "0.01"}),
        "scene": ("backscatter_scene", {"carrier": "fm-talk"}),
        "first": ("backscatter_fm_demodulator" if in_stages else "backscatter_fm_receiver", {}),
    }
    links = ["tag 0 scene 0", "scene 0 first 0", "first packets printer packets"]
    if in_stages:
        blocks["second"] = ("backscatter_fm_deframer", {})
        links[2:] = ["first 0 second 0", "second packets printer packets"]
    assert run_flowgraph(tmp_path, COMMON | blocks, links) == ["6869"] * 2


@pytest.mark.parametrize("in_stages", [False, True])
@pytest.mark.parametrize(("link", "rate", "antennas"), [("umo", "8e6", 2), ("ucode", "1e6", 1)])
def test_the_links_on_tv(tmp_path, link, rate, antennas, in_stages):
    scene = {"carrier": "noise", "tag_db": "-12", "antennas": str(antennas)}
    blocks = {
        "samp_rate": ("variable", {"value": rate}),
        "tag": (f"backscatter_{link}_tag", {"payloads": "['6869']", "packets": "2"}),
        "scene": ("backscatter_scene", scene),
        "first": (f"backscatter_{link}_{'demodulator' if in_stages else 'receiver'}", {}),
    }
    links = ["tag 0 scene 0", *(f"scene {port} first {port}" for port in range(antennas))]
    links += [f"{'second' if in_stages else 'first'} packets printer packets"]
    if in_stages:
        blocks["second"] = (f"backscatter_{link}_deframer", {})
        blocks["correlator"] = ("backscatter_ucode_correlator", {})
        blocks["unused"] = ("blocks_null_sink", {"type": "float"})
        links += ["first 0 second 0", "scene 0 correlator 0", "correlator 0 unused 0"]
    assert run_flowgraph(tmp_path, COMMON | blocks, links) == ["6869"] * 2


def test_rble_and_its_downlink(tmp_path):
    sending = {"payloads": "['6869']", "packets": "2", "gap": "0.001"}
    blocks = {
        "samp_rate": ("variable", {"value": "20e6"}),
        "tag": ("backscatter_ble_tag", sending),
        "exciter": ("backscatter_ble_transmitter", sending),
        "scene": ("backscatter_scene", {"carrier": "input", "conditions": "{'cnr_db': 57}"}),
        "receiver": ("backscatter_ble_receiver", {"profile": "rble"}),
        "command": ("backscatter_rble_command_source", {"repetition": "4", "interval": "1e-3"}),
        "listener": ("backscatter_rble_command_receiver", {}),
        "second": ("backscatter_packet_printer", {"format": "json"}),
    }
    links = ["tag 0 scene 0", "exciter 0 scene 1", "scene 0 receiver 0", "command 0 listener 0"]
    links += ["receiver packets printer packets", "listener packets second packets"]
    assert sorted(run_flowgraph(tmp_path, COMMON | blocks, links)) == ["02026869"] * 2 + ["16"]


def test_a_profile_from_a_file_through_the_bluetooth_stages_to_files(tmp_path, write_profile):
    path = write_profile("link: ble\nsettings: {sender: tag}", "o'tag.yaml")
    own = {"profile": "file", "path": str(path), "link": "ble", "channel": "0", "repetition": "2"}
    sending = {"profile": "mine", "payloads": "['6869']", "packets": "2", "gap": "0.001"}
    blocks = {
        "samp_rate": ("variable", {"value": "8e6"}),
        "mine": ("backscatter_profile", own | {"bit_rate": "'hidden, so unused'"}),
        "tag": ("backscatter_ble_tag", sending),
        "exciter": ("backscatter_ble_transmitter", sending),
        "scene": ("backscatter_scene", {"carrier": "input", "cnr_db": "57"}),
        "first": ("backscatter_ble_channelizer", {"profile": "mine"}),
        "second": ("backscatter_ble_deframer", {"profile": "mine"}),
        "saved": ("backscatter_packet_file_sink", {"path": "out.csv"}),
    }
    links = ["tag 0 scene 0", "exciter 0 scene 1", "scene 0 first 0", "first 0 second 0"]
    links += ["second packets printer packets", "second packets saved packets"]
    assert run_flowgraph(tmp_path, COMMON | blocks, links) == ["0204c03cc33c"] * 2
    assert (tmp_path / "out.csv").read_text().count(",0x6869,") == 2


def test_two_phones_relayed_by_a_sound_tag(tmp_path):
    tag = fm_signals.data_tag(48e3, 3200, 6, gap=0.05)
    played = fm_signals.programme(len(tag.switch), 48e3)
    for name, audio in (("a.wav", played + tag.switch), ("b.wav", played)):
        soundfile.write(tmp_path / name, np.tile(fm_signals.phone(audio), (2, 1)).T, 48000)
    phones = {"profile": "fm-cooperative", "input": "audio_pair", "audio": "True"}
    blocks = {
        "samp_rate": ("variable", {"value": "1.92e6"}),
        "a": ("backscatter_recording_source", {"path": "a.wav", "type": "float", "mono": "True"}),
        "b": ("backscatter_recording_source", {"path": "b.wav", "type": "float", "mono": "True"}),
        "phones": (
            "backscatter_fm_receiver",
            {**phones, "sample_rate": "48e3", "second_rate": "48e3"},
        ),
        "unused": ("blocks_message_debug", {}),
        "tag": ("backscatter_fm_sound_tag", {}),
        "scene": ("backscatter_scene", {"conditions": "{'cnr_db': 57}"}),
        "receiver": ("backscatter_fm_receiver", {"settings": "{'bit_rate': 3200}"}),
    }
    links = [
        "a 0 phones 0",
        "b 0 phones 1",
        "phones 0 tag 0",
        "tag 0 scene 0",
        "scene 0 receiver 0",
    ]
    links += ["receiver packets printer packets", "phones packets unused store"]
    assert run_flowgraph(tmp_path, COMMON | blocks, links) == tag.payloads


def test_a_radio(tmp_path):
    capture = radios.Capture(1.024e6)
    with radios.RtlTcpServer(capture) as server:
        parameters = {"device": server.url, "gain": "20", "duration": str(capture.seconds)}
        blocks = {
            "samp_rate": ("variable", {"value": "1.024e6"}),
            "radio": ("backscatter_radio_source", parameters),
            "receiver": ("backscatter_ook_receiver", {}),
        }
        links = ["radio 0 receiver 0", "receiver packets printer packets"]
        assert run_flowgraph(tmp_path, COMMON | blocks, links) == capture.payloads


def test_the_flowgraph_in_the_docs(tmp_path):
    example = (
        (ROOT / "docs/python.md")
        .read_text()
        .split("## Flowgraphs")[1]
        .split("```python\n")[1]
        .split("```")[0]
    )
    done = subprocess.run([ROOT / "run", "python", "-c", example], capture_output=True, timeout=60)
    assert done.stdout.decode() == "{'tag_id': 1, 'sensor_id': 1, 'value': 965}\n" * 3
