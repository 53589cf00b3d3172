# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole analysis: each tag in a capture, with a profile that has been tried on it."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..framing.packet import Packet
from ..links.chip_settings import ChipSettings
from ..links.interface import Profile
from .built_ins import BuiltIn, built_ins_for
from .candidates import Candidate, choose_candidates
from .capture import Capture
from .carrier import Carrier, find_carriers
from .drafts import Draft, drafts_for
from .signals import Signal, find_signals

HEARD, HEARD_WITH_CHECK, MOSTLY_HEARD = 0.6, 0.15, 0.85  # shares of a signal
# Each built-in profile is tried on so many samples, whatever was found.
BLIND_SAMPLES, BLIND_CHIP_SAMPLES = 1 << 22, 1 << 20


@dataclass(frozen=True)
class Tag:
    profile: Profile
    packets: list[Packet]
    signal: Signal | None = None
    draft: Draft | None = None  # None for a built-in profile
    changes: dict[str, Any] = field(default_factory=dict)  # to that

    @property
    def snr_db(self) -> float | None:
        return self.usual("snr_db")

    def usual(self, key: str) -> float | None:
        values = [packet[key] for packet in self.packets if packet.get(key) is not None]
        return float(np.median(values)) if values else None

    @property
    def chip_rate(self) -> float | None:
        """As measured."""
        if self.signal and self.draft:
            return self.signal.keying.rate
        settings = self.profile.settings
        if link_hz := self.usual("link_frequency_hz"):
            return 2 * link_hz
        nominal = getattr(settings, "chip_rate", None) or getattr(
            settings, "bit_rate", 1e6 * (self.profile.link.name == "ble")
        )
        return nominal * (1 + (self.usual("clock_error_ppm") or 0) * 1e-6) or None


@dataclass(frozen=True)
class Analysis:
    capture: Capture
    carrier: Carrier
    tags: list[Tag]  # the strongest first
    unread: Signal | None = None  # without a tag: frames that no profile could be made to read


def analyse_capture(capture: Capture) -> Analysis:
    carriers = find_carriers(capture)
    carrier, tags, framed = carriers[0], list[Tag](), list[Signal]()
    with ThreadPoolExecutor(1) as pool:  # the receivers need no lock of Python's
        blind = pool.submit(lambda: list(_recognised(capture, carriers[0], None, [])))
        for each in carriers:
            candidates = choose_candidates(find_signals(capture, each))
            rates = [candidate.signal.keying.rate for candidate in candidates]
            framed += [one.signal for one in candidates if one.has_frames]
            known = blind.result()
            known += list(_recognised(capture, each, rates, known))
            own = [tag for one in candidates if (tag := _tag_of(capture, one, known))]
            own += [tag for tag in known if all(other.profile is not tag.profile for other in own)]
            if own and (not tags or _merit(own) > _merit(tags)):
                carrier, tags = each, own
            if any(map(_is_settled, tags)):
                break
    distinct = {id(tag.profile): tag for tag in sorted(tags, key=lambda tag: bool(tag.signal))}
    tags = sorted(distinct.values(), key=lambda tag: -_strength(tag))
    return Analysis(capture, carrier, tags, framed[0] if framed and not tags else None)


def _merit(tags: list[Tag]) -> tuple[bool, int, bool, float]:
    """Packets are counted only where a check says that they are right."""
    return max(
        (
            (frame := each.profile.frame).has_check,
            len(each.packets) * frame.has_check,
            not frame.is_stream,
            each.snr_db or 0,
        )
        for each in tags
    )


def _strength(tag: Tag) -> float:
    """The signal over the noise in one hertz, so that a slow tag does not seem the stronger."""
    bit_rate = getattr(tag.profile.settings, "bit_rate", tag.chip_rate or 1)
    return float((tag.snr_db or 0) + 10 * np.log10(bit_rate))


