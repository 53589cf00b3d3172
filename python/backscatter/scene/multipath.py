# SPDX-License-Identifier: GPL-3.0-or-later
"""Echoes, as the taps of a filter."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

INTERPOLATION_REACH = 16  # samples to each side of a delay that falls between samples
KAISER_BETA = 6


@dataclass(frozen=True)
class Echo:
    gain: complex
    delay: float  # seconds


def draw_echoes(count: int, level_db: float, delay: float, random: Random) -> list[Echo]:
    """Echo k comes k times as late as the first, at 1/k of its amplitude and in any phase."""
    return [
        Echo(cmath.rect(10 ** (level_db / 20) / k, random.uniform(0, math.tau)), k * delay)
        for k in range(1, count + 1)
    ]


def multipath_taps(echoes: Sequence[Echo], sample_rate: float, offset: float) -> list[complex]:
    """The direct path and its echoes, exact around `offset`."""
    if not echoes:
        return [1]
    longest = math.ceil(max(echo.delay for echo in echoes) * sample_rate)
    time = np.arange(-INTERPOLATION_REACH, longest + INTERPOLATION_REACH + 1)
    taps = np.zeros(len(time), complex)
    for path in (Echo(1, 0), *echoes):
        lag = time - path.delay * sample_rate
        inside = np.clip(1 - (lag / INTERPOLATION_REACH) ** 2, 0, None)
        window = np.i0(KAISER_BETA * np.sqrt(inside)) / np.i0(KAISER_BETA) * (inside > 0)
        taps += path.gain * np.sinc(lag) * window
    return list(taps * np.exp(2j * np.pi * offset / sample_rate * time))
