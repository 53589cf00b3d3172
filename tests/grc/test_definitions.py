# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block definition, as GRC reads it, against the constructor that it calls."""

import inspect
import re
import sys
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.profiles import built_in_names
from gnuradio.grc.core import Constants
from gnuradio.grc.core.platform import Platform

from support import PPM4, ROOT

DEFINITIONS = {
    path.name.removeprefix("backscatter_").removesuffix(".block.yml"): yaml.safe_load(
        path.read_text()
    )
    for path in sorted(ROOT.glob("grc/*.yml"))
}
ONLY_IN_PYTHON = {
    *("analyse", "count_senders", "decode", "evaluate", "inventory", "simulate", "sweep"),
    *("packet_callback", "packet_from_pdu", "InputError", "__version__"),
    *("Detector", "Modulation", "load_plugin"),
}
# Arguments that are Python objects, or that have one right value in a flowgraph.
NOT_OFFERED = {"on_frame", "timeout"}
NOT_OFFERED_BY = {
    "ble_receiver": {"input_type"},
    "fm_sound_tag": {"seed"},
    "recording_source": {"frequency"},
    "rfid_reader": {"settings"},  # it has them, and they are empty
}
FOR_ANY_LINK = ("receiver", "demodulator", "deframer")
ITEM_SIZES = {"complex": 8, "float": 4}
NEEDED = {
    "packet_file_sink": {"path": "out"},
    "plugin_tag": {"profile": "ppm4"},
    "recording_sink": {"path": "out"},
    "recording_source": {"path": "in_1Msps.cf32"},
    "radio_sink": {"device": "out"},
    "radio_source": {"device": "zmq:inproc://nobody"},
}
# What a choice needs of the other parameters.
GOES_WITH = {
    ("input", "left_right"): {"profile": "fm-stereo"},
    ("input", "audio_pair"): {"profile": "fm-cooperative"},
    ("input", "iq_pair"): {"profile": "fm-cooperative"},
    ("input", "two_iq"): {"profile": "umo"},
    ("input", "two_real"): {"profile": "umo"},
    ("audio", "True"): {"profile": "fm-overlay"},
    ("trace", "True"): {"profile": "subcarrier-fsk"},
    ("carrier", "recording"): {"recording": "in_1Msps.cf32"},
    ("profile", "file"): {"path": str(ROOT / "python/backscatter/profiles/built_in/umo.yaml")},
}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc")
        patch.setattr(Constants, "CACHE_FILE", str(cache / "cache"), raising=False)  # 3.10.5
        patch.setenv("XDG_CACHE_HOME", str(cache))
        needs_prefix = "install_prefix" in inspect.signature(Platform.Config).parameters
        prefix = {"install_prefix": gr.prefix()} if needs_prefix else {}
        made = Platform(version=gr.version(), prefs=gr.prefs(), **prefix)
        made.build_library()
    return made


@pytest.fixture
def place(platform, tmp_path, monkeypatch, qt, request, own_plugins):
    """Puts a block on a canvas, and runs the code that GRC makes of it."""
    monkeypatch.chdir(tmp_path)
    backscatter.load_plugin(PPM4)
    np.ones(4096, np.complex64).tofile("in_1Msps.cf32")
    np.ones(4096, np.float32).tofile("in_1Msps.f32")

    def run(name, changes, module=backscatter):
        for written in tmp_path.glob("out*"):
            written.unlink()
        if name == "mqtt_sink":
            changes = {"url": request.getfixturevalue("broker").url, **changes}
        graph = platform.make_flow_graph()
        graph.import_data(platform.parse_flow_graph(Constants.DEFAULT_FLOW_GRAPH))
        graph.get_block("samp_rate").params["value"].set_value("20e6")
        block = graph.new_block(f"backscatter_{name}")
        for key, value in {"id": "block", **NEEDED.get(name, {}), **changes}.items():
            block.params[key].set_value(value)
        graph.rewrite()
        graph.validate()
        assert not [text for text in block.get_error_messages() if "not connected" not in text]
        top = SimpleNamespace(top_layout=SimpleNamespace(addWidget=qt.append))
        names = {"self": top, "backscatter": module, "samp_rate": 20e6, "sys": sys}
        exec(block.get_var_make() or "self.block = " + block.templates.render("make"), names)
        return block, top

    return run


