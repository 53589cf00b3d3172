# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that plays a recording."""

import os

from gnuradio import gr

from .. import _native
from ..errors import InputError
from .recording import open_recording


class recording_source(gr.hier_block2):
    """Streams a recording once, as complex samples, or as floats if it is real.

    What is not given is taken from the file's metadata or its name. The result is in the
    attributes `sample_rate`, `frequency` and `output_type`. Giving `output_type` (`complex`
    or `float`) insists on it.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        sample_rate: float | str | None = None,
        frequency: float | str | None = None,
        format: str | None = None,
        output_type: str | None = None,
    ) -> None:
        recording = open_recording(
            path, sample_rate=sample_rate, frequency=frequency, format=format
        )
        reader = _native.file_reader(recording.layout())
        super().__init__("recording_source", gr.io_signature(0, 0, 0), reader.output_signature())
        self._recording, self._reader = recording, reader
        self.sample_rate = recording.sample_rate
        self.frequency = recording.frequency
        self.output_type = "complex" if recording.format.is_complex else "float"
        if output_type not in (None, self.output_type):
            raise InputError(f"{path}: it holds {self.output_type} samples, not {output_type}")
        self.connect(reader, self)

    def describe(self) -> str:
        """What was assumed, and where each assumption came from."""
        return f"{self._recording.path}: {self._recording.assumptions()}"

    def warnings(self) -> list[str]:
        """The damage found so far."""
        found = list(self._recording.warnings)
        if repaired := self._reader.samples_repaired():
            found.append(f"{repaired} samples were NaN or infinite, and were bridged")
        return found

    def seconds_read(self) -> float:
        return float(self._reader.samples_read() / self.sample_rate)

    def end_stream(self) -> None:
        """End early. Unlike stopping the flowgraph, this lets the receiver flush."""
        self._reader.end_stream()

    def failure(self) -> str:
        return str(self._reader.failure())
