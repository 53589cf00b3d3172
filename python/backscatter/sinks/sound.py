# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a tag's sound goes: a WAV file, or the speaker."""

import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from .. import _native
from ..errors import InputError

HEADROOM = 0.7  # an overlay that is not cancelled adds the programme to the tag's full scale
SAMPLE_BYTES = 2
HEADER_BYTES = 44
UNKNOWN_LENGTH = 0xFFFFFFFF


class WavRecorder(gr.hier_block2):
    """Writes 16-bit mono. Until it is closed, the header says to read on to the end.

    GNU Radio's wavfile_sink would hang the flowgraph on a full disk, and cannot feed a pipe.
    """

    def __init__(self, path: Path, sample_rate: float) -> None:
        super().__init__("wav", gr.io_signature(1, 1, gr.sizeof_float), gr.io_signature(0, 0, 0))
        self._path, self._sample_rate = path, round(sample_rate)
        self._file = path.open("wb", buffering=0)
        self._file.write(self._header(UNKNOWN_LENGTH))
        self._writer = _native.file_writer(self._file.fileno(), SAMPLE_BYTES)
        self.connect(self, blocks.float_to_short(1, HEADROOM * 2**15), self._writer)

    def close(self) -> None:
        with self._file:
            length = self._writer.items_written() * SAMPLE_BYTES
            if self._file.seekable():
                with suppress(OSError):  # a device cannot be cut
                    self._file.truncate(HEADER_BYTES + length)
                self._file.seek(0)
                self._file.write(self._header(length))

    def has_finished(self) -> bool:
        return bool(_native.has_finished(self._writer))

    def failure(self) -> str:
        reason = self._writer.failure()
        return str(reason and f"{self._path}: {reason}")

    def _header(self, length: int) -> bytes:
        rate, whole = self._sample_rate, min(length + HEADER_BYTES - 8, UNKNOWN_LENGTH)
        layout = struct.pack("<HHIIHH", 1, 1, rate, rate * SAMPLE_BYTES, SAMPLE_BYTES, 16)
        return b"".join(
            (
                struct.pack("<4sI4s4sI", b"RIFF", whole, b"WAVE", b"fmt ", len(layout)),
                layout,
                struct.pack("<4sI", b"data", min(length, UNKNOWN_LENGTH)),
            )
        )


class Speaker(gr.hier_block2):
    """The system's default sound device."""

    def __init__(self, sample_rate: float) -> None:
        super().__init__("play", gr.io_signature(1, 1, gr.sizeof_float), gr.io_signature(0, 0, 0))
        self._device = _open_device(sample_rate)
        # The device wraps around, where it should clip.
        self.connect(
            self,
            blocks.float_to_short(1, HEADROOM * 2**15),
            blocks.short_to_float(1, 2**15),
            self._device,
        )

    def has_finished(self) -> bool:
        return bool(_native.has_finished(self._device))

    def failure(self) -> str:
        return ""


def _open_device(sample_rate: float) -> Any:
    try:
        from gnuradio import audio  # only when it is needed, as it loads the sound libraries

        return audio.sink(round(sample_rate), "", True)
    except (ImportError, RuntimeError):
        raise InputError("no sound device can be opened; save the sound with --audio") from None
