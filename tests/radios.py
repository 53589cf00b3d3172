# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins for radios. None looks for a device or leaves loopback."""

import json
import socket
import struct
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from datetime import datetime

import numpy as np

import signals
import writers
from mosquitto import free_port

FREQUENCY = 93.1e6
DECODE = ("decode", "fm0-sensor", "--json", "--freq", "93.1M")


def told(folder):
    """The last value of each setting that a stand-in logged."""
    return {k: float(v) for k, v in map(str.split, (folder / "log").read_text().splitlines())}


def ever_told(folder, name):
    lines = map(str.split, (folder / "log").read_text().splitlines())
    return {float(value) for key, value in lines if key == name}


def heard(run):
    return [json.loads(line)["payload"] for line in run.out.splitlines()]


def utc_of(packet):
    assert packet["utc"].endswith("Z")
    return datetime.fromisoformat(packet["utc"][:-1] + "+00:00").timestamp()


@contextmanager
def real_rtl_tcp(*options, env, port=None):
    port = port or free_port()
    command = ["stdbuf", "-oL", "rtl_tcp", "-a", "127.0.0.1", "-p", str(port), *options]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE) as server:
        try:
            assert any(b"listening" in line for line in server.stdout)
            yield f"rtl_tcp://127.0.0.1:{port}"
        finally:
            server.kill()


class Capture:
    """Four frames on a station. Losing `lost` splices the middle two into one never sent."""

    payloads = ["53c5", "0f00", "ff33", "beef"]
    spliced = "0f33"

    def __init__(self, rate):
        self.rate = rate
        bursts = [(0.2, signals.sensor_chips(payload), 0.5e-3) for payload in self.payloads]
        switch, starts = signals.key([*bursts, (0.02, [], 0)], rate)
        self.times = starts[:-1]
        self.samples = 0.4 * signals.on_station(signals.Tag(switch, [], []), rate)
        self.seconds = len(switch) / rate
        self.lost = tuple(round((start + 18e-3) * rate) for start in starts[1:3])
        self.survivors = [self.payloads[0], self.payloads[3]]

    def as_tuned(self, frequency):
        """With a radio's DC spike, stronger than the tag."""
        turns = (FREQUENCY - frequency) / self.rate * np.arange(len(self.samples))
        return self.samples * np.exp(2j * np.pi * turns) + 0.1


class RtlTcpServer:
    """Plays a capture in real time to one client, then closes or falls silent."""

    PIECE = 16384

    def __init__(self, capture, *, ending="silence", overflow=False, greeting=b"RTL0"):
        self.capture, self.commands = capture, {}
        self._ending, self._overflow, self._greeting = ending, overflow, greeting
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(60)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._serve)
        self.url = f"rtl_tcp://127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()

    def _serve(self):
        with suppress(OSError, struct.error), self._listener.accept()[0] as client:
            client.sendall(self._greeting + struct.pack(">II", 5, 29))
            while not (4 in self.commands or self.commands.get(3) == 0):
                command, value = struct.unpack(">Bi", client.recv(5, socket.MSG_WAITALL))
                self.commands[command] = value
            self._play(client, writers.stored(self.capture.as_tuned(self.commands[1]), "cu8"))
            if self._ending == "silence":
                self._done.wait()

    def _play(self, client, data):
        first, last = (2 * index for index in self.capture.lost) if self._overflow else (0, 0)
        self.started = time.time()
        for start, end in ((0, first), (last, len(data))):
            for at in range(start, end, self.PIECE + 1):  # odd, to cut samples in two
                piece = data[at : min(at + self.PIECE + 1, end)]
                due = self.started + (at + len(piece)) / 2 / self.capture.rate
                time.sleep(max(0, due - time.time()))
                client.sendall(piece)
            if end == first > 0:
                time.sleep(0.3)  # a longer loss than the capture has room for
