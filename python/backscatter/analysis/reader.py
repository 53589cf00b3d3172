# SPDX-License-Identifier: GPL-3.0-or-later
"""When a reader talks. It cuts into its own carrier, more deeply than the tag that answers."""

import numpy as np

from .capture import Capture
from .waves import in_rows, ranked, stretches

BLOCKS, LEAST_BLOCK, MOST_BLOCK = 4096, 32, 512  # the last two are samples
ACTIVE = 4  # times the range of a quiet block
LEAST_DEPTH = 0.35  # of the carrier
DEEP, SHALLOW = 0.8, 0.7  # of the deepest cut
LEAST_ANSWERS = 0.15  # of the reader's time


def reader_spans(capture: Capture) -> list[tuple[int, int]]:
    """The first sample and the end of each. There are none unless something answers."""
    size = int(np.clip(len(capture.samples) // BLOCKS, LEAST_BLOCK, MOST_BLOCK))
    rows = in_rows(np.abs(capture.samples) if capture.is_iq else capture.samples, size)
    lows, highs = rows.min(axis=1), rows.max(axis=1)
    is_active = highs - lows > ACTIVE * ranked(highs - lows, 0.1)
    carrier = float(np.median((lows + highs)[~is_active])) / 2
    depths = (carrier - lows) * is_active
    deepest = ranked(depths, 0.998)[0]
    if not 0 < LEAST_DEPTH * carrier < deepest < 1.1 * carrier:
        return []
    is_reader = np.convolve(depths > DEEP * deepest, np.ones(3), "same") > 0
    answers = depths[is_active & ~is_reader]
    if len(answers) <= LEAST_ANSWERS * is_reader.sum() or np.median(answers) > SHALLOW * deepest:
        return []
    return [(first * size, end * size) for first, end in stretches(is_reader, 2)]
