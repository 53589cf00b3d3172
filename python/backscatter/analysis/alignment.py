# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the frames among bits, by what they have in common, and laying them side by side."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .line_codes import PADDING_BITS, Reading
from .waves import Array, ranked

WORD_BITS, SHORT_WORD_BITS = (24, 16, 12, 9), 6
LEAD_BITS, MOST_FRAMES, MOST_BITS = 128, 64, 4096
LEAST_PERIOD_BITS, MOST_WORDS = 24, 400
UNKNOWN = 2
AGREEMENT = 0.85


@dataclass(frozen=True)
class Frames:
    bits: Array  # a row for each, from the first bit that they have in common
    lengths: Array  # to where each seems to end. Its row goes on a little
    common: int  # the bits at the start that are the same in all
    times: Array  # of each one's start
    touch: bool  # most end where the next begins

    @property
    def head(self) -> Array:
        head: Array = (np.mean(self.bits[:, : self.common] == 1, axis=0) > 0.5).astype(np.uint8)
        return head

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

    @cached_property
    def short_length(self) -> int:
        """Nearly all are as long, though noise may have cut one short."""
        return int(np.percentile(self.lengths, 15, method="lower"))

    def inverted(self) -> "Frames":
        return replace(self, bits=np.where(self.bits == UNKNOWN, UNKNOWN, 1 - self.bits % 2))


def align(reading: Reading) -> Frames | None:
    """Of the words of several sizes, the one whose frames are the least likely to be chance."""
    found = [
        _frames(reading, places, size) for size in WORD_BITS if (places := _places(reading, size))
    ]
    if not any(found) and len(reading.bursts) >= 3:  # a short word shows only by its place
        found = [_frames(reading, [(k, 0) for k in range(len(reading.bursts))], SHORT_WORD_BITS)]
    place_bits = np.log2(sum(burst.count for burst in reading.bursts) + 1)
    return max(
        filter(None, found),
        key=lambda each: (len(each.bits) - 1) * (min(each.common, 40) - place_bits / 2),
        default=None,
    )


def _places(reading: Reading, size: int) -> list[tuple[int, int]]:
    """The burst and the bit of each frame's word. Words are of changes, which have no polarity."""
    words = []
    for burst in reading.bursts:
        changes = (
            np.diff(burst.values[: burst.count]) % 2
            if reading.has_polarity
            else burst.values[: burst.count]
        )
        words.append(
            np.convolve(changes.astype(np.int64), 1 << np.arange(size), "valid")
            if len(changes) >= size
            else np.zeros(0, np.int64)
        )
    joined, best, best_score = np.concatenate(words), [], 0.0
    owners = np.repeat(np.arange(len(words)), [len(own) for own in words])
    offsets = np.concatenate([np.arange(len(own)) for own in words])
    usual_bits = np.median([burst.count for burst in reading.bursts])
    values, counts = np.unique(joined, return_counts=True)
    for index in np.argsort(-counts, kind="stable")[:MOST_WORDS]:
        word, count = int(values[index]), int(counts[index])
        if count <= max(1, best_score) or not _is_beyond_chance(count, len(joined), size):
            break
        if _repeats(word, size):
            continue
        at = np.flatnonzero(joined == word)
        places = list(zip(owners[at].tolist(), offsets[at].tolist(), strict=True))
        first = dict(reversed(places))
        gaps = [b[1] - a[1] for a, b in itertools.pairwise(places) if a[0] == b[0]]
        short, long = ranked(gaps or [0], 0.2, 0.8)
        is_irregular = gaps and (
            short < max(LEAST_PERIOD_BITS, long / 4)
            or (len(first) > 2 and max(gaps) * (count / len(first) + 1) < 0.7 * usual_bits)
        )
        if is_irregular or len(first) > 1 and len(first) >= 0.6 * len(places):
            places = sorted(first.items())  # one frame a burst, whatever its data holds
        (usual_place,) = ranked(list(first.values()), 0.5)
        score = len(places) - usual_place * max(1e-4, len(places) * 2e-3)
        if score > best_score:
            best, best_score = places, score
    return best if len(best) >= max(2, 0.5 * len(reading.bursts)) else []


def _repeats(word: int, size: int) -> bool:
    """As a preamble does, but for a bit or two at one end."""
    for period in (1, 2, 3, 4, 8)[: 4 + (size > 16)]:
        differing = (word ^ word >> period) & (1 << size - period) - 1
        if differing.bit_count() < 2:
            return True
    return False


def _is_beyond_chance(count: int, total: int, size: int) -> bool:
    mean = total / 2**size
    return bool(count > mean and size * np.log(2) + count * np.log(mean * np.e / count) - mean < -2)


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
        usual = np.mean(rows[:, LEAD_BITS]) > 0.5
        is_flipped = (rows[:, LEAD_BITS] != usual)[:, None] & (rows != UNKNOWN)
        rows ^= is_flipped
    known = np.maximum(1, np.sum(rows != UNKNOWN, axis=0))
    agreeing = np.maximum(np.sum(rows == 0, axis=0), np.sum(rows == 1, axis=0))
    is_common = (agreeing >= AGREEMENT * known) & (known >= max(2, 0.75 * len(rows)))
    period = (
        int(np.median(gaps)) if np.isfinite(np.median(gaps)) else int(min(gaps.min(), MOST_BITS))
    )
    start = LEAD_BITS - int(np.argmin(np.r_[is_common[:LEAD_BITS][::-1], False]))
    if LEAD_BITS - start >= period - size or (start == 0 and gaps.min() < MOST_BITS):
        start = LEAD_BITS - _after_pause(places, period)  # the frames are all alike
    lengths = np.minimum(ends + LEAD_BITS - start, gaps).astype(int)
    common = min(int(np.argmin(np.r_[is_common[start:], False])), int(np.median(lengths)))
    if common < size:
        return None
    times = [reading.bursts[index].times[max(0, at - LEAD_BITS + start)] for index, at in places]
    lengths = np.minimum(lengths, MOST_BITS - PADDING_BITS)
    return Frames(
        rows[:, start : start + lengths.max() + PADDING_BITS],
        lengths,
        common,
        np.array(times),
        np.mean(np.isfinite(gaps)) > 0.4,
    )


def _after_pause(places: list[tuple[int, int]], period: int) -> int:
    """How far the word lies into a frame, if each burst begins with a whole one."""
    firsts = list(dict(reversed(places)).values())
    usual = int(np.median(firsts))
    is_alike = len(firsts) > 1 and np.mean(np.abs(np.array(firsts) - usual) < 2) > 0.7
    return min(usual, LEAD_BITS) if is_alike and usual < period else 0
