# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole analysis: each tag in a capture, with a profile that has been tried on it."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

from ..errors import InputError
from .built_ins import recognised, unchecked_built_in, with_many_levels
from .candidates import find_signals
from .capture import Capture
from .carrier import Carrier, find_carriers
from .chips import Signal
from .description_length import UNDECIDED, Verdict, best_of
from .drafts import drafts_for
from .tag import MOSTLY_HEARD, Tag

MOST_TAGS, MOST_FAILURES, MOST_RIVALS = 8, 3, 2
HEARD, HEARD_WITH_CHECK = 0.6, 0.15  # shares of a signal
LEAST_SHARE = 0.3  # of what rises above the noise, that a draft without a check must explain
MASKED = 0.05  # of a tag's energy: so much less, and only while it sends, is its distortion


@dataclass(frozen=True)
class Analysis:
    capture: Capture
    carrier: Carrier
    tags: list[Tag]  # the strongest first
    unread: Signal | None = None  # seen, but no draft could be vouched for


def analyse_capture(capture: Capture) -> Analysis:
    carriers, unread = find_carriers(capture), list[Signal]()
    found = Analysis(capture, carriers[0], [])
    with ThreadPoolExecutor(1) as pool:  # the receivers need no lock of Python's
        blind = pool.submit(lambda: list(recognised(capture, carriers[0], None, [])))
        for carrier in carriers:
            # Several tags may be one that drifts or hops, and a tag in hum only a part of one.
            may_be_part = carrier.has_hum and found.tags and found.tags[0].share < MOSTLY_HEARD
            if found.tags and not (may_be_part or carrier.kind == "noise" and found.tags[1:]):
                break
            tags = _tags(capture, find_signals(capture, carrier), blind.result(), unread)
            is_better = tags and not (found.tags and found.tags[0].share >= tags[0].share)
            found = Analysis(capture, carrier, tags) if is_better else found
    if not found.tags:
        tags = list(with_many_levels(capture, carriers[0]))
        return Analysis(capture, carriers[0], tags, unread[0] if unread and not tags else None)
    return found


def _tags(
    capture: Capture, signals: list[Signal], known: list[Tag], unread: list[Signal]
) -> list[Tag]:
    """The best signal takes with it all that it explains, and then the best of the rest."""
    tags, failures = list[Tag](), 0
    while signals and len(tags) < MOST_TAGS and failures < MOST_FAILURES:
        verdict = best_of(signals)
        winner, signals = verdict.winner, [signal for _, signal in verdict.others]
        known += recognised(capture, winner.carrier, winner, known)
        tag = next((each for each in known if each.explains(winner)), None)
        if tag:
            tag = replace(tag, signal=winner) if tag.has_clock_of(winner) else tag
        else:
            tag = _tag_of(capture, verdict, verdict.share < LEAST_SHARE)
        if tag and not any(tag.repeats(other) for other in tags):
            tags.append(tag)
        else:
            failures += 1
            unread += [winner] * (not tag and not winner.keying.is_faint)
        if tag:
            signals = [
                signal
                for energy, signal in verdict.others
                if not (energy < MASKED and tag.share_heard(signal) > HEARD)
                and not (tag.has_clock_of(signal) and tag.explains(signal))
            ]
    for own in tags:
        known = [tag for tag in known if not tag.is_part_of(own)]
    return sorted(tags + known, key=lambda tag: -tag.strength)


def _tag_of(capture: Capture, verdict: Verdict, needs_check: bool) -> Tag | None:
    """A check that holds is worth more bits than lie between close rivals."""
    winner = verdict.winner
    best = _drafted(capture, winner, needs_check)
    for _, rival in verdict.rivals[:MOST_RIVALS]:
        if best and best.checked_packets and best.share_heard(winner) > MOSTLY_HEARD:
            break
        may_lack_check = not best and rival.is_like(winner) and not needs_check
        other = _drafted(capture, rival, not may_lack_check)
        if other and (not best or other.checked_packets > best.checked_packets):
            best = other
    if not best or best.checked_packets:
        return best and replace(best, share=verdict.share)
    rivals = [rival for behind, rival in verdict.rivals if behind < UNDECIDED]
    closest = next((each for each in rivals if not each.is_like(winner)), None)
    return unchecked_built_in(capture, winner) or replace(best, rival=closest, share=verdict.share)


def _drafted(capture: Capture, signal: Signal, needs_check: bool) -> Tag | None:
    """The likeliest draft with which the real receiver reads the bits that were seen."""
    for draft in drafts_for(signal, needs_check):
        with suppress(InputError):
            profile = draft.profile()
            tag = Tag(profile, capture.packets(profile), signal, draft)
            if not (tag.checked_packets or tag.has_bits_as_seen()):
                continue
            share, frames = tag.share_heard(signal), draft.structure.frames
            seen = max(len(frames.bits), len(signal.keying.bursts)) if frames else math.inf
            has_most = len(tag.packets) > HEARD * seen  # if only the start of the longer frames
            if has_most or share > (HEARD_WITH_CHECK if profile.frame.has_check else HEARD):
                return tag
    return None
