# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph to its end, through signals and failures."""

import signal
from collections.abc import Callable, Iterable
from types import FrameType
from typing import Protocol

from gnuradio import gr

from ..errors import RunError, describe_os_error
from ..framing.packet import Packet
from ..sinks.text import PacketWriter


class Fallible(Protocol):
    def failure(self) -> str: ...


def run_to_end(graph: gr.top_block, end_early: Callable[[], None]) -> int:
    """Return 0, or 128 + the signal that called `end_early`. A second signal kills."""
    status = 0

    def on_signal(number: int, _frame: FrameType | None) -> None:
        nonlocal status
        status = 128 + number
        signal.signal(number, signal.SIG_DFL)
        end_early()

    before = {n: signal.signal(n, on_signal) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        graph.run()
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    return status


def raise_failures(parts: Iterable[Fallible]) -> None:
    for part in parts:
        if reason := part.failure():
            raise RunError(reason.splitlines()[0])


class Outputs:
    """Hands each packet to the writers, and ends the run when one cannot take it."""

    def __init__(self, writers: Iterable[PacketWriter], end_early: Callable[[], None]) -> None:
        self._writers = list(writers)
        self._end_early = end_early
        self._failure = ""

    def __call__(self, packet: Packet) -> None:
        for writer in self._writers.copy():
            try:
                writer(packet)
            except OSError as error:
                self._writers.remove(writer)
                self._end_early()
                # A reader that leaves, as `head` does, has had what it wanted.
                if not isinstance(error, BrokenPipeError):
                    self._failure = f"cannot write packets: {describe_os_error(error)}"

    def failure(self) -> str:
        return self._failure
