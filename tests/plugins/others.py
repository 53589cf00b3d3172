# SPDX-License-Identifier: GPL-3.0-or-later
"""Plug-ins that have little in common with 4-PPM, or with each other."""

import numpy as np
from gnuradio import backscatter


class Chirps(backscatter.Modulation):
    """A square wave that sweeps from 8 to 24 cycles a symbol, from one of 16 places on."""

    name, symbols, positions = "chirps", 16, 64

    def phases(self, symbols, count):
        cycles = 8 + (symbols[:, None] + 16 * np.arange(count) / count) % 16
        return 2 * np.pi * np.cumsum(cycles, axis=1) / count

    def modulate(self, symbols):
        return np.sin(self.phases(symbols, 96)) > 0

    def demodulate(self, windows):
        chirps = np.exp(1j * self.phases(np.arange(16), windows.shape[1])).T.astype(np.complex64)
        tag = windows - windows.mean(axis=1, keepdims=True)
        return abs(tag @ chirps) ** 2 + abs(tag @ chirps.conj()) ** 2


class Dqpsk(backscatter.Modulation):
    """Quarter turns of a subcarrier's phase, from one symbol to the next."""

    name, symbols, margin = "dqpsk", 4, 1

    def modulate(self, symbols):
        return (np.arange(16) + np.cumsum(symbols)[:, None]) % 4 < 2

    def demodulate(self, windows):
        parts = windows.reshape(len(windows), 3, -1)
        tone = np.exp(-8j * np.pi * np.arange(parts.shape[2]) / parts.shape[2])
        upper, lower = parts @ tone, parts @ tone.conj()
        turn = upper[:, 1] * upper[:, 0].conj() + lower[:, 1].conj() * lower[:, 0]
        return (turn[:, None] * (-1j) ** np.arange(4)).real


class EnvelopePpm4(backscatter.Modulation):
    name, symbols = "envelope-ppm4", 4

    def modulate(self, symbols):
        return np.eye(4)[symbols]

    def demodulate(self, windows):
        slots = abs(windows).reshape(len(windows), 4, -1).mean(axis=2)
        return abs(slots - slots.mean(axis=1, keepdims=True))


class Slicer(backscatter.Detector):
    name, link, margin = "slicer", "ook", 3

    def demodulate(self, windows):
        chips = abs(windows).reshape(len(windows), 7, -1).mean(axis=2)
        swing = chips[:, 3] - chips.mean(axis=1)
        return np.stack([-swing, swing], axis=1)


class Tones(backscatter.Detector):
    name, link = "tones", "subcarrier"

    def demodulate(self, windows):
        time = np.arange(windows.shape[1]) / self.sample_rate
        tag = windows - windows.mean(axis=1, keepdims=True)
        return abs(tag @ np.exp(-2j * np.pi * np.outer(time, self.settings.tones)))
