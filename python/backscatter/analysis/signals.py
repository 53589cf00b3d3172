# SPDX-License-Identifier: GPL-3.0-or-later
"""Every keyed signal in a capture, and which of them are views of one tag."""

from dataclasses import dataclass, replace

import numpy as np

from .capture import Capture
from .carrier import Carrier
from .chips import Keying
from .keying import find_keyings
from .lanes import lanes_of
from .line_codes import named_codes
from .subcarriers import find_tones

BASEBAND_TRIES = 10
DAB_FRAME_SECONDS, DAB_DUTY = 0.096, 0.04
RDS_HZ, RDS_CHIP_RATE = 57e3, 2375
MILLER_ON_A_TONE = ("miller2", "miller4", "miller8")
SAME_CHIPS, SAME_TIMES = 0.6, 0.6
LEAST_COMPARED_CHIPS = 16


@dataclass(frozen=True)
class Signal:
    carrier: Carrier
    keying: Keying
    modulation: str | None = None  # of a subcarrier, if it has one
    tones: tuple[float, ...] = ()


def find_signals(capture: Capture, carrier: Carrier) -> list[list[Signal]]:
    """For each tag, the ways in which it shows. The clearest come first."""
    found: list[Signal] = []
    may_droop = carrier.kind == "envelope"
    for lane in lanes_of(capture, carrier):
        if lane.chip_rates:
            found += [
                Signal(carrier, each)
                for each in find_keyings(lane.wave, lane.chip_rates, BASEBAND_TRIES, may_droop)
            ]
        if lane.tones:
            found += [
                Signal(carrier, each.keying, each.modulation, each.tones)
                for each in find_tones(lane)
            ]
        del lane  # before the next is made
    found = [each for each in _with_pairs(found) if not _is_the_stations_own(each)]
    tags: list[list[Signal]] = []
    for signal in sorted(found, key=_rank, reverse=True):
        if views := next((each for each in tags if is_same_tag(signal, each[0])), None):
            views.append(signal)
        else:
            tags.append([signal])
    return [[_in_its_own_terms(view, found) for view in views] for views in tags]


def follows_bursts(slow: Keying, fast: Keying) -> bool:
    """A tag's frames, seen from afar, are chips themselves."""
    if fast.rate < 4 * slow.rate:
        return False
    inside = (slow.times > fast.span[0]) & (slow.times < fast.span[1])
    edges = slow.times[inside] + np.array([[-0.5], [0.5]]) / slow.rate
    counts, chips = np.diff(np.searchsorted(fast.times, edges), axis=0)[0], slow.chips[inside]
    if len(chips) < LEAST_COMPARED_CHIPS or not (counts.std() and chips.std()):
        return False
    return bool(abs(np.corrcoef(counts, chips)[0, 1]) > max(0.4, 3.5 / len(chips) ** 0.5))


def _rank(signal: Signal) -> float:
    """A keyed tone also shows as fast chips, and each of FSK's tones as one that is keyed."""
    keying = signal.keying
    is_tone = (
        np.mean(keying.runs == 1) > 0.7
        and not signal.modulation
        and named_codes(keying) in ([], ["miller"])
    )
    weight = 1e-3 if is_tone or keying.is_plain_wave else 4 if signal.modulation == "fsk" else 1
    is_miller = not signal.modulation and any(
        name in MILLER_ON_A_TONE for name in named_codes(keying)
    )
    weight *= 1e-4 if keying.is_faint and not is_miller else 1
    return float(
        keying.quality * min(1, 2 * keying.duty) ** 0.5 * weight * (100 if is_miller else 1)
    )


def _is_the_stations_own(signal: Signal) -> bool:
    """FM's RDS is a keyed tone, and each frame of DAB begins with a pattern in its power."""
    starts = np.array([burst.times[0] for burst in signal.keying.bursts]) / DAB_FRAME_SECONDS
    if (
        signal.carrier.kind in ("noise", "none")
        and signal.keying.duty < DAB_DUTY
        and len(starts) > 1
    ):
        return bool(np.median(np.abs(np.diff(starts) - np.round(np.diff(starts)))) < DAB_DUTY / 4)
    is_at_rds = bool(signal.tones) and abs(signal.tones[0] - RDS_HZ) < 2 * RDS_CHIP_RATE
    return signal.carrier.kind == "fm" and is_at_rds and signal.keying.duty > 0.8