def _recognised(
    capture: Capture, carrier: Carrier, rates: list[float] | None, known: list[Tag]
) -> Iterator[Tag]:
    """The built-in profiles whose own check proves them. Of each link, one explains a signal.

    Each is tried on the start of the capture; or with `rates`, on all of it if it has one of them.
    """
    names, links = {tag.profile.name for tag in known}, set()
    for each in built_ins_for(carrier):
        profile, has_chips = each.profile, isinstance(each.profile.settings, ChipSettings)
        if not each.is_checked or profile.name in names or profile.link.name in links:
            continue
        if rates is None and capture.is_iq and getattr(profile.settings, "near_field", False):
            continue  # these are mostly recorded as envelopes, and cost much on a strong tone
        if rates is not None and not any(map(each.could_send, rates)):
            continue
        start = capture.first(BLIND_CHIP_SAMPLES if has_chips else BLIND_SAMPLES)
        with suppress(InputError):
            if any(packet["crc_ok"] for packet in (capture if rates else start).packets(profile)):
                links |= {profile.link.name} - {"ook"}
                yield Tag(profile, capture.packets(profile), changes=each.changes)


def _share_heard(tag: Tag, signal: Signal) -> float:
    """Of the signal's chips, those that lie in the tag's packets."""
    if not tag.packets:
        return 0
    times = signal.keying.times
    starts, lengths = np.array(sorted((each["time"], each["duration"]) for each in tag.packets)).T
    last = np.maximum(0, np.searchsorted(starts, times) - 1)
    return float(np.mean((times >= starts[last]) & (times < starts[last] + 1.02 * lengths[last])))


def _explains(tag: Tag, signal: Signal) -> bool:
    if tag.profile.link.has_own_frame and signal.keying.rate < (tag.chip_rate or 0) / 50:
        return True  # its packets, seen from afar
    ratio = signal.keying.rate / (tag.chip_rate or 1)
    is_its_own = abs(ratio - 1) < 0.03 and tag.profile.link.name == (
        "subcarrier" if signal.modulation else "ook"
    )
    return _share_heard(tag, signal) > (0.1 if is_its_own else 0.4)


def _tag_of(capture: Capture, candidate: Candidate, known: list[Tag]) -> Tag | None:
    signal = candidate.signal
    for tag in known:
        if _explains(tag, signal):
            is_alike = abs(signal.keying.rate / (tag.chip_rate or 1) - 1) < 0.03
            return replace(tag, signal=signal if is_alike else None)
    best = None
    for each in candidate.and_fallbacks():
        drafted = _drafted(capture, each)
        if drafted and (not best or _merit([drafted]) > _merit([best])):
            best = drafted
        if best and _is_settled(best):
            break
    return best and (_unchecked_built_in(capture, signal, best) or best)


def _drafted(capture: Capture, candidate: Candidate) -> Tag | None:
    tried: list[tuple[float, Tag]] = []
    for draft in drafts_for(candidate):
        with suppress(InputError):
            profile = draft.profile()
            tag = Tag(profile, capture.packets(profile), candidate.signal, draft)
            share = _share_heard(tag, candidate.signal)
            if share > (HEARD_WITH_CHECK if profile.frame.has_check else HEARD):
                return tag
            tried.append((share * (1 + (not profile.frame.is_stream)), tag))
    share, best = max(tried, key=lambda each: each[0], default=(0, None))
    return best if share > HEARD_WITH_CHECK else None


def _is_settled(tag: Tag) -> bool:
    """Whether no other view of it is likely to give more."""
    if not (tag.draft and tag.signal):
        return tag.profile.frame.has_check
    return tag.profile.frame.has_check and _share_heard(tag, tag.signal) > MOSTLY_HEARD


def _unchecked_built_in(capture: Capture, signal: Signal, drafted: Tag) -> Tag | None:
    """Without a check, its packets must account for nearly all of the signal."""
    for each in () if drafted.profile.frame.has_check else built_ins_for(signal.carrier):
        tones = getattr(each.profile.settings, "tones", ())
        if each.is_checked or len(tones) != len(signal.tones):
            continue
        if not each.could_send(signal.keying.rate):
            continue
        with suppress(InputError):
            own = each
            if tones and signal.carrier.kind == "none":
                offset = round(min(signal.tones) - min(tones))
                own = BuiltIn.of(each.profile, {"offset": offset})
            tag = Tag(own.profile, capture.packets(own.profile), signal, changes=own.changes)
            if _share_heard(tag, signal) > MOSTLY_HEARD:
                return tag
    return None
