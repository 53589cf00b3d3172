# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a raw file's bytes look like the format that is claimed for them.

Only clear evidence counts, since a wrong refusal is worse than a wasted run.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .formats import SampleFormat

WINDOWS, WINDOW_BYTES = 8, 4096
MIN_BYTES = 2048
SANE_MAGNITUDES = (1e-15, 1e12)

Bytes = NDArray[np.uint8]


def doubt_about(path: Path, claimed: SampleFormat) -> str | None:
    data = _spread_sample(path)
    if len(data) < MIN_BYTES or claimed.big_endian:
        return None
    if _is_text(data):
        return f"the bytes do not look like {claimed}, but like text; save the samples as binary"
    likely = _likely_format(data)
    if claimed.number == "f":
        fits = _are_floats(data.view(f"<f{claimed.bits // 8}"))
    elif claimed.bits == 8:
        fits = likely in (None, f"c{claimed.number}8")
    else:
        fits = claimed.bits > 16 or claimed.number == "u" or likely in (None, "cs16")
    if fits:
        return None
    if likely and likely != str(claimed):
        return f"the bytes do not look like {claimed}, but like {likely}; give --format {likely}"
    return f"the bytes do not look like {claimed}; give the right --format"


def _spread_sample(path: Path) -> Bytes:
    """From all over the file, and without the stretches of zeros that dropouts leave."""
    size = path.stat().st_size
    step = max(WINDOW_BYTES, size // WINDOWS // WINDOW_BYTES * WINDOW_BYTES)
    pieces = b""
    with path.open("rb") as file:
        for start in range(0, size, step):
            file.seek(start)
            pieces += file.read(WINDOW_BYTES)
    rows = np.frombuffer(pieces[: len(pieces) // 16 * 16], np.uint8).reshape(-1, 16)
    return np.ravel(rows[rows.any(axis=1)])


def _is_text(data: Bytes) -> bool:
    line_ends = np.isin(data, (10, 13))
    return bool(line_ends.any() and np.all(line_ends | (data == 9) | ((data >= 32) & (data < 127))))


def _are_floats(values: NDArray[Any]) -> bool:
    """Integers read as floats are mostly absurdly large or small."""
    with np.errstate(invalid="ignore"):
        larger = np.abs(values).reshape(-1, 2).max(axis=1)  # I or Q alone can be next to nothing
        magnitudes = larger[np.isfinite(larger) & (larger != 0)]
    sane = (magnitudes > SANE_MAGNITUDES[0]) & (magnitudes < SANE_MAGNITUDES[1])
    return bool(len(sane) > 0 and sane.mean() > 0.85)


def _swings(values: NDArray[Any]) -> bool:
    """Whether I and Q both move around zero. A carrier that stands still tells nothing."""
    pairs = values.reshape(-1, 2).astype(float)
    return bool(np.all(np.abs(pairs.mean(axis=0)) < pairs.std(axis=0) / 2))


def _distance(a: Bytes, b: Bytes | None = None) -> float:
    """Between two histograms, from 0 to 1; or of one from a flat histogram."""

    def shares(values: Bytes) -> NDArray[np.float64]:
        return np.bincount(values >> 3, minlength=32) / len(values)

    return float(np.abs(shares(a) - (1 / 32 if b is None else shares(b))).sum() / 2)


def _likely_format(data: Bytes) -> str | None:
    lanes = [data[lane::4] for lane in range(4)]
    low, high = data[0::2], data[1::2]
    # In a float, only the top byte is confined to a few values.
    has_exponent = _distance(lanes[2]) < 0.35 < _distance(lanes[3] % np.uint8(128))
    has_mantissa = _distance(lanes[1]) < 0.1 or not lanes[0].any()
    if has_exponent and has_mantissa and _are_floats(data.view("<f4")):
        return "cf32"
    if _distance(lanes[0], lanes[2]) > 0.1 or _distance(lanes[1], lanes[3]) > 0.1:
        return None
    # In 16 bits the low byte is evenly spread, or else the high one holds only the sign.
    is_sign = np.array_equal(high, np.where(low < 128, 0, 255))
    if (is_sign or _distance(low) < 0.06 and _distance(high) > 0.2) and _swings(data.view("<i2")):
        return "cs16" if len(np.unique(low)) > 4 else None
    # In 8 bits, I and Q are spread alike, and not evenly. They pass through zero.
    if _distance(low, high) < 0.06 and _distance(low) > 0.2 and np.mean(low == high) < 0.9:
        readings = {"cs8": data.view(np.int8) + 0.0, "cu8": data - 127.5}
        passing = [name for name, values in readings.items() if np.mean(np.abs(values) < 32) > 0.01]
        if len(passing) == 1 and _swings(readings[passing[0]]):
            return passing[0]
    return None