def _overlap(one: Keying, other: Keying) -> tuple[float, float]:
    """The share of one's edges that fall in the other's bursts, and how alike they are there."""
    inside = (one.times > other.span[0]) & (one.times < other.span[1])
    nearest = np.clip(
        np.searchsorted(other.times, one.times[inside] - 0.5 / other.rate), 0, len(other.times) - 1
    )
    meets = np.abs(other.times[nearest] - one.times[inside]) < 1 / other.rate
    is_edge = np.r_[False, np.diff(one.chips > 0)][inside]
    if meets.sum() < 20 or not is_edge.any():
        return (0 if inside.sum() > 20 else np.nan), 0
    return float(meets[is_edge].mean()), float(
        np.mean(np.sign(one.chips[inside][meets] * other.chips[nearest][meets]))
    )


def _with_pairs(found: list[Signal]) -> list[Signal]:
    """Two tones that take turns are FSK. Their harmonics do so too, but more weakly."""
    keyed = [each for each in found if each.modulation == "ook"]
    pairs = []
    for high in keyed:
        lower = [
            low
            for low in keyed
            if low.tones[0] < high.tones[0] - 0.4 * high.keying.rate
            and abs(low.keying.rate / high.keying.rate - 1) < 0.02
            and _overlap(high.keying, low.keying)[1] < -SAME_CHIPS
        ]
        if lower:
            low = max(lower, key=lambda each: each.keying.quality)
            joined = high.keying.joined(low.keying.inverted())
            pairs.append(Signal(high.carrier, joined, "fsk", (low.tones[0], high.tones[0])))
    return found + pairs


def is_same_tag(signal: Signal, stronger: Signal) -> bool:
    one, other = signal.keying, stronger.keying
    share, likeness = _overlap(one, other)
    ratio = max(one.rate, other.rate) / min(one.rate, other.rate)
    is_its_tone = any(
        abs(one.rate / tone - round(one.rate / tone)) < 0.02 * one.rate / abs(tone)
        and one.rate > 1.5 * abs(tone)
        for tone in stronger.tones
        if tone
    )
    is_in_step = abs(2 * ratio - round(2 * ratio)) < 1e-3 * ratio
    if np.isnan(share):
        return is_in_step or is_its_tone
    if share < SAME_TIMES:
        return False
    if any(abs(own - tone) < other.rate / 2 for own in signal.tones for tone in stronger.tones):
        return True
    if share > 0.5 + other.duty / 2 and other.duty < 0.9:
        return True  # it keeps out of the other's pauses
    starts = np.array([burst.times[0] for burst in other.bursts])
    misses = [
        np.abs(starts - burst.times[0]).min() * min(one.rate, other.rate) for burst in one.bursts
    ]
    starts_with_it = len(misses) > 1 and np.median(misses) < 12
    return (
        abs(likeness) > SAME_CHIPS
        or starts_with_it
        or is_its_tone
        or is_in_step
        or signal.keying.quality < other.quality / 10
    )


def _in_its_own_terms(signal: Signal, found: list[Signal]) -> Signal:
    """A keyed tone moves the mean of the switch too, so its chips also show without it."""
    if signal.modulation or signal.carrier.kind == "none":
        return signal
    tones = [
        each
        for each in found
        if each.modulation == "ook"
        and abs(each.keying.rate / signal.keying.rate - 1) < 0.01
        and abs(_overlap(each.keying, signal.keying)[1]) > 0.8
    ]
    if not tones:
        return signal
    tone = max(tones, key=lambda each: each.keying.quality)
    is_inverted = _overlap(tone.keying, signal.keying)[1] < 0
    return replace(tone, keying=signal.keying.inverted() if is_inverted else signal.keying)
