# SPDX-License-Identifier: GPL-3.0-or-later
"""Working out what a recording holds: a flag beats metadata, which beats the file name."""

import os
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _native
from ..errors import InputError, about
from ..settings import checked
from ..values import FREQUENCY, SAMPLE_RATE, OrAuto, format_number
from .description import Container, Description
from .formats import COMMON_FORMATS, SampleFormat, parse_format
from .names import describe_name
from .sigmf import DATA_SUFFIX, META_SUFFIX, open_sigmf


@dataclass(frozen=True)
class Recording:
    path: Path
    format: SampleFormat
    sample_rate: float
    frequency: float | None
    first_byte: int
    samples: int
    origins: dict[str, str]  # who said so, for format, sample_rate and frequency
    warnings: tuple[str, ...] = ()

    def layout(self) -> _native.file_layout:
        path = os.fsencode(self.path)
        return _native.file_layout(path, self.format.native(), self.first_byte, self.samples)

    def assumptions(self) -> str:
        facts = {"format": str(self.format), "sample_rate": format_number(self.sample_rate, "S/s")}
        if self.frequency is not None:
            facts["frequency"] = format_number(self.frequency, "Hz")
        by_origin: dict[str, list[str]] = {}
        for key, fact in facts.items():
            by_origin.setdefault(self.origins[key], []).append(fact)
        return "; ".join(f"{', '.join(said)} (from {who})" for who, said in by_origin.items())


def open_recording(
    path: str | os.PathLike[str],
    *,
    sample_rate: object = None,
    frequency: object = None,
    format: object = None,
    default_rate: float | None = None,
) -> Recording:
    path = Path(os.path.expanduser(path))
    given = Description(
        "the options",
        checked("format", OrAuto(parse_format), format),
        checked("sample rate", OrAuto(SAMPLE_RATE), sample_rate),
        checked("frequency", OrAuto(FREQUENCY), frequency),
    )
    with about(str(path)):
        _size_of(path)
    if path.suffix in (META_SUFFIX, DATA_SUFFIX):
        container = open_sigmf(path)
    else:
        container = Container(path, Description("the file"))
    fallback = Description("the flowgraph", sample_rate=default_rate)
    with about(str(container.path)):
        return _combine(container, [given, container.description, describe_name(path), fallback])


def _size_of(path: Path) -> int:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a folder or a device, not a file")
    if status.st_size == 0:
        raise InputError("the file is empty")
    path.open("rb").close()
    return status.st_size


def _combine(container: Container, witnesses: list[Description]) -> Recording:
    facts: dict[str, Any] = {}
    origins = {}
    for key in ("format", "sample_rate", "frequency"):
        for witness in witnesses:
            if key not in facts and getattr(witness, key) is not None:
                facts[key], origins[key] = getattr(witness, key), witness.origin
    if "format" not in facts:
        raise InputError(f"the format is unknown; give --format ({', '.join(COMMON_FORMATS)})")
    if "sample_rate" not in facts:
        raise InputError("the sample rate is unknown; give --rate, or name the file like x_250k")

    size = _size_of(container.path) - container.first_byte
    samples, spare = divmod(size, facts["format"].sample_bytes)
    if samples <= 0:
        raise InputError("the file is empty: it holds not one whole sample")
    return Recording(
        container.path,
        facts["format"],
        checked("sample rate", SAMPLE_RATE, facts["sample_rate"]),
        facts.get("frequency"),
        container.first_byte,
        samples,
        origins,
        ("the file ends in the middle of a sample",) * (spare > 0),
    )
