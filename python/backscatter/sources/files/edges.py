# SPDX-License-Identifier: GPL-3.0-or-later
"""A logic analyser's list of edges, which has a row only where a level changes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...values import format_number

SAMPLES_PER_PULSE = 16
SHORT_PULSE_PERCENTILE = 10  # and not the shortest, which may be a glitch
MAX_NUMBERS = 1 << 27


def holds_levels(table: NDArray[Any]) -> bool:
    if table.dtype.kind == "c":
        return False
    return bool(((table == table.min(axis=0)) | (table == table.max(axis=0))).all())


def rate_for(times: NDArray[np.float64]) -> float:
    steps = np.diff(times)
    needed = SAMPLES_PER_PULSE / np.percentile(steps[steps > 0], SHORT_PULSE_PERCENTILE)
    unit = 10.0 ** math.floor(math.log10(needed))
    return float(unit * math.ceil(needed / unit))


def sampled(times: NDArray[np.float64], levels: NDArray[Any], rate: float) -> NDArray[Any]:
    """Each row's levels hold until the next row's time, and the last row's for a few pulses."""
    span = float(times[-1] - times[0])
    if span * rate * levels.shape[1] > MAX_NUMBERS:
        raise InputError(
            f"its edges span {span:.4g} s, which at {format_number(rate, 'S/s')} is more than the "
            "limit of 134 million numbers; give a lower --rate, or export a shorter part"
        )
    starts = np.round((times - times[0]) * rate).astype(int)
    return np.repeat(levels, np.diff(starts, append=starts[-1] + 8 * SAMPLES_PER_PULSE), axis=0)
