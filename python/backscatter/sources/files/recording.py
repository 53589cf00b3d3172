# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording whose format, rate and layout are settled."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ... import _native
from ...values import format_number
from .container import Feed
from .formats import SampleFormat

STANDARD_INPUT = 0


@dataclass(frozen=True)
class Recording:
    path: Path | None  # None is standard input
    format: SampleFormat
    sample_rate: float
    frequency: float | None
    origins: dict[str, str]  # who said so, for format, sample_rate and frequency
    channels: int = 1
    samples: int = 0  # 0 if unknown
    segments: Sequence[_native.segment] = ()  # none unless it can be read at any position
    warnings: tuple[str, ...] = ()
    decode: Callable[[int, Feed], None] | None = None

    @property
    def name(self) -> str:
        return "standard input" if self.path is None else str(self.path)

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
        if self.decode:
            descriptor, pipe = os.pipe()
            threading.Thread(target=self.decode, args=(pipe, feed), daemon=True).start()
        else:
            descriptor = os.open(self.path, os.O_RDONLY) if self.path else os.dup(STANDARD_INPUT)
        try:
            layout = (self.format.native(), self.channels, list(channels), list(self.segments))
            yield _native.reader_config(descriptor, *layout), feed
        finally:
            os.close(descriptor)
