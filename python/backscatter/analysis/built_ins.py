# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in profiles, as each would have to be set for a capture, and those that read it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..errors import InputError
from ..links.chip_settings import ChipSettings
from ..links.fm.tones import TONE_PLANS
from ..links.interface import Profile
from ..profiles import built_in_names, load_profile
from .capture import Capture
from .carrier import Carrier
from .signals import Signal
from .tag import MOSTLY_HEARD, Tag

# Each profile with a check is tried on so many samples, whatever was found.
BLIND_SAMPLES, BLIND_CHIP_SAMPLES = 1 << 22, 1 << 20
SURE, LEAST_SURE_PACKETS = 0.99, 3
FAR_HZ = 5e3  # a carrier that is nearer to the centre needs no offset


@dataclass(frozen=True)
class BuiltIn:
    profile: Profile  # with the changes
    changes: dict[str, Any]

    @classmethod
    def of(cls, profile: Profile, changes: dict[str, Any]) -> "BuiltIn":
        return cls(profile.changed(changes), changes)

    @property
    def is_checked(self) -> bool:
        return self.profile.link.has_own_frame or self.profile.frame.has_check

    def could_send(self, signal: Signal) -> bool:
        settings, keying = self.profile.settings, signal.keying
        return (
            isinstance(settings, ChipSettings)
            and settings.code.symbols == keying.levels
            and abs(keying.rate / settings.chip_rate - 1) < 1.2 * settings.clock_tolerance
        )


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
        if signal and not each.could_send(signal):
            continue
        start = capture.first(BLIND_CHIP_SAMPLES if has_chips else BLIND_SAMPLES)
        with suppress(InputError):
            if any(packet["crc_ok"] for packet in (capture if signal else start).packets(profile)):
                if not has_chips or "tones" in profile.settings.fields():
                    links.add(profile.link.name)  # its other profiles would read the same tag
                yield Tag(profile, capture.packets(profile), changes=each.changes)


def unchecked_built_in(capture: Capture, signal: Signal) -> Tag | None:
    """Without a check, its packets must account for nearly all of the signal."""
    for each in built_ins_for(signal.carrier):
        tones = getattr(each.profile.settings, "tones", ())
        if each.is_checked or len(tones) != len(signal.tones) or not each.could_send(signal):
            continue
        with suppress(InputError):
            own = each
            if tones and signal.carrier.kind == "none":
                own = BuiltIn.of(each.profile, {"offset": round(min(signal.tones) - min(tones))})
            tag = Tag(own.profile, capture.packets(own.profile), signal, changes=own.changes)
            if tag.share_heard(signal) > MOSTLY_HEARD:
                return tag
    return None


def with_many_levels(capture: Capture, carrier: Carrier) -> Iterator[Tag]:
    """A frame of a dozen such chips shows no clock, but chance seldom has its sync word."""
    for each in built_ins_for(carrier):
        settings = each.profile.settings
        if isinstance(settings, ChipSettings) and not settings.code.is_binary:
            with suppress(InputError):
                packets = capture.packets(each.profile)
                if sum(packet["confidence"] > SURE for packet in packets) >= LEAST_SURE_PACKETS:
                    yield Tag(each.profile, packets, changes=each.changes)


@cache
def _profiles() -> list[Profile]:
    """Where several would read one signal, the plainest comes first."""
    names = sorted(built_in_names(), key=lambda name: name == "fm-cooperative")
    return list(map(load_profile, names))


def built_ins_for(carrier: Carrier) -> Iterator[BuiltIn]:
    for profile in _profiles():
        for changes in _changes(profile, carrier):
            with suppress(InputError):
                yield BuiltIn.of(profile, changes)


def _changes(profile: Profile, carrier: Carrier) -> list[dict[str, Any]]:
    link, settings = profile.link.name, profile.settings
    if link == "fm" and carrier.kind not in ("fm", "envelope"):
        return []
    if profile.name in ("tv-ambient", "ucode") and carrier.kind == "fm":
        return []
    changes: dict[str, Any] = {}
    if carrier.kind in ("fm", "steady") and "offset" in settings.fields():
        changes = {"offset": round(carrier.offset)} if abs(carrier.offset) > FAR_HZ else {}
        if link == "ook" and getattr(settings, "carrier", None) != carrier.kind:
            changes["carrier"] = carrier.kind
    # Its tones are those of the paper, at any of its rates.
    rates = TONE_PLANS if profile.name == "fm-overlay" else ()
    own = getattr(settings, "bit_rate", None)
    return [changes, *(changes | {"bit_rate": rate} for rate in rates if rate != own)]
