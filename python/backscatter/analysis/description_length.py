# SPDX-License-Identifier: GPL-3.0-or-later
"""The one measure: of two signals, the better describes the recording in fewer bits.

A description is the chips, and then what is left once the waveform that they claim is taken away.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.signal import hilbert, lfilter

from .chips import Signal
from .lanes import Lane
from .line_codes import information
from .waves import Array, main_axis, ranked, smooth

PIECES = 4  # where each of the two sends
FAST_CHIPS, SLOW_CHIPS, MOST_PIECE_SAMPLES = 80, 8, 4096
CHIP_SAMPLES, CYCLE_SAMPLES = 5, 8  # at least, if the lane has as many
# No model is exact, so detail that is finer than this share of a chip's energy earns nothing.
# Otherwise the fastest chips would win on any strong signal, by following its distortion.
DISTORTION = 0.25
BITS_PER_VARIANCE = 0.5 / np.log(2)  # for a Gaussian's square
OTHER_CLOCK = 1.5  # times the rate
NOISE_BINS = 4
EXPLAINED = 0.5  # of a rival's energy
CLOSE, UNDECIDED, TIE = 0.25, 0.03, 0.01  # of the bits that the winner saves
BURST_BITS = 16  # for where one begins and ends, and for its clock
PHASE_STEP = 0.4  # radians: how finely a tone's phase is told, chip by chip
# The channel is any sum of low-pass filters with these time constants, in steps of the switch.
TIME_CONSTANTS = (0.15, 0.6, 2.5)
SWITCH_HARMONICS = (1, 3, 5, 7)
RIDGE = 1e-4


class Pieces(NamedTuple):
    samples: Array  # a row for each, without its mean
    times: Array
    rate: float
    is_one_sided: bool


class Account(NamedTuple):
    """Of one signal, beside another."""

    saved: float  # bits, against having no signal
    energy: float
    own_energy: float  # which the other does not explain
    share: float  # of all that rises above the noise while it sends


class Verdict(NamedTuple):
    winner: Signal
    share: float
    rivals: list[tuple[float, Signal]]  # close readings of it, by how far each is behind
    others: list[tuple[float, Signal]]  # which it does not explain, by energy relative to its own


def best_of(signals: list[Signal]) -> Verdict:
    """Each in turn is compared with the best so far, from the clearest down."""
    compared = cache(_compared)
    signals = sorted(signals, key=lambda each: -each.keying.clarity)
    winner = signals[0]
    for signal in signals[1:]:
        held, challenger = compared(winner, signal)
        lead = (challenger.saved - held.saved) / (abs(held.saved) + 1)
        # Where nothing decides, fewer chips are the commoner reading.
        is_slower = signal.keying.rate < winner.keying.rate / OTHER_CLOCK
        needed = -UNDECIDED if is_slower else TIE if signal.is_like(winner) else UNDECIDED
        winner = signal if lead > needed else winner
    rivals, others = [], []
    for signal in (each for each in signals if each is not winner):
        own, other = compared(winner, signal)
        behind = (own.saved - other.saved) / (abs(own.saved) + 1)
        if other.own_energy > EXPLAINED * other.energy:
            others.append((other.energy / own.energy, signal))
        elif behind < CLOSE:
            rivals.append((behind, signal))
    share = _compared(winner, winner)[0].share
    return Verdict(winner, share, sorted(rivals, key=lambda each: each[0]), others)


def _compared(one: Signal, other: Signal) -> tuple[Account, Account]:
    """Over the lanes of both."""
    lanes = [one.lane] if one.lane is other.lane else [one.lane, other.lane]
    first, second = np.sum([_accounts(one, other, lane) for lane in lanes], axis=0)
    return Account(*first), Account(*second)


def _accounts(one: Signal, other: Signal, lane: Lane) -> Array:
    pieces = _pieces(lane, one, other)
    samples, rebuilt = pieces.samples, [_rebuild(one, pieces)]
    rebuilt.append(rebuilt[0] if other is one else _rebuild(other, pieces))
    fits = [_fitted(terms, samples) for terms, _ in rebuilt]
    lefts = [_spectrum(samples - fit) for fit in fits]
    whole, numbers = _spectrum(samples), 1 + np.iscomplexobj(samples)  # in a sample
    fastest = max(one.keying.rate, other.keying.rate)
    chip_energy = (whole.mean() - min(map(np.mean, lefts))) * max(1, pieces.rate / fastest)
    # That of one bit of M-FSK, and in PAM that of a step between neighbouring levels.
    sizes = [(own.keying.levels, own.tones) for own in (one, other)]
    chip_energy /= max(np.log2(size) if tones else (size**2 - 1) / 3 for size, tones in sizes)
    # Noise may have any spectrum: hum, spurs and phase noise weigh little.
    noise = smooth(np.minimum(*lefts), NOISE_BINS) + DISTORTION * abs(chip_energy) + 1e-30
    weights = BITS_PER_VARIANCE * numbers * len(samples) / noise
    is_fast = np.abs(fft.fftfreq(len(whole), 1 / pieces.rate)) > fastest / 8
    accounts = []
    for k, signal in enumerate((one, other)):
        (terms, bits), fit, left = rebuilt[k], fits[k], lefts[k]
        own = _fitted(terms, samples - fits[1 - k])
        excess = np.maximum(0, left - 2 * ranked(left, 0.5))[is_fast].sum()
        energy, own_energy = (_spectrum(part) @ weights + 1e-30 for part in (fit, own))
        taken = abs(np.sum(whole - left)) + 1e-30
        saved = (whole - left) @ weights - bits * (signal.lane is lane)
        accounts.append([saved, energy, own_energy, taken / (taken + excess)])
    return np.array(accounts)


def _spectrum(rows: Array) -> Array:
    return np.asarray(np.mean(np.abs(fft.fft(rows, norm="ortho")) ** 2, axis=0, dtype=float))


def _pieces(lane: Lane, one: Signal, other: Signal) -> Pieces:
    """From where both were looked for, at a rate that holds them."""
    wave, rates = lane.wave, sorted(each.keying.rate for each in (one, other))
    tones = [abs(tone) for tone in one.tones + other.tones if abs(tone) < 0.51 * wave.rate]
    step = max(1, int(wave.rate / max([CHIP_SAMPLES * rates[1], *CYCLE_SAMPLES * np.array(tones)])))
    seconds = max(FAST_CHIPS / rates[1], SLOW_CHIPS / rates[0])
    size = min(MOST_PIECE_SAMPLES, fft.next_fast_len(int(seconds * wave.rate / step) + 16))
    size = min(size, len(wave.samples) // step)
    middles: list[float] = []
    for own, rival in ((one.keying, other.keying), (other.keying, one.keying)):
        edges = own.times[np.diff(own.symbols, prepend=-1) != 0] - 0.5 / own.rate
        shared = edges[(edges > rival.span[0]) & (edges < rival.span[1])]
        shares = (np.arange(PIECES) + (0.3 if middles else 0.7)) / PIECES
        middles += list(ranked(shared if len(shared) > PIECES else edges, *shares))
    firsts = ((np.array(middles) - wave.start) * wave.rate - size * step / 2).astype(int)
    firsts = np.clip(firsts, 0, len(wave.samples) - size * step)
    rows = np.array([wave.samples[at : at + size * step].reshape(size, -1) for at in firsts])
    rows = np.einsum("ijk->ij", rows)
    times = wave.start + (firsts[:, None] + (np.arange(size) + 0.5) * step) / wave.rate
    return Pieces(rows - rows.mean(axis=1)[:, None], times, wave.rate / step, lane.is_one_sided)


def _fitted(terms: Array, samples: Array) -> Array:
    """One channel serves all pieces. Each has its own gain, since a tag may move."""
    terms = terms - terms.mean(axis=2, keepdims=True)
    turns = np.sum(samples * terms[0].conj(), axis=1, keepdims=True) + 1e-20
    turns /= np.abs(turns)
    terms = terms.reshape(len(terms), -1)
    products = (terms.conj() @ terms.T).astype(np.result_type(terms, float))
    products += np.diag(RIDGE * products.diagonal() + 1e-9)
    turned = (samples * turns.conj()).ravel()
    weights = np.linalg.solve(products, np.einsum("ij,j", terms.conj(), turned))
    shape = np.einsum("i,ij", weights.astype(samples.dtype), terms).reshape(samples.shape)
    power = np.sum(np.abs(shape) ** 2, axis=1)
    gains = np.sum(samples * shape.conj(), axis=1) / (power + 1e-3 * power.max() + 1e-30)
    return np.asarray(shape * gains[:, None])


def _rebuild(signal: Signal, pieces: Pieces) -> tuple[Array, float]:
    """Its terms, of which the switch's waveform is the first, and the bits that state them."""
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
            return np.array([tone, tone * tilt], np.complex64), bits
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
    return np.array([*np.concatenate(terms), *unfiltered], np.float32), bits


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
    sums = np.add.reduceat((samples * (np.cos(phase) - 1j * np.sin(phase))).ravel(), firsts)
    strays = np.angle(sums)
    steps = np.angle(np.exp(1j * np.diff(strays[gate.ravel()[firsts]])))
    phase += np.repeat(strays, np.diff(firsts, append=phase.size)).reshape(phase.shape)
    return phase, float(np.sum(np.log2(1 + (steps / PHASE_STEP) ** 2)) / 2)
