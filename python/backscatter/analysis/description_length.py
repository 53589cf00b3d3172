# SPDX-License-Identifier: GPL-3.0-or-later
"""The one measure: of two signals, the better describes the recording in fewer bits.

A description is the chips, and then what is left once the waveform that they claim is taken away.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from .lanes import Lane
from .rebuilding import Pieces, rebuild
from .signals import Signal
from .waves import Array, ranked, smooth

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
    """Of those with the same chips only the clearest contends."""
    views: dict[Signal, list[Signal]] = {}
    for signal in sorted(signals, key=lambda each: -each.keying.clarity):
        views.setdefault(next(filter(signal.has_chips_of, views), signal), []).append(signal)
    compared = cache(_compared)
    winner, *challengers = views
    for signal in challengers:
        held, challenger = compared(winner, signal)
        lead = (challenger.saved - held.saved) / (abs(held.saved) + 1)
        # Where nothing decides, fewer chips are the commoner reading.
        is_slower = signal.keying.rate < winner.keying.rate / OTHER_CLOCK
        needed = -UNDECIDED if is_slower else TIE if signal.is_like(winner) else UNDECIDED
        winner = signal if lead > needed else winner
    rivals, others = [(0.0, each) for each in views.pop(winner)[1:2]], []
    for signal, alike_views in views.items():
        own, other = compared(winner, signal)
        behind = (own.saved - other.saved) / (abs(own.saved) + 1)
        if other.own_energy > EXPLAINED * other.energy:
            others += [(other.energy / own.energy, each) for each in alike_views]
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
    samples, rebuilt = pieces.samples, [rebuild(one, pieces)]
    rebuilt.append(rebuilt[0] if other is one else rebuild(other, pieces))
    fits = [each.fitted(samples) for each in rebuilt]
    lefts = [_spectrum(samples - fit) for fit in fits]
    whole, numbers = _spectrum(samples), 1 + np.iscomplexobj(samples)  # in a sample
    fastest = max(one.keying.rate, other.keying.rate)
    chip_energy = (whole.mean() - min(map(np.mean, lefts))) * max(1, pieces.rate / fastest)
    # With more levels, a chip's energy is that of a step between neighbours.
    levels = max(2 if own.tones else own.keying.levels for own in (one, other))
    chip_energy /= (levels**2 - 1) / 3
    # Noise may have any spectrum: hum, spurs and phase noise weigh little.
    noise = smooth(np.minimum(*lefts), NOISE_BINS) + DISTORTION * abs(chip_energy) + 1e-30
    weights = BITS_PER_VARIANCE * numbers * len(samples) / noise
    is_fast = np.abs(fft.fftfreq(len(whole), 1 / pieces.rate)) > fastest / 8
    accounts = []
    for k, signal in enumerate((one, other)):
        each, fit, left = rebuilt[k], fits[k], lefts[k]
        own = each.fitted(samples - fits[1 - k])
        excess = np.maximum(0, left - 2 * ranked(left, 0.5))[is_fast].sum()
        energy, own_energy = (_spectrum(part) @ weights + 1e-30 for part in (fit, own))
        taken = abs(np.sum(whole - left)) + 1e-30
        saved = (whole - left) @ weights - each.bits * (signal.lane is lane)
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
