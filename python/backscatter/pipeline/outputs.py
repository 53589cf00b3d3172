# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a run's packets and samples go."""

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from ..errors import InputError, about, describe_os_error
from ..framing.packet import Packet
from ..links.capabilities import PcapFormat
from ..links.tracing import Point, PointWriter
from ..sinks.csv_file import CsvFile
from ..sinks.output_files import check_writable
from ..sinks.pcap import Pcap
from ..sinks.sigmf import SigmfRecorder, sigmf_paths
from ..sinks.text import PacketWriter
from ..sinks.trace_file import TraceCsv
from ..sources import Source

STANDARD_OUTPUT = Path("-")
RECORDINGS = ("--record", "--transmit")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_outputs(
    named: Mapping[str, Path | None], inputs: Sequence[Path], overwrite: bool, append: bool = False
) -> None:
    """`named` is by option. Before anything is opened, so that a refusal changes nothing."""
    owners: dict[Path, str] = {}
    for option, name in named.items():
        if name is None or (name == STANDARD_OUTPUT and option not in RECORDINGS):
            continue
        for path in sigmf_paths(name) if option in RECORDINGS else [name]:
            if option == "--csv" and append:
                check_writable(path, inputs, overwrite=True)
            else:
                check_writable(path, inputs, overwrite)
            if (owner := owners.setdefault(path.resolve(), option)) != option:
                raise InputError(f"{owner} and {option} name the same file")


def check_picture(path: Path | None) -> None:
    if path and path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in {', '.join(PICTURE_SUFFIXES)}")


class Outputs(ExitStack):
    """Hands each packet and point to the writers, and ends the run when one cannot take it."""

    def __init__(self, end_early: Callable[[], None]) -> None:
        super().__init__()
        self._writers: dict[str, PacketWriter] = {}
        self._point_writers: dict[str, PointWriter] = {}
        self.has_points = False
        self._flushers: dict[str, Callable[[], None]] = {}
        self._end_early = end_early
        self._failure = ""
        self._lock = threading.Lock()  # each receiver calls from a thread of its own
        self._taken = self._taken_when_asked = 0

    @property
    def is_busy(self) -> bool:
        return self._lock.locked()

    def is_stuck(self) -> bool:
        """Whether it is still writing the packet that it had when it was last asked."""
        before, self._taken_when_asked = self._taken_when_asked, self._taken
        return self.is_busy and before == self._taken

    def add(self, name: str, writer: PacketWriter, flush: Callable[[], None] | None = None) -> None:
        self._writers[name] = writer
        if flush:
            self._flushers[name] = flush

    def close_later(self, name: str, close: Callable[[], None]) -> None:
        self.callback(self._attempt, name, close)

    def add_csv(self, path: Path, table: CsvFile) -> None:
        self.close_later(str(path), table.close)
        self.add(str(path), table)

    def add_pcap(self, path: Path, format: PcapFormat) -> None:
        with about(str(path)):
            file = sys.stdout.buffer if path == STANDARD_OUTPUT else path.open("wb")
            if path != STANDARD_OUTPUT:
                self.close_later(str(path), file.close)
            write = Pcap(file, [format])
        self.add(str(path), lambda packet: write(packet) if format.fits(packet) else None)

    def add_trace(self, target: Path | PointWriter) -> None:
        if not isinstance(target, Path):
            self._point_writers["the trace"] = target
            return
        name = "the trace" if target == STANDARD_OUTPUT else str(target)
        with about(name):
            file = sys.stdout
            if target != STANDARD_OUTPUT:
                file = target.open("w", encoding="utf-8", newline="")
                self.close_later(name, file.close)
            self._point_writers[name], self._flushers[name] = TraceCsv(file), file.flush

    def add_recording(self, path: Path, source: Source, description: str) -> SigmfRecorder:
        paths = sigmf_paths(path)
        with about(str(paths[0])):
            recorder = SigmfRecorder(
                paths,
                source.sample_rate,
                source.frequency,
                description,
                source.output_type == "complex",
                source.output_signature().min_streams(),
            )
        self.close_later(str(paths[1]), recorder.close)
        self.add(str(paths[1]), recorder)
        return recorder

    def __call__(self, packet: Packet) -> None:
        self._give(self._writers, packet)

    def take_point(self, message: Point) -> None:
        del message["payload"]  # the path, which its keys tell too
        self.has_points = True
        self._give(self._point_writers, message)

    def _give(self, writers: Mapping[str, PacketWriter], record: Packet) -> None:
        with self._lock:
            self._taken += 1
            for name, writer in list(writers.items()):
                self._attempt(name, writer, record)

    def flush(self) -> None:
        with self._lock:
            self._taken += 1
            for name, flush in self._flushers.items():
                self._attempt(name, flush)

    def _attempt(self, name: str, action: Callable[..., None], *arguments: object) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self._writers.pop(name, None)
            self._point_writers.pop(name, None)
            self._end_early()
            # A reader that leaves, as `head` does, has had what it wanted.
            if not isinstance(error, BrokenPipeError):
                self._failure = self._failure or f"cannot write {name}: {describe_os_error(error)}"

    def failure(self) -> str:
        return self._failure
