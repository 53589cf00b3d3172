# SPDX-License-Identifier: GPL-3.0-or-later
"""Shared code knows a link only through `Link`."""

import ast
import json
import re
import struct
from dataclasses import replace
from importlib.util import resolve_name
from pathlib import Path

import click
import pytest
from gnuradio import backscatter, gr
from gnuradio.backscatter.cli import gr_backscatter
from gnuradio.backscatter.links import LINKS
from gnuradio.backscatter.links.capabilities import PcapFormat, Reporting, TableFormat
from gnuradio.backscatter.links.interface import Link
from gnuradio.backscatter.measure.setup import Setup
from gnuradio.backscatter.measure.simulation import Simulation
from gnuradio.backscatter.settings import Settings

from support import ROOT

PACKAGE = ROOT / "python/backscatter"
NAMES = {path.parent.name for path in PACKAGE.glob("links/*/__init__.py")}
MAY_IMPORT_LINKS = ("__init__.py", "links/__init__.py")  # the public names, and the registry
HOMONYMS = {"fm": "carrier", "ook": "modulation"}  # what else each of these names
CONTEXTS = (ast.Compare, ast.Subscript, ast.keyword, ast.arguments, ast.stmt)


def imported_links(node, package):
    modules = []
    if isinstance(node, ast.Import):
        modules = [each.name for each in node.names]
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        modules = [f"{base}.{each.name}" for each in node.names]
    return NAMES & set(re.findall(r"backscatter\.links\.(\w+)", " ".join(modules)))


def named_links(node, context):
    if not (isinstance(node, ast.Constant) and node.value in NAMES):
        return set()
    text = ast.unparse(context).lower()
    if node.value in HOMONYMS and "link" not in text:
        is_other_sense = HOMONYMS[node.value] in text or not isinstance(context, ast.Compare)
        return set() if is_other_sense else {node.value}
    return {node.value}


def offences(path, source):
    """The lines that import or name a link, other than the one whose folder holds `path`."""
    package = ".".join(("gnuradio", "backscatter", *path.parent.parts))
    own = set(path.parts[1:2]) if path.parts[0] == "links" else set()

    def visit(node, context):
        context = node if isinstance(node, CONTEXTS) else context
        links = named_links(node, context)
        if path.as_posix() not in MAY_IMPORT_LINKS:
            links |= imported_links(node, package)
        yield from (f"{path}:{node.lineno}: {link}" for link in sorted(links - own))
        for child in ast.iter_child_nodes(node):
            yield from visit(child, context)

    return list(visit(ast.parse(source), None))


def test_no_module_imports_or_names_a_link_from_outside_its_folder():
    paths = [path.relative_to(PACKAGE) for path in sorted(PACKAGE.rglob("*.py"))]
    assert set(LINKS) == NAMES
    assert [each for it in paths for each in offences(it, (PACKAGE / it).read_text())] == []


@pytest.mark.parametrize(
    ("path", "source", "count"),
    [
        ("sinks/a.py", "from ..links.ble.channels import place_of", 1),
        ("sinks/a.py", "from ..links import LINKS, gen2", 1),
        ("sinks/a.py", "def f():\n import gnuradio.backscatter.links.fm", 1),
        ("links/a.py", "from . import umo", 1),
        ("links/umo/a.py", "from ..ook.settings import OokSettings", 1),
        ("links/umo/a.py", "from .settings import UmoSettings; name = 'umo'", 0),
        ("sinks/a.py", "profile.link.name != 'ble'", 1),
        ("sinks/a.py", "name in ('fm', 'ook')", 2),
        ("sinks/a.py", "LINKS['ook']", 1),
        ("sinks/a.py", "Radio(only_links=('fm',))", 1),
        ("sinks/a.py", "WIDTHS = {'gen2': 3}", 1),
        ("sinks/a.py", "link.surroundings(profile).width * (carrier == 'fm')", 0),
    ],
)
def test_an_offence_is_seen(path, source, count):
    assert len(offences(Path(path), source)) == count


