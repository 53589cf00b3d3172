# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a command's packets and samples go."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from ..errors import InputError, about, describe_os_error
from ..framing.packet import Packet
from ..sinks.output_files import check_writable
from ..sinks.sigmf import SigmfRecorder, sigmf_paths
from ..sinks.text import TEXT_FORMATS, Csv, PacketWriter
from ..sources import Source
from .console import without_bar

STANDARD_OUTPUT = Path("-")


def check_outputs(
    csv: Path | None, record: Path | None, inputs: Sequence[Path], overwrite: bool
) -> None:
    """Before anything is opened, so that a refusal changes nothing."""
    paths = list(sigmf_paths(record)) if record else []
    if csv and csv != STANDARD_OUTPUT:
        paths.append(csv)
    for path in paths:
        check_writable(path, inputs, overwrite)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("--csv and --record name the same file")


class Outputs(ExitStack):
    """Hands each packet to the writers, and ends the run when one cannot take it."""

    def __init__(self, end_early: Callable[[], None]) -> None:
        super().__init__()
        self._writers: dict[str, PacketWriter] = {}
        self._end_early = end_early
        self._failure = ""
        self.is_busy = False

    def add(self, name: str, writer: PacketWriter) -> None:
        self._writers[name] = writer

    def add_standard_output(self, format: str) -> None:
        write = TEXT_FORMATS[format](sys.stdout)

        def write_past_bar(packet: Packet) -> None:
            with without_bar():
                write(packet)

        self.add("packets", write_past_bar if sys.stdout.isatty() else write)

    def add_csv(self, path: Path) -> None:
        with about(str(path)):
            file: TextIO = path.open("w", encoding="utf-8", newline="")
        self.callback(self._attempt, str(path), file.close)
        table = Csv(file)
        self.callback(self._attempt, str(path), table.finish)
        self.add(str(path), table)

    def add_recording(self, path: Path, source: Source, description: str) -> SigmfRecorder:
        paths = sigmf_paths(path)
        with about(str(paths[0])):
            recorder = SigmfRecorder(
                paths,
                source.sample_rate,
                source.frequency,
                description,
                source.output_type == "complex",
            )
        self.callback(self._attempt, str(paths[1]), recorder.close)
        self.add(str(paths[1]), recorder)
        return recorder

    def __call__(self, packet: Packet) -> None:
        self.is_busy = True
        for name, writer in list(self._writers.items()):
            self._attempt(name, writer, packet)
        self.is_busy = False

    def _attempt(self, name: str, action: Callable[..., None], *arguments: object) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self._writers.pop(name, None)
            self._end_early()
            # A reader that leaves, as `head` does, has had what it wanted.
            if not isinstance(error, BrokenPipeError):
                self._failure = self._failure or f"cannot write {name}: {describe_os_error(error)}"

    def failure(self) -> str:
        return self._failure
