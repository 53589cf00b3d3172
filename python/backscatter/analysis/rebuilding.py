# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform that a signal claims, fitted to some pieces of a lane."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import hilbert, lfilter

from .line_codes import information
from .signals import Signal
from .waves import Array, main_axis

BURST_BITS = 16  # for where one begins and ends, and for its clock
PHASE_STEP = 0.4  # radians: how finely a tone's phase is told, chip by chip
# The channel is any sum of low-pass filters with these time constants, in steps of the switch.
TIME_CONSTANTS = (0.15, 0.6, 2.5)
SWITCH_HARMONICS = (1, 3, 5, 7)
RIDGE = 1e-4


@dataclass(frozen=True)
class Pieces:
    samples: Array  # a row for each, without its mean
    times: Array
    rate: float
    is_one_sided: bool


@dataclass(frozen=True)
class Rebuilt:
    terms: Array  # the switch's waveform comes first
    bits: float  # that it takes to state them

    def fitted(self, samples: Array) -> Array:
        """One channel serves all pieces. Each has its own gain, since a tag may move."""
        turns = np.sum(samples * self.terms[0].conj(), axis=1, keepdims=True) + 1e-20
        turns /= np.abs(turns)
        terms = self.terms.reshape(len(self.terms), -1)
        products = (terms.conj() @ terms.T).astype(np.result_type(terms, float))
        products += np.diag(RIDGE * products.diagonal() + 1e-9)
        turned = (samples * turns.conj()).ravel()
        weights = np.linalg.solve(products, np.einsum("ij,j", terms.conj(), turned))
        shape = np.einsum("i,ij", weights.astype(samples.dtype), terms).reshape(samples.shape)
        power = np.sum(np.abs(shape) ** 2, axis=1)
        gains = np.sum(samples * shape.conj(), axis=1) / (power + 1e-3 * power.max() + 1e-30)
        return np.asarray(shape * gains[:, None])


def rebuild(signal: Signal, pieces: Pieces) -> Rebuilt:
    keying = signal.keying
    places = np.interp(pieces.times, keying.times, np.arange(len(keying.times)))
    index = np.round(places).astype(int)
    is_on = np.abs(pieces.times - keying.times[index]) < 0.6 / keying.rate
    begins = np.diff(np.where(is_on, index, -1), prepend=-2) != 0
    bits = np.sum(begins & is_on) * information(keying)
    bits += BURST_BITS * np.sum(is_on[:, 1:] & ~is_on[:, :-1])
    symbols, step = keying.symbols[index], 1 / keying.rate
    levels = is_on * (2 * symbols / (keying.levels - 1) - 1)
    inputs, unfiltered = [levels, is_on], []
    if signal.tones and max(map(abs, signal.tones)) < 0.51 * pieces.rate:
        gate = is_on & (symbols > 0) if signal.modulation == "ook" else is_on
        phase, phase_bits = _phase(signal, pieces, symbols, gate, begins)
        bits, step = bits + phase_bits, 0.5 / max(*map(abs, signal.tones), keying.rate)
        tilt = levels * (signal.modulation == "fsk")  # each tone has its own gain
        if pieces.is_one_sided:
            tone = gate * (np.cos(phase) + 1j * np.sin(phase))
            return Rebuilt(_centred(np.array([tone, tone * tilt], np.complex64)), bits)
        harmonics = [k for k in SWITCH_HARMONICS if k == 1 or k < step * pieces.rate]
        inputs = [
            gate * sum(np.cos(k * (phase - shift)) * (-1) ** (k // 2) / k for k in harmonics)
            for shift in (0, np.float32(np.pi / 2))
        ]
        # A real switch is not on for just half of the time.
        unfiltered = [gate * np.cos(2 * phase), gate * np.sin(2 * phase), inputs[0] * tilt]
        unfiltered += [levels, is_on]
    terms = [own := np.array(inputs, np.float32)]
    for kept in np.exp(-1 / (step * pieces.rate * np.array(TIME_CONSTANTS))).astype(np.float32):
        poles = np.array([1, -kept], np.float32)
        terms.append(lfilter([1 - kept], poles, own, zi=kept * own[..., :1])[0])
    terms.append(np.gradient(own, axis=2))  # for a delay
    return Rebuilt(_centred(np.array([*np.concatenate(terms), *unfiltered], np.float32)), bits)


def _phase(
    signal: Signal, pieces: Pieces, symbols: Array, gate: Array, begins: Array
) -> tuple[Array, float]:
    """The tone's at each sample, and the bits for where it strays from what the chips say."""
    hertz = np.array(signal.tones)[np.minimum(symbols, len(signal.tones) - 1)]
    turns = np.cumsum(hertz / pieces.rate, axis=1) + (signal.modulation == "bpsk") * symbols / 2
    phase = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    samples, firsts = pieces.samples, np.flatnonzero(begins)
    if np.iscomplexobj(samples) and not pieces.is_one_sided:
        samples = (samples * np.conj(main_axis(np.diff(samples)))).real
    if not pieces.is_one_sided:
        samples = hilbert(samples)
    if pieces.is_one_sided and signal.modulation == "ook":  # a cheap transmitter drifts far
        mixed = samples * gate * np.exp(-1j * phase)
        lag = 1 + int(pieces.rate / signal.keying.rate / 12)
        drifts = np.angle(np.sum(mixed[:, lag:] * mixed[:, :-lag].conj(), axis=1)) / lag
        phase += drifts[:, None] * np.arange(phase.shape[1])
    sums = np.add.reduceat((samples * (np.cos(phase) - 1j * np.sin(phase))).ravel(), firsts)
    if signal.modulation == "bpsk":  # its phase holds from chip to chip
        sums = np.convolve(sums * gate.ravel()[firsts], [1, 2, 3, 2, 1])[2:-2]
    strays = np.angle(sums)
    steps = np.angle(np.exp(1j * np.diff(strays[gate.ravel()[firsts]])))
    phase += np.repeat(strays, np.diff(firsts, append=phase.size)).reshape(phase.shape)
    return phase, float(np.sum(np.log2(1 + (steps / PHASE_STEP) ** 2)) / 2)


def _centred(terms: Array) -> Array:
    terms -= terms.mean(axis=2, keepdims=True)
    return terms
