# SPDX-License-Identifier: GPL-3.0-or-later
"""What one witness (the flags, a header, a file's name) says about a recording."""

from dataclasses import dataclass
from pathlib import Path

from .formats import SampleFormat


@dataclass(frozen=True)
class Description:
    origin: str
    format: SampleFormat | None = None
    sample_rate: float | None = None
    frequency: float | None = None


@dataclass(frozen=True)
class Container:
    """Where a file keeps its samples, and what it says of them."""

    path: Path
    description: Description
    first_byte: int = 0
    byte_count: int | None = None  # None is up to the end of the file
