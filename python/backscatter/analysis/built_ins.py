# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in profiles, as each would have to be set for a capture, and those that read it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from ..errors import InputError
from ..links.capabilities import FixedReceiver
from ..links.chip_settings import ChipSettings
from ..links.interface import Profile
from ..profiles import built_in_names, load_profile
from .capture import Capture
from .carrier import Carrier
from .chips import Signal
from .tag import MOSTLY_HEARD, Tag

# Each profile with a check is tried on so many samples, whatever was found.
BLIND_SAMPLES, BLIND_CHIP_SAMPLES = 1 << 22, 1 << 20
SURE, LEAST_SURE_PACKETS = 0.99, 3
FAR_HZ = 5e3  # a carrier that is nearer to the centre needs no offset


def recognised(
    capture: Capture, carrier: Carrier, signal: Signal | None, known: list[Tag]
) -> Iterator[Tag]:
    """Those that their own check proves.

    Each is tried on the start of the capture; or on all of it, if it could send `signal`.
    """
    names, links = {tag.profile.name for tag in known}, set()
    for each in built_ins_for(carrier):
        profile, has_chips = each.profile, isinstance(each.profile.settings, ChipSettings)
        if not each.is_checked or profile.name in names or profile.link.name in links:
            continue
        if not signal and capture.is_iq and getattr(profile.settings, "near_field", False):
            continue  # these are mostly recorded as envelopes, and cost much on a strong tone
        start = capture.first(BLIND_CHIP_SAMPLES if has_chips else BLIND_SAMPLES)
        if not signal or _could_send(profile, signal):
            packets = (capture if signal else start).packets_if_suited(profile)
            if any(packet["crc_ok"] for packet in packets):
                if not has_chips or each.tones:
                    links.add(profile.link.name)  # its other profiles would read the same tag
                yield replace(each, packets=packets if signal else capture.packets(profile))


def unchecked_built_in(capture: Capture, signal: Signal) -> Tag | None:
    """Without a check, its packets must account for nearly all of the signal."""
    for each in built_ins_for(signal.carrier):
        is_like = len(each.tones) == len(signal.tones) and _could_send(each.profile, signal)
        if is_like and not each.is_checked:
            if each.tones and signal.carrier.kind == "none":
                each = _set(each.profile, {"offset": round(min(signal.tones) - min(each.tones))})
            tag = replace(each, packets=capture.packets_if_suited(each.profile), signal=signal)
            if tag.share_heard(signal) > MOSTLY_HEARD:
                return tag
    return None


def with_many_levels(capture: Capture, carrier: Carrier) -> Iterator[Tag]:
    """A frame of a dozen such chips shows no clock, but chance seldom has its sync word."""
    for each in built_ins_for(carrier):
        settings = each.profile.settings
        if isinstance(settings, ChipSettings) and not settings.code.is_binary:
            packets = capture.packets_if_suited(each.profile)
            if sum(packet["confidence"] > SURE for packet in packets) >= LEAST_SURE_PACKETS:
                yield replace(each, packets=packets)


def built_ins_for(carrier: Carrier) -> Iterator[Tag]:
    """With no packets yet."""
    for profile in _profiles():
        link, changes = profile.link, dict[str, Any]()
        needs_station = FixedReceiver.FM_RADIO in link.receivable_by
        if carrier.kind == "fm" and link.surroundings(profile).carrier == "noise":
            continue
        if needs_station and carrier.kind not in ("fm", "envelope"):
            continue
        if carrier.kind in ("fm", "steady") and "offset" in profile.settings.fields():
            changes = {"offset": round(carrier.offset)} if abs(carrier.offset) > FAR_HZ else {}
            is_envelope = link.intake(profile).envelope_chip_rate  # which any carrier has
            if is_envelope and getattr(profile.settings, "carrier", None) != carrier.kind:
                changes["carrier"] = carrier.kind
        for variant in ({}, *link.variants(profile)):
            with suppress(InputError):
                yield _set(profile, {**changes, **variant})


@cache
def _profiles() -> list[Profile]:
    """Where several would read one signal, that for a single radio comes first."""
    profiles = map(load_profile, built_in_names())
    return sorted(profiles, key=lambda profile: profile.link.intake(profile).takes_pair)


def _set(profile: Profile, changes: dict[str, Any]) -> Tag:
    return Tag(profile.changed(changes), [], changes=changes)


def _could_send(profile: Profile, signal: Signal) -> bool:
    settings, keying = profile.settings, signal.keying
    if not isinstance(settings, ChipSettings) or settings.code.symbols != keying.levels:
        return False
    return abs(keying.rate / settings.chip_rate - 1) < 1.2 * settings.clock_tolerance
