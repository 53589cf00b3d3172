# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the frames among bits, by what they have in common, and laying them side by side."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .line_codes import PADDING_BITS, Reading
from .waves import Array, ranked, stretches

WORD_BITS, SHORT_WORD_BITS = (24, 16, 12, 9), 6
LEAD_BITS, MOST_FRAMES, MOST_BITS = 128, 64, 4096
LEAST_PERIOD_BITS, MOST_WORDS = 24, 400
UNKNOWN = 2
GARBLED_BITS, LEAST_PREAMBLE_BITS = 8, 8
AGREEMENT = 0.85
CYCLE_SYNC_BITS, LEAST_SAVED_BITS, MOST_MISSES = 24, 12, 0.03


@dataclass(frozen=True)
class Frames:
    bits: Array  # a row for each, from the first bit that they have in common
    lengths: Array  # to where each seems to end. Its row goes on a little
    common: int  # the bits at the start that are the same in all
    touch: bool  # most end where the next begins
    is_cycle: bool = False  # one frame comes again and again, so any bit could be its first

    @property
    def head(self) -> Array:
        return np.asarray(np.mean(self.bits[:, : self.common] == 1, axis=0) > 0.5, np.uint8)

    @cached_property
    def is_one_length(self) -> bool:
        return bool(np.mean(np.abs(self.lengths - np.median(self.lengths)) < 7) >= 0.75)

    @property
    def is_ragged(self) -> bool:
        """Their lengths differ by more than a short pause after each would explain."""
        return bool(np.percentile(self.lengths, 85) > 1.4 * self.short_length)

    @cached_property
    def usual_length(self) -> int:
        """Zeros at the end can look like silence, so it is near the longest."""
        near = self.lengths[np.abs(self.lengths - np.median(self.lengths)) < 7]
        near = near if len(near) else self.lengths
        return int(max(length for length in near if np.mean(near >= length) >= 0.25))

    @property
    def ends(self) -> Array:
        return np.full(len(self.bits), self.usual_length) if self.is_one_length else self.lengths

    @cached_property
    def short_length(self) -> int:
        """Nearly all are as long, though noise may have cut one short."""
        return int(np.percentile(self.lengths, 15, method="lower"))

    def inverted(self) -> "Frames":
        return replace(self, bits=np.where(self.bits == UNKNOWN, UNKNOWN, 1 - self.bits % 2))


def alignments(reading: Reading, has_pauses: bool) -> list[Frames]:
    found = filter(None, (_by_word(reading), _by_place(reading), _cycle(reading, has_pauses)))
    return list({(each.bits.shape, each.common): each for each in found}.values())