def choices(name):
    yield {}
    for parameter in DEFINITIONS[name]["parameters"]:
        key, is_own_link = parameter["id"], name not in FOR_ANY_LINK
        if key in ("bias_tee", "direct_sampling"):
            continue  # the radio here is a ZeroMQ socket, which refuses them
        if (
            parameter["dtype"] in ("enum", "bool")
            or key == "detector"
            or (key == "profile" and is_own_link)
        ):
            for option in parameter.get("options", []):
                changes = {key: option, **GOES_WITH.get((key, option), {})}
                if name == "recording_source" and option == "float":
                    changes["path"] = "in_1Msps.f32"
                yield changes


def stream_sizes(ports):
    return [
        ITEM_SIZES[port.dtype] * port.vlen
        for port in ports
        if port.domain == "stream" and not port.hidden
    ]


def signature_sizes(signature):
    return [signature.sizeof_stream_item(port) for port in range(signature.min_streams())]


def test_every_public_block_has_a_definition():
    public = set(backscatter.__all__) - ONLY_IN_PYTHON
    assert {"load_profile" if name == "profile" else name for name in DEFINITIONS} == public


@pytest.mark.parametrize("name", DEFINITIONS)
def test_every_choice_makes_a_block_with_the_ports_that_are_drawn(name, place):
    for changes in choices(name):
        drawn, top = place(name, changes)
        if name == "profile":
            assert top.block.name == changes.get("profile", "fm0-sensor").replace("file", "umo")
            continue
        assert stream_sizes(drawn.sinks) == signature_sizes(top.block.input_signature())
        assert stream_sizes(drawn.sources) == signature_sizes(top.block.output_signature())
        for port in drawn.sinks + drawn.sources:
            if port.domain == "message" and not port.hidden:
                ends = ((top.block, port.key), (blocks.message_debug(), "store"))
                if port.is_sink:
                    ends = ((blocks.message_strobe(pmt.PMT_T, 1000), "strobe"), ends[0])
                gr.top_block().msg_connect(*ends)  # raises if there is no such port


@pytest.mark.parametrize("name", sorted(set(DEFINITIONS) - {"profile"}))
def test_every_argument_is_offered_and_every_setter_is_called(name, place):
    constructor, given = getattr(backscatter, name), set()
    signature = inspect.signature(constructor.__init__ if name != "receiver" else constructor)

    def spy(*arguments, **keywords):
        itself = [None] * (name != "receiver")
        given.update(signature.bind(*itself, *arguments, **keywords).arguments)
        return constructor(*arguments, **keywords)

    module = SimpleNamespace(**{"load_profile": backscatter.load_profile, name: spy})
    drawn, top = place(name, {}, module)
    assert set(signature.parameters) - given <= NOT_OFFERED | NOT_OFFERED_BY.get(name, set())

    own = {key for key in dir(type(top.block)) if re.match("set(_|$)", key)} - set(
        dir(gr.hier_block2)
    )
    assert set(re.findall(r"self.block.(\w+)", str(drawn.get_callbacks()))) == own


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_definition_is_documented_and_labelled_and_uses_its_parameters(name):
    definition = DEFINITIONS[name]
    assert definition["category"].startswith("[Backscatter]")
    assert len(definition["documentation"]) > 40
    template = definition["templates"].get("make") or definition["templates"]["var_make"]
    for parameter in definition["parameters"]:
        assert re.search(rf"(\$\{{|<%)[^}}]*\b{parameter['id']}\b", template)
        assert len(parameter.get("option_labels", [])) == len(parameter.get("options", []))


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_parameter_is_underlined_as_live_or_labelled_as_fixed(name):
    callbacks = DEFINITIONS[name]["templates"].get("callbacks", [])
    for parameter in DEFINITIONS[name]["parameters"]:
        if parameter["dtype"] not in ("enum", "name", "gui_hint"):
            is_underlined = any(parameter["id"] in each for each in callbacks)  # as GRC decides
            assert is_underlined != parameter["label"].endswith(", fixed"), parameter["id"]


def test_the_settings_of_the_profile_block_show_for_their_links_alone(place):
    for name in built_in_names():
        drawn, top = place("profile", {"profile": name})
        settings = {key for key, parameter in drawn.params.items() if parameter.value == "None"}
        shown = {key for key in settings if drawn.params[key].hide != "all"}
        assert shown == settings & set(top.block.settings.fields())
