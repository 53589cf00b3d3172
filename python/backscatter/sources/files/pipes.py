# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples on a pipe, which may begin with a WAV header."""

import os
import weakref
from pathlib import Path

from ...errors import InputError
from ...system import becomes_readable, open_for_reading
from . import wav
from .container import Container, Description

STANDARD_INPUT = 0
PATIENCE_SECONDS = 2


class Pipe:
    """An open pipe, and the samples that have been taken from it to see what it holds."""

    def __init__(self, path: Path | None) -> None:
        if path is None and os.isatty(STANDARD_INPUT):
            raise InputError("it is a terminal; pipe samples into it")
        self.descriptor = open_for_reading(path) if path else os.dup(STANDARD_INPUT)
        self.close = weakref.finalize(self, os.close, self.descriptor)
        self.taken = b""
        self._path = path

    def examine(self, is_iq: bool | None, can_do_without: bool) -> Container:
        """With `can_do_without` a header, a pipe that is slow to start is not waited for."""
        patience = PATIENCE_SECONDS if can_do_without else None
        if becomes_readable(self.descriptor, patience):
            self.taken = self._read(4)
            if self.taken in wav.MAGICS:
                self.taken += self._read(wav.RIFF_HEADER_BYTES - 4)
        if not wav.has_magic(self.taken):
            return Container(self._path, Description("the pipe"))
        self.taken = b""
        return wav.open_wav_stream(self._read, self._path, is_iq)

    def _read(self, count: int) -> bytes:
        data = b""
        while len(data) < count and (more := os.read(self.descriptor, count - len(data))):
            data += more
        return data