def sync_bits(period: int) -> int:
    """Of a cycle."""
    return min(CYCLE_SYNC_BITS + period % 8, period // 2)


def _cycle(reading: Reading, has_pauses: bool) -> Frames | None:
    """The period that saves the most bits, if the bits then all but repeat."""
    burst = max(reading.bursts, key=lambda each: each.count)
    bits = burst.values[1 : min(burst.count - 1, MOST_BITS)]
    lags = np.arange(LEAST_PERIOD_BITS, len(bits) - LEAST_PERIOD_BITS)
    if not len(lags) or 3 * burst.count < sum(each.count for each in reading.bursts):
        return None
    signs, overlaps = 2.0 * bits - 1, len(bits) - lags
    misses = (overlaps - np.correlate(signs, signs, "full")[len(bits) - 1 + lags]) / 2
    # What a short pattern would have foretold too is no saving.
    news = [np.cumsum(bits[lag:] != bits[:-lag])[overlaps - lag - 1] for lag in (1, 2)]
    saved = 2 * np.min(news, axis=0) - misses * np.log2(overlaps)
    best = int(np.argmax(saved))
    if saved[best] < LEAST_SAVED_BITS or misses[best] > MOST_MISSES * overlaps[best]:
        return None
    period, size = int(lags[best]), sync_bits(int(lags[best]))
    # The sync word is where the frame is least like any other place, in either polarity.
    turns = np.lib.stride_tricks.sliding_window_view(np.resize(signs[:period], period + size), size)
    likeness = np.abs(turns[: min(period, len(bits) - period)] @ turns[:period].T)
    start = int(np.argmin(np.sort(likeness, axis=1)[:, -4:-1] @ [1, 2, 8]))
    start, length = start * (not has_pauses), period  # a burst begins with a frame
    broken = np.bincount((burst.violations[burst.violations < len(bits)] - 1) % period, minlength=1)
    if len(marks := np.flatnonzero(broken >= len(bits) // period)):  # these part the frames
        lengths = np.diff(marks, append=marks[0] + period) - 1
        start, length = int(marks[np.argmax(lengths)] + 1) % period, int(lengths.max())
    firsts = np.arange(start, len(bits) - length + 1, period)[:MOST_FRAMES]
    if not len(firsts) or length < LEAST_PERIOD_BITS:
        return None
    rows = bits.take(firsts[:, None] + np.arange(length + PADDING_BITS), mode="clip")
    return Frames(rows, np.full(len(rows), length), length, True, True)


def _by_place(reading: Reading) -> Frames | None:
    """A frame in each burst, from the end of its preamble if most have one."""
    ends = [preamble_bits(each.values[: each.count]) for each in reading.bursts]
    ends = [end * (end < each.count - 2) for end, each in zip(ends, reading.bursts, strict=True)]
    has_preamble = bool(np.median(ends) > 0)
    places = [(k, end * has_preamble) for k, end in enumerate(ends) if end or not has_preamble]
    if len(places) < (1 if has_preamble else 2):
        return None
    return _frames(reading, places, SHORT_WORD_BITS if len(places) > 2 else WORD_BITS[-2])


def preamble_bits(bits: Array) -> int:
    """As far as a short pattern repeats. The first few bits may be garbled."""
    runs = stretches(bits[2:] == bits[:-2])
    least = LEAST_PREAMBLE_BITS - 3
    return next((end + 2 for at, end in runs if at <= GARBLED_BITS and end - at >= least), 0)


def _by_word(reading: Reading) -> Frames | None:
    """Of the words of several sizes, the one whose frames are the least likely to be chance."""
    found = [_frames(reading, own, size) for size in WORD_BITS if (own := _places(reading, size))]
    place_bits = np.log2(sum(burst.count for burst in reading.bursts) + 1)

    def saved(frames: Frames) -> float:
        return float((len(frames.bits) - 1) * (min(frames.common, 40) - place_bits / 2))

    return max(filter(None, found), key=saved, default=None)


def _places(reading: Reading, size: int) -> list[tuple[int, int]]:
    """The burst and the bit of each frame's word. Words are of changes, which have no polarity."""
    words = []
    for burst in reading.bursts:
        bits = burst.values[: burst.count].astype(int)
        bits = np.diff(bits) % 2 if reading.has_polarity else bits
        words.append(np.convolve(np.r_[bits, 0], 1 << np.arange(size))[size - 1 : len(bits)])
    joined, best, best_score = np.concatenate(words), [], 0.0
    owners = np.repeat(np.arange(len(words)), [len(own) for own in words])
    offsets = np.concatenate([np.arange(len(own)) for own in words])
    values, counts = np.unique(joined, return_counts=True)
    for index in np.argsort(-counts, kind="stable")[:MOST_WORDS]:
        word, count = int(values[index]), int(counts[index])
        if count <= max(1, best_score, 4 * len(joined) / 2**size + 1):
            break
        if _repeats(word, size):
            continue
        at = np.flatnonzero(joined == word)
        places = list(zip(owners[at].tolist(), offsets[at].tolist(), strict=True))
        first = dict(reversed(places))
        if len(first) > 1 and len(first) >= 0.6 * len(places):
            places = sorted(first.items())  # one frame a burst, whatever its data holds
        (usual_place,) = ranked(list(first.values()), 0.5)
        score = len(places) - usual_place * max(1e-4, len(places) * 2e-3)
        if score > best_score:
            best, best_score = places, score
    return best if len(best) >= max(2, 0.5 * len(reading.bursts)) else []


def _repeats(word: int, size: int) -> bool:
    """As a preamble does, but for a bit or two at one end."""
    periods = (1, 2, 3, 4, 8)[: 4 + (size > 16)]
    return any(((word ^ word >> lag) % 2 ** (size - lag)).bit_count() < 2 for lag in periods)


def _frames(reading: Reading, places: list[tuple[int, int]], size: int) -> Frames | None:
    places = places[: MOST_FRAMES + 1]
    rows = np.full((len(places), LEAD_BITS + MOST_BITS), UNKNOWN, np.uint8)
    ends, gaps = np.zeros(len(places), int), np.full(len(places), np.inf)
    for row, (index, at) in enumerate(places):
        burst = reading.bursts[index]
        own = burst.values[max(0, at - LEAD_BITS) : at + MOST_BITS]
        first = max(0, LEAD_BITS - at)
        rows[row, first : first + len(own)], ends[row] = own, burst.count - at
        if row + 1 < len(places) and places[row + 1][0] == index:
            gaps[row] = places[row + 1][1] - at
    if reading.has_polarity:
        is_flipped = rows[:, LEAD_BITS] != (np.mean(rows[:, LEAD_BITS]) > 0.5)
        rows ^= is_flipped[:, None] & (rows != UNKNOWN)
    known = np.maximum(1, np.sum(rows != UNKNOWN, axis=0))
    agreeing = np.maximum(np.sum(rows == 0, axis=0), np.sum(rows == 1, axis=0))
    is_common = (agreeing >= AGREEMENT * known) & (known >= 0.75 * len(rows))
    period = int(np.median(gaps) if np.isfinite(np.median(gaps)) else min(gaps.min(), MOST_BITS))
    start = LEAD_BITS - int(np.argmin(np.r_[is_common[:LEAD_BITS][::-1], False]))
    if LEAD_BITS - start >= period - size or (start == 0 and gaps.min() < MOST_BITS):
        start = LEAD_BITS  # the frames are all alike
    start += (LEAD_BITS - start - places[0][1]) % round(max(1, 1 / reading.chips_per_bit))
    lengths = np.minimum(ends + LEAD_BITS - start, gaps).astype(int)
    common = min(int(np.argmin(np.r_[is_common[start:], False])), int(np.median(lengths)))
    if common < size:
        return None
    lengths = np.minimum(lengths, MOST_BITS - PADDING_BITS)
    touch = np.mean(np.isfinite(gaps)) > 0.4
    return Frames(rows[:, start : start + lengths.max() + PADDING_BITS], lengths, common, touch)
