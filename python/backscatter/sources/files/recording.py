# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording whose format, rate and layout are settled."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ... import _native
from ...system import open_for_reading
from ...values import format_number
from .container import Feed
from .formats import SampleFormat
from .pipes import Pipe

ARRAY_NAME = "the array"


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path | None  # None is standard input, or an array
    format: SampleFormat
    sample_rate: float
    frequency: float | None
    origins: dict[str, str]  # who said so, for format, sample_rate and frequency
    channels: int = 1
    samples: int = 0  # 0 if unknown
    segments: Sequence[_native.segment] = ()  # none unless it can be read at any position
    warnings: tuple[str, ...] = ()
    decode: Callable[[int, Feed], None] | None = None
    table: NDArray[Any] | None = None  # samples that are in memory
    pipe: Pipe | None = None
    doubt: str = ""  # how else it might be meant, in case it gives no packets
    own_frequency: float | None = None  # its centre, whatever the options say
    companions: tuple[Path, ...] = ()  # the other files that were read

    @property
    def is_standard_input(self) -> bool:
        return self.path is None and self.table is None

    @property
    def name(self) -> str:
        return str(self.path or ("standard input" if self.is_standard_input else ARRAY_NAME))

    @property
    def sample_type(self) -> str:
        return "complex" if self.format.is_complex else "float"

    def assumptions(self) -> str:
        facts = {"format": str(self.format), "sample_rate": format_number(self.sample_rate, "S/s")}
        if self.frequency is not None:
            facts["frequency"] = format_number(self.frequency, "Hz")
        by_origin: dict[str, list[str]] = {}
        for key, fact in facts.items():
            by_origin.setdefault(self.origins[key], []).append(fact)
        return "; ".join(f"{', '.join(said)} (from {who})" for who, said in by_origin.items())

    @contextmanager
    def opened(self, channels: Sequence[int]) -> Iterator[tuple[_native.reader_config, Feed]]:
        """Make a C++ reader inside the `with`; it keeps the file open after that."""
        feed = Feed()
        layout = (self.format.native(), self.channels, list(channels), list(self.segments))
        if self.table is not None:
            yield _native.reader_config(self.table, *layout), feed
            return
        if self.pipe:
            try:
                yield _native.reader_config(self.pipe.descriptor, *layout, self.pipe.taken), feed
            finally:
                self.pipe.close()
            return
        if self.decode:
            descriptor, pipe = os.pipe()
            threading.Thread(target=self.decode, args=(pipe, feed), daemon=True).start()
        else:
            descriptor = open_for_reading(self.path or "")
        try:
            yield _native.reader_config(descriptor, *layout), feed
        finally:
            os.close(descriptor)
