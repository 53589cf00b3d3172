# SPDX-License-Identifier: GPL-3.0-or-later
"""Ways to run the product."""

import atexit
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import SkipTest  # not pytest's, so that the benchmarks run without that

import numpy as np
from gnuradio import backscatter, blocks, gr

ROOT = Path(__file__).parent.parent
COMMAND = shutil.which("gr_backscatter")
SHARED = ROOT.parent / "shared"
PPM4 = ROOT / "apps/ppm4.py"


def shared(name):
    if not (SHARED / name).exists():
        raise SkipTest(f"needs ../shared/{name}, a recording that cannot be redistributed")
    return SHARED / name


def vectors(prefix):
    """Captures by another generator: the arguments that decode each, and its payloads."""
    found = []
    for line in shared("vectors/index.jsonl").read_text().splitlines():
        vector = json.loads(line)
        if vector["profile"].startswith(prefix):
            inputs = [SHARED / "vectors" / name for name in vector["inputs"]]
            settings = [f"--set={key}={value}" for key, value in vector["settings"].items()]
            found.append(([vector["profile"], *inputs, *settings], vector["payloads"]))
    return found


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def packets(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def payloads(self):
        return [packet["payload"] for packet in self.packets]

    def assert_refused(self, *phrases):
        assert (self.status, self.out) == (2, ""), self.err
        assert self.err.count("\n") == 1, self.err
        assert self.err.startswith("gr_backscatter: error: ")
        for phrase in phrases:
            assert phrase in self.err


@cache
def _network_namespace():
    for flags in ("-n", "-rn"):
        if (
            shutil.which("unshare")
            and not subprocess.run(["unshare", flags, "true"], stderr=subprocess.DEVNULL).returncode
        ):
            return ["unshare", flags]
    raise SkipTest("needs unshare -n, since radio drivers may search the network for devices")


def offline(*command):
    """The command in a network of its own, which is empty."""
    return [*_network_namespace(), *map(str, command)]


def _surroundings():
    return COMMAND, {key: value for key, value in os.environ.items() if "PYTEST" not in key}


# Its idle threads would spin in each of the hundreds of commands that the tests start.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
_USUAL_SURROUNDINGS = _surroundings()


@cache
def _command_server():
    script = Path(__file__).with_name("command_server.py")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    server = subprocess.Popen([sys.executable, script, COMMAND], text=True, **pipes)
    atexit.register(server.communicate)
    return server


def _run_by_server(arguments, cwd=None):
    """Most of a short command's time goes on imports."""
    server = _command_server()
    with tempfile.TemporaryDirectory() as folder:
        out, err = Path(folder, "out"), Path(folder, "err")
        request = {"arguments": arguments, "cwd": cwd or Path.cwd(), "out": out, "err": err}
        print(json.dumps(request, default=str), file=server.stdin, flush=True)
        status = int(server.stdout.readline())
        return Run(status, out.read_bytes().decode(), err.read_bytes().decode())


def cli(*arguments, **options):
    """It starts from nothing if a test changes its environment, or gives options beyond `cwd`."""
    command = [sys.executable, COMMAND, *map(str, arguments)]
    may_search = any(re.match(r"doctor$|(rtlsdr|soapy|uhd)(:|$)", word) for word in command)
    if may_search or set(options) - {"cwd"} or _surroundings() != _USUAL_SURROUNDINGS:
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120, **options}
        done = subprocess.run(offline(*command) if may_search else command, **options)
        run = Run(done.returncode, (done.stdout or b"").decode(), done.stderr.decode())
    else:
        run = _run_by_server(command[2:], **options)
    assert "Traceback" not in run.err, run.err
    return run


@dataclass
class Reception:
    packets: list
    audio: np.ndarray
    receiver: object


def run_receiver(inputs, rate, profile, *, chunk=None, settings=None, **options):
    """`chunk` limits how many samples a block gets at once."""
    is_iq = np.iscomplexobj(inputs[0])
    profile = backscatter.load_profile(profile, **(settings or {}))
    receiver = getattr(backscatter, f"{profile.link.name}_receiver")(
        profile, rate, input_type="complex" if is_iq else "float", **options
    )
    packets, graph, audio = [], gr.top_block(), blocks.vector_sink_f()
    with tempfile.TemporaryDirectory() as folder:
        for port, samples in enumerate(inputs):
            path = f"{folder}/{port}"
            np.asarray(samples, np.complex64 if is_iq else np.float32).tofile(path)
            graph.connect(blocks.file_source(8 if is_iq else 4, path), (receiver, port))
        graph.msg_connect(
            receiver, "packets", backscatter.packet_callback(packets.append), "packets"
        )
        if options.get("audio"):
            graph.connect(receiver, audio)
        graph.run(chunk or 10_000_000)
    assert receiver.failure() == ""
    return Reception(packets, np.array(audio.data()), receiver)


def receive(samples, rate, profile="fm0-sensor", **options):
    """The packets and the outcomes, for one input."""
    reception = run_receiver([samples], rate, profile, **options)
    return reception.packets, reception.receiver.outcomes()


def payloads(packets):
    return [packet["payload"].hex() for packet in packets]


def collect(*chain, is_iq=True, count=None):
    graph, sink = gr.top_block(), blocks.vector_sink_c() if is_iq else blocks.vector_sink_f()
    limit = [blocks.head(8 if is_iq else 4, count)] if count else []
    graph.connect(*chain, *limit, sink)
    graph.run()
    return np.array(sink.data())
