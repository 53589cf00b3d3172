# SPDX-License-Identifier: GPL-3.0-or-later
"""Of all the signals in a capture, those that are worth a draft: one for each tag."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from .keying import CLEAR_QUALITY
from .line_codes import named_codes
from .signals import Signal, follows_bursts, is_same_tag
from .structure import Structure, find_structures

MOST_TAGS, MOST_VIEWS, MOST_ALIKE = 8, 6, 2


@dataclass(frozen=True)
class Candidate:
    signal: Signal
    structures: list[Structure]  # the likeliest first
    untried: tuple[Signal, ...] = ()  # further views of the same tag

    def and_fallbacks(self) -> Iterator["Candidate"]:
        """A view can show the check, and yet be one that the receiver reads badly."""
        yield self
        for view in self.untried:
            if (other := Candidate(view, find_structures(view.keying))).has_check:
                yield other

    @property
    def has_check(self) -> bool:
        return bool(self.structures[0].check)

    @property
    def has_frames(self) -> bool:
        return self.structures[0].frames is not None

    @property
    def plausibility(self) -> tuple[bool, bool, bool]:
        """An envelope's edges ring, and so its chips also show as tones."""
        signal, code = self.signal, self.structures[0].line_code
        is_coded = signal.carrier.kind == "envelope" and not (signal.modulation or "nrz" in code)
        return not signal.keying.is_faint, self.has_frames, is_coded

    @property
    def is_real(self) -> bool:
        """Noise can pass for faint chips, but they have nothing in common."""
        return not self.signal.keying.is_faint or self.has_frames


def choose_candidates(tags: list[list[Signal]]) -> list[Candidate]:
    """A check that holds outweighs all else, and a faint signal needs one."""
    found = [each for views in tags[: MOST_TAGS + 4] if (each := _best_of(views)).is_real]
    kept: list[Candidate] = []
    for each in sorted(found, key=lambda each: not each.has_check):
        keying = each.signal.keying
        is_alias = any(other.has_check and is_same_tag(each.signal, other.signal) for other in kept)
        is_alias |= not each.has_check and any(
            follows_bursts(keying, other.signal.keying) for other in found
        )
        if not is_alias:
            kept.append(each)
    return kept[:MOST_TAGS]


def _best_of(views: list[Signal]) -> Candidate:
    tried: list[Candidate] = []
    views = _varied(views)
    for index, view in enumerate(views):
        # What a clear view's frames do not show, a much poorer view's will not.
        framed = [each.signal.keying for each in tried if each.has_frames]
        clearest = max(
            (each.quality for each in framed if 4 * len(each.chips) > len(view.keying.chips)),
            default=0,
        )
        if clearest < CLEAR_QUALITY or view.keying.quality > CLEAR_QUALITY:
            tried.append(Candidate(view, find_structures(view.keying)))
            if tried[-1].has_check:
                return replace(tried[-1], untried=tuple(views[index + 1 :]))
    # Frames that are seen from afar make clearer chips than their own.
    tried = [
        each
        for each in tried
        if not any(
            other.has_frames and follows_bursts(each.signal.keying, other.signal.keying)
            for other in tried
        )
    ]
    return max(tried, key=lambda each: each.plausibility)


def _varied(views: list[Signal]) -> list[Signal]:
    """A few of each kind. On a station, harmonics can be clearer than the tones themselves."""
    chosen: list[Signal] = []
    fast = [each.keying for each in views if each.modulation or named_codes(each.keying)]
    slow = [each for each in views if any(follows_bursts(each.keying, own) for own in fast)]
    rest = [each for each in views if all(each is not other for other in slow[MOST_ALIKE:])]
    while rest and len(chosen) < MOST_VIEWS:
        view = rest[0]
        clear = [each for each in rest if _are_alike(each, view) and _is_clear_on_fm(each)]
        view = min(clear, key=lambda each: round(max(each.tones) / each.keying.rate), default=view)
        rest = [each for each in rest if each is not view]
        if sum(_are_alike(each, view) for each in chosen) < MOST_ALIKE:
            chosen.append(view)
    return chosen


def _are_alike(one: Signal, other: Signal) -> bool:
    return (
        one.modulation == other.modulation and abs(one.keying.rate / other.keying.rate - 1) < 0.03
    )


def _is_clear_on_fm(view: Signal) -> bool:
    return bool(view.tones) and view.carrier.kind == "fm" and view.keying.quality > CLEAR_QUALITY
