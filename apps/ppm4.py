# SPDX-License-Identifier: GPL-3.0-or-later
"""A plug-in for pulse-position modulation: gr_backscatter demo ppm4 --plugin ppm4.py"""

import numpy as np
from gnuradio import backscatter


class Ppm4(backscatter.Modulation):
    name = "ppm4"
    symbols = 4

    def modulate(self, symbols: np.ndarray) -> np.ndarray:
        """The switch is on in one of four slots."""
        return np.eye(4)[symbols]

    def demodulate(self, windows: np.ndarray) -> np.ndarray:
        """That slot lies furthest from the mean of all four, which is mostly the carrier."""
        slots = windows.reshape(len(windows), 4, -1).mean(axis=2)
        return abs(slots - slots.mean(axis=1, keepdims=True))
