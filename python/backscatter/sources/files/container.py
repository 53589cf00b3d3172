# SPDX-License-Identifier: GPL-3.0-or-later
"""What the readers of headers and names report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from .formats import SampleFormat


@dataclass(frozen=True)
class Description:
    """What one witness (the options, a header, the name) says about a recording."""

    origin: str
    format: SampleFormat | None = None
    sample_rate: float | None = None
    frequency: float | None = None


@dataclass(frozen=True)
class Capture:
    """A run of samples, which lasts until the next one's `first_sample`."""

    first_sample: int = 0
    header_bytes: int = 0
    after_gap: bool = False  # samples were lost
    utc: float | None = None
    after_break: bool = False  # none are known to be, but no frame may be joined across
    retuned_by: float | None = None  # Hz from the first capture, if it differs from the last


@dataclass
class Feed:
    """Samples that are decoded as they are read."""

    failure: str = ""


@dataclass(frozen=True)
class Container:
    """Where a file keeps its samples, and what it says of them."""

    path: Path | None
    description: Description
    first_byte: int = 0
    byte_count: int | None = None  # None is up to the end of the file
    channels: int = 1
    captures: tuple[Capture, ...] = (Capture(),)
    warnings: tuple[str, ...] = ()
    is_raw: bool = False  # nothing but its name vouches for the format
    # For a compressed file: writes its samples to a pipe, which it then closes.
    decode: Callable[[int, Feed], None] | None = field(default=None, compare=False)
    frames: int = 0  # of a compressed file, as far as it says
    table: NDArray[Any] | None = field(default=None, compare=False)  # a row for each sample
    edge_times: NDArray[Any] | None = field(default=None, compare=False)  # if its rows are edges
    companions: tuple[Path, ...] = ()  # the other files that were read
    doubt: str = ""  # how else it might be meant, in case it gives no packets
