# SPDX-License-Identifier: GPL-3.0-or-later
"""What the columns of a table of numbers mean: time, I and Q, or channels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...text_files import UNDECODABLE
from ..source import MAX_CHANNELS
from . import edges
from .container import Container, Description
from .formats import SampleFormat
from .plausibility import MAY_BE_IQ, looks_interleaved

MIN_TIME_ROWS = 16
UNEVEN = "its times are unevenly spaced; the samples are taken to be even"
_PREFIXES = {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "pico": 1e-12}
_PREFIXES |= {"": 1, "m": 1e-3, "n": 1e-9, "p": 1e-12, **dict.fromkeys(f"uµμ{UNDECODABLE}", 1e-6)}
# µ is the only prefix outside ASCII, so it is what an old code page leaves undecodable.
_UNIT = re.compile(
    rf"(?:(?<=[(\[_/ \"])|(?=milli|micro|nano)){UNDECODABLE}*?({'|'.join(_PREFIXES)})"
    r"s(?:ecs?|econds?)?(?![a-z])"
)
_CHANNEL = re.compile(r"(?<![a-z])(ch|chan|channel|volt)", re.I)


@dataclass(frozen=True)
class Clock:
    """What a column of times, or of row numbers, says."""

    sample_rate: float | None
    uneven_seconds: NDArray[np.float64] | None = None


def clock_of(column: NDArray[Any], label: str = "") -> Clock | None:
    """None if the column does not keep rising."""
    if len(column) < MIN_TIME_ROWS or column.dtype.kind == "c" and column.imag.any():
        return None
    if not (np.diff(column[:1000].real.astype(float)) >= 0).all():
        return None
    times = column.real.astype(float)
    steps, span = np.diff(times), times[-1] - times[0]
    rises = steps[steps > 0]
    if not ((steps >= 0).all() and np.isfinite(span) and len(rises) >= MIN_TIME_ROWS - 1):
        return None
    unit = _UNIT.search(label.lower())
    if not unit and (steps == 1).all():
        return Clock(None)
    seconds = _PREFIXES[unit[1]] if unit else 1
    straight = np.linspace(times[0], times[-1], len(times))
    # Times that are printed with few digits stray from the line by one in their last place.
    stray, step = np.abs(times - straight).max(), span / len(steps)
    last_place = 10 ** np.floor(np.log10(np.abs(times).max()) - 4)
    if stray > 1.01 * max(rises.min(), step, last_place):
        # Times that jitter, or are rounded, still have the right mean.
        usual = rises[rises < 1.5 * np.median(rises)].mean()
        return Clock(float(f"{1 / usual / seconds:.6g}"), times * seconds)
    return Clock(_roundest(1 / step / seconds, max(2 * stray / span, 1e-9)))


def _roundest(value: float, tolerance: float) -> float:
    rounded = (float(f"{value:.{digits}g}") for digits in range(1, 13))
    return next((each for each in rounded if abs(each - value) <= tolerance * value), value)


def hold_columns(
    table: NDArray[Any], said: Description, is_iq: bool | None, labels: Sequence[str] = ()
) -> Container:
    """`table` has a row for each sample. `labels` are its columns' headings, if it has any."""
    if table.size == 0:
        raise InputError("it is empty: it holds not one sample")
    labels = list(labels) if len(labels) == table.shape[1] else [""] * table.shape[1]
    clock = Clock(None)
    for at, rest in ((0, slice(1, None)), (0, slice(1, None)), (-1, slice(-1))):
        if table.shape[1] > 1 and (found := clock_of(table[:, at], labels[at])):
            table, labels = table[:, rest], labels[rest]
            clock = found if found.sample_rate else clock
    words = [label.strip(" \"'").lower() for label in labels]
    if table.shape[1] > 1 and any(word.startswith("time") for word in words):
        raise InputError("its column of times does not keep rising; mend it, or remove it")
    if words == ["q", "i"]:
        table = table[:, ::-1]
    if (times := clock.uneven_seconds) is not None and not is_iq and edges.holds_levels(table):
        container = _lay_out(table.astype(np.float32), False, are_channels=True)
        said = replace(said, format=container.description.format, sample_rate=edges.rate_for(times))
        return replace(container, description=said, edge_times=times)
    container = _lay_out(table, is_iq, are_channels=bool(_CHANNEL.search(" ".join(labels))))
    rate = said.sample_rate or clock.sample_rate
    said = replace(said, format=container.description.format, sample_rate=rate)
    return replace(container, description=said, warnings=(UNEVEN,) * (times is not None))


def _lay_out(table: NDArray[Any], is_iq: bool | None, are_channels: bool) -> Container:
    is_complex, doubt = table.dtype.kind == "c", ""
    if is_complex and is_iq is False:
        raise InputError("it holds complex numbers, so they cannot be read as real samples")
    if not is_complex and is_iq and table.shape[1] == 1:
        table = table[: len(table) // 2 * 2].reshape(-1, 2)
    if not is_complex and is_iq is None:
        is_iq = table.shape[1] == 2 and not are_channels
        if is_iq:
            doubt = "its two columns were read as I and Q; if they are not, give --format real"
        elif table.shape[1] % 2 == 0 or table.shape[1] == 1 and looks_interleaved(table[:, 0]):
            doubt = f"{MAY_BE_IQ}; give --format iq"
    width = 2 if is_iq and not is_complex else 1
    channels, odd = divmod(table.shape[1], width)
    if odd or channels > MAX_CHANNELS:
        wanted = "two for each channel of IQ" if odd else f"at most {MAX_CHANNELS} channels"
        raise InputError(f"it has {table.shape[1]} columns of samples, and there can be {wanted}")
    is_counted = table.dtype.kind == "u" and width == 1
    if is_counted and table.max() <= np.iinfo(table.dtype).max // 2:
        # A converter's counts, such as 12 bits in 16, which have no zero in the middle.
        table = table.view(table.dtype.str.replace("u", "i"))
    number = {"i": "s", "u": "u"}.get(table.dtype.kind, "f")
    bits = table.dtype.itemsize * (4 if is_complex else 8)
    if bits not in ((32, 64) if number == "f" else (8, 16, 32)) or table.dtype.kind == "b":
        table, number, bits = table.astype(complex if is_complex else float), "f", 64
    format = SampleFormat(number, bits, is_complex or width == 2, table.dtype.str[0] == ">")
    return Container(None, Description("", format), channels=channels, table=table, doubt=doubt)