def stranger():
    """It has only the required fields, and no settings. Its signal is borrowed."""
    model = backscatter.load_profile("fm0-sensor")

    def borrowed(part):
        def call(profile, *arguments, **options):
            like = replace(profile, link=model.link, settings=model.settings)
            return getattr(model.link, part)(like, *arguments, **options)

        return call

    parts = ("stages", "receiver", "tag", "surroundings", "theory", "switching")
    return Link("stranger", Settings(), *map(borrowed, parts), model.link.keys)


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    """Runs a command in this process, beside `tag.yaml` and its recording `air.sigmf-data`."""

    def run(command, **capabilities):
        monkeypatch.setitem(LINKS, "stranger", replace(stranger(), **capabilities))
        assert not gr_backscatter.main(command.split(), standalone_mode=False)
        return "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    Path("tag.yaml").write_text("link: stranger\nframe: standard\n")
    run("simulate tag.yaml air --payload c0ffee --packets 2")
    return run


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("list tag.yaml", "stranger"),
        ("demo tag.yaml --packets 2", "2 came out right"),
        ("decode tag.yaml air.sigmf-data --csv a.csv --append --expect c0ffee", "2 packets"),
        ("decode tag.yaml air.sigmf-data --duration 0.01", "No packets"),
        ("tag tag.yaml a.h --payload c0ffee", "steps at 2 kHz"),
        ("budget tag.yaml --distance 3", "dBm"),
    ],
)
def test_the_commands_take_a_link_that_they_have_never_heard_of(run, command, shown):
    assert shown in run(command)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("decode tag.yaml air.sigmf-data --pcap a", "is for Bluetooth packets"),
        ("decode tag.yaml air.sigmf-data --audio a.wav", "sends no sound"),
        ("decode tag.yaml air.sigmf-data --save-profile a.yaml", "is for fm-overlay"),
        ("budget tag.yaml --distance 3 --set radio=tag", "another tag cannot receive tag"),
    ],
)
def test_what_a_link_does_not_offer_is_refused(run, command, reason):
    with pytest.raises(backscatter.InputError, match=reason):
        run(command)


def is_strangers(packet):
    return packet["profile"] == "tag"


USER_0 = 147
PCAP = PcapFormat("Stranger", USER_0, 64, is_strangers, lambda packet: packet["payload"])


def test_a_link_brings_its_own_columns_and_pcap(run):
    table = TableFormat(is_strangers, ("mood",), (("mood", "MOOD", "d"),))
    command = "decode tag.yaml air.sigmf-data --csv a.csv --pcap a.pcap"
    assert "MOOD  check" in run(command, reporting=Reporting(table, PCAP))
    assert Path("a.csv").read_text().splitlines()[0].endswith(",mood")
    pcap = Path("a.pcap").read_bytes()
    assert (struct.unpack_from("<II", pcap, 16), pcap.count(b"\xc0\xff\xee")) == ((64, USER_0), 2)
    with pytest.raises(backscatter.InputError, match="only one kind"):
        run(
            "decode tag.yaml air.sigmf-data --also ble --pcap b.pcap",
            reporting=Reporting(pcap=PCAP),
        )


def test_a_pcap_block_takes_the_format_of_its_first_packet(run):
    run("list", reporting=Reporting(pcap=PCAP))
    setup = Setup.of(backscatter.load_profile("tag.yaml"), {})
    simulation, graph = Simulation(setup, packets=2, payloads=["c0ffee"]), gr.top_block()
    simulation.feed(graph, receiver := simulation.receiver())
    graph.msg_connect(receiver, "packets", backscatter.packet_file_sink("a", "pcap"), "packets")
    graph.run()
    pcap = Path("a").read_bytes()
    assert (struct.unpack_from("<I", pcap, 20), len(pcap)) == ((USER_0,), 24 + 2 * (16 + 3))


def test_a_link_brings_its_own_commands_but_replaces_none(run):
    own = [click.Command(name, callback=lambda: click.echo("hello")) for name in ("greet", "list")]
    assert run("greet", commands=lambda: own) == "hello\n"
    assert "greet" in run("--help", commands=lambda: own)
    assert "link" in json.loads(run("list --json", commands=lambda: own).splitlines()[0])
