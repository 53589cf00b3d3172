# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that write packets and samples to files."""

import atexit
import os
from pathlib import Path

from gnuradio import gr

from ..errors import InputError, about
from ..links import LINKS
from ..links.interface import INPUT_TYPE
from ..ports import NO_STREAMS, streams
from ..settings import checked
from ..values import FREQUENCY, SAMPLE_RATE, Choice, Integer, OrAuto
from .blocks import packet_callback, take_packets
from .csv_file import CsvFile
from .output_files import check_writable
from .pcap import Pcap, formats_of
from .sigmf import SigmfRecorder, sigmf_paths
from .text import TEXT_FORMATS, PacketWriter

FILE_FORMAT = Choice(*TEXT_FORMATS, "pcap")
CURE = "set Overwrite"


class packet_file_sink(packet_callback):
    """Writes packets to a file, each at once: as `csv`, `json` lines, a `table` or `pcap`."""

    def __init__(
        self, path: str | os.PathLike[str], format: str = "csv", *, overwrite: bool = False
    ) -> None:
        format, path = checked("format", FILE_FORMAT, format), _named(path)
        check_writable(path, (), overwrite, CURE)
        write: PacketWriter
        with about(str(path)):
            if format == "pcap":
                write = Pcap(path.open("wb"), formats_of(LINKS.values()))
            elif format == "csv":
                write = CsvFile(path)
            else:
                write = TEXT_FORMATS[format](path.open("w", encoding="utf-8", newline=""))
        super().__init__(write)


class recording_sink(gr.hier_block2):
    """Saves its inputs as SigMF, and marks there any packets that come to its port `packets`."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        sample_rate: float,
        *,
        frequency: float | None = None,
        input_type: str = "complex",
        channels: int = 1,
        overwrite: bool = False,
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        channels = checked("channels", Integer(1, 16), channels)
        super().__init__("recording_sink", streams(channels, input_type), NO_STREAMS)
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        frequency = checked("frequency", OrAuto(FREQUENCY), frequency)
        paths = sigmf_paths(_named(path))
        for each in paths:
            check_writable(each, (), overwrite, CURE)
        with about(str(paths[0])):
            self._recorder = SigmfRecorder(
                paths, rate, frequency, "From a flowgraph", input_type == "complex", channels
            )
        atexit.register(self._recorder.close)
        for port in range(channels):
            self.connect((self, port), (self._recorder.block, port))
        take_packets(self, self._recorder)

    def close(self) -> None:
        """Adds a capture for each gap to the metadata. It is called when Python exits."""
        atexit.unregister(self._recorder.close)
        self._recorder.close()

    def failure(self) -> str:
        return self._recorder.failure()


def _named(path: str | os.PathLike[str]) -> Path:
    if not os.fspath(path):
        raise InputError("the file to write has no name")
    return Path(os.path.expanduser(path))
