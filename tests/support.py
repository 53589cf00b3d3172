# SPDX-License-Identifier: GPL-3.0-or-later
"""Ways to run the product."""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from gnuradio import backscatter, blocks, gr

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"needs ../shared/{name}, a recording that cannot be redistributed")
    return SHARED / name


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


def cli(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120, **options}
    done = subprocess.run(["gr_backscatter", *map(str, arguments)], **options)
    run = Run(done.returncode, (done.stdout or b"").decode(), done.stderr.decode())
    assert "Traceback" not in run.err, run.err
    return run


def receive(samples, rate, profile="fm0-sensor", *, chunk=None, settings=None, **options):
    """The packets and the outcomes. `chunk` limits how many samples a block gets at once."""
    is_iq = np.iscomplexobj(samples)
    receiver = backscatter.ook_receiver(
        backscatter.load_profile(profile, **(settings or {})),
        rate,
        input_type="complex" if is_iq else "float",
        **options,
    )
    packets = []
    with tempfile.NamedTemporaryFile() as file:
        np.asarray(samples, np.complex64 if is_iq else np.float32).tofile(file.name)
        graph = gr.top_block()
        graph.connect(blocks.file_source(8 if is_iq else 4, file.name), receiver)
        graph.msg_connect(
            receiver, "packets", backscatter.packet_callback(packets.append), "packets"
        )
        graph.run(chunk or 10_000_000)
    assert receiver.failure() == ""
    return packets, receiver.outcomes()


def payloads(packets):
    return [packet["payload"].hex() for packet in packets]


def collect(*chain, is_iq=True, count=None):
    graph, sink = gr.top_block(), blocks.vector_sink_c() if is_iq else blocks.vector_sink_f()
    limit = [blocks.head(8 if is_iq else 4, count)] if count else []
    graph.connect(*chain, *limit, sink)
    graph.run()
    return np.array(sink.data())
