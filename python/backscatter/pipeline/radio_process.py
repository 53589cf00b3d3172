# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio in a process of its own, since only a process's end frees a driver that hangs.

The program reads pickled keywords for radio_source, and writes pickled messages. It streams once
it reads a further byte, and ends with its standard input.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import weakref
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from ..errors import InputError, RadioAbsent, RunError
from ..sources import radio_source
from ..system import STOP_SIGNALS
from .outputs import Outputs
from .report import WarningsOnly
from .running import is_left_running, raise_failures, run_to_end
from .watcher import Watcher

GAP_TAG = pmt.intern("rx_rate")
MOST_WAITING_MESSAGES = 64
CLOSING_SECONDS = 2


@dataclass(frozen=True)
class Opened:
    sample_rate: float
    frequency: float | None
    timeout: float
    description: str
    doubt: str


@dataclass(frozen=True)
class Samples:
    channels: list[NDArray[np.complex64]]
    after_gap: bool


@dataclass(frozen=True)
class Warnings:
    lines: list[str]


@dataclass(frozen=True)
class Failed:
    reason: str
    may_pass: bool = True  # unlike a setting that the radio refuses


Message = Opened | Samples | Warnings | Failed


class RadioProcess:
    def __init__(self, keywords: dict[str, Any]) -> None:
        program = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as it; it.main()"
        self._process = process = subprocess.Popen(
            [sys.executable, "-c", program, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # so that Ctrl-C is for the parent to act on
        )
        self.messages: queue.Queue[Message] = queue.Queue(MOST_WAITING_MESSAGES)
        arguments = (process, self.messages, keywords["device"])
        reader = threading.Thread(target=_read_messages, args=arguments, daemon=True)
        reader.start()
        self.close = weakref.finalize(self, _close, process, self.messages, reader)
        self._tell(pickle.dumps(keywords))

    def start_stream(self) -> None:
        self._tell(b"\n")

    def _tell(self, data: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError):  # its end comes as a message
            self._process.stdin.write(data)
            self._process.stdin.flush()


def _read_messages(
    process: "subprocess.Popen[bytes]", messages: "queue.Queue[Message]", device: str
) -> None:
    assert process.stdout
    with process.stdout, suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(process.stdout))
    messages.put(Failed(f"{device}: its driver ended with status {process.wait()}"))


def _close(
    process: "subprocess.Popen[bytes]", messages: "queue.Queue[Message]", reader: threading.Thread
) -> None:
    """It gets a moment to switch the radio off."""
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()
    deadline = time.monotonic() + CLOSING_SECONDS
    while reader.is_alive() and time.monotonic() < deadline + CLOSING_SECONDS:
        if time.monotonic() > deadline:
            process.kill()
        with suppress(queue.Empty):
            messages.get(timeout=0.01)


class _Forwarder(gr.sync_block):
    def __init__(self, channels: int, out: IO[bytes]) -> None:
        super().__init__("forwarder", [np.complex64] * channels, None)
        self._out, self._lock = out, threading.Lock()

    def send(self, message: Message) -> None:
        with self._lock, suppress(OSError):  # the parent is gone, and so is standard input
            pickle.dump(message, self._out, pickle.HIGHEST_PROTOCOL)
            self._out.flush()

    def work(self, inputs: list[NDArray[np.complex64]], _outputs: object) -> int:
        first, count = self.nitems_read(0), len(inputs[0])
        gaps = {tag.offset - first for tag in self.get_tags_in_window(0, 0, count, GAP_TAG)}
        count = min(gaps - {0}, default=count)
        self.send(Samples([each[:count] for each in inputs], 0 in gaps))
        return int(count)

    def has_finished(self) -> bool:
        return bool(_native.has_finished(self.to_basic_block()))

    def failure(self) -> str:
        return ""


class _Unsaid(WarningsOnly):
    def warn(self, line: str) -> None:
        pass


def _stream(radio: radio_source, forwarder: _Forwarder) -> None:
    graph, said = gr.top_block(), list[str]()
    for port in range(radio.output_signature().min_streams()):
        graph.connect((radio, port), (forwarder, port))
    watcher = Watcher([radio], [forwarder], Outputs(radio.end_stream), _Unsaid())

    def tick() -> bool:
        if (warnings := radio.warnings()) != said:
            said[:] = warnings
            forwarder.send(Warnings(warnings))
        return watcher.tick()

    def end_with_input() -> None:
        os.read(0, 1)
        radio.end_stream()

    threading.Thread(target=end_with_input, daemon=True).start()
    run_to_end(graph, radio.end_stream, tick)
    raise_failures([radio])


def main() -> None:
    for number in STOP_SIGNALS:  # systemd sends one to every process of a service
        signal.signal(number, signal.SIG_IGN)
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # drivers print
    _native.hide_log()
    keywords = pickle.load(sys.stdin.buffer)
    forwarder = _Forwarder(len(keywords["channels"]), out)
    try:
        radio = radio_source(**keywords)
        forwarder.send(
            Opened(
                radio.sample_rate, radio.frequency, radio.timeout, radio.describe(), radio.doubt()
            )
        )
        if sys.stdin.buffer.read(1):
            _stream(radio, forwarder)
    except (InputError, RunError) as error:
        forwarder.send(Failed(str(error), isinstance(error, RadioAbsent | RunError)))
    if is_left_running():
        os._exit(0)
