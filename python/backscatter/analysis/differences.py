# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a user's profile differs from the tag that was found, in sentences."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..framing.frames import Frame
from ..links.chip_settings import ChipSettings
from ..links.interface import Profile
from ..values import as_typed, count
from .capture import Capture
from .tag import Tag
from .tags import Analysis
from .wording import rounded


def differences(profile: Profile, analysis: Analysis) -> list[str]:
    """Between a user's profile and the tag that is most like it."""
    if packets := len(analysis.capture.packets(profile)):
        return [f"{profile.name} reads this input: it gives {count(packets, 'packet')}."]
    if not analysis.tags:
        return []
    each_tags = (list(_differences(profile, tag, analysis.capture)) for tag in analysis.tags)
    if not (found := min(each_tags, key=len)):
        return [f"{profile.name} gives no packets, and the analysis does not show why."]
    return [f"{profile.name} gives no packets:", *(f"  {each}." for each in found)]


def _unlike(fact: str, said: object) -> str:
    return f"{fact}, and the profile says {said}"


def _differences(profile: Profile, tag: Tag, capture: Capture) -> Iterator[str]:
    own, real = profile.settings, tag.profile.settings
    if profile.link is not tag.profile.link:
        yield _unlike(f"The tag needs the {tag.profile.link.name} link", profile.link.name)
    elif isinstance(own, ChipSettings) and isinstance(real, ChipSettings):
        are_twins = {own.line_code, real.line_code} <= {"fm0", "fm0-mark", "manchester"}
        if own.line_code != real.line_code and (tag.is_checked or not are_twins):
            yield _unlike(f"The tag's line code is {real.line_code}", own.line_code)
        bit_rate = (tag.chip_rate or real.chip_rate) / real.code.chips_per_bit
        if abs(bit_rate / own.bit_rate - 1) > own.clock_tolerance:
            sent, said = rounded(bit_rate, "bit/s", 3), rounded(own.bit_rate, "bit/s")
            yield _unlike(f"The tag sends {sent}", said)
        yield from _carrier_differences(own, real)
        if own.line_code == real.line_code:
            yield from _frame_differences(profile.frame, tag)
    else:
        yield from _harmful_settings(profile, tag.profile, capture)


def _frame_differences(frame: Frame, tag: Tag) -> Iterator[str]:
    found, is_proven = tag.profile.frame, tag.is_checked
    if found.is_stream or frame.is_stream or not frame.sync:
        return
    payloads = [each["payload"] for each in tag.packets[:5] if each["crc_ok"] is not False]
    heard = [bytes(found.on_air(payload)) for payload in payloads]
    sync = bytes(frame.air_sync)
    ways = (sync, bytes(1 - bit for bit in sync))
    if not any(way in bits for way in ways for bits in heard):
        digits = "".join(map(str, found.sync))
        yield f"The profile's sync word is not in the tag's frames, which seem to have 0b{digits}"
    elif is_proven and frame.crc != found.crc and tag.draft and found.crc:
        yield f"The tag's check is {tag.draft.structure.check}, and the profile has another"
    elif not (frame.layout.varying or found.layout.varying):
        at = next(bits.index(way) for bits in heard for way in ways if way in bits)
        bits, wanted = len(heard[0]) - at - len(sync), frame.format.longest()
        if abs(bits - wanted) > 1 - is_proven:
            yield f"{bits} bits follow the tag's sync word, and the profile has {wanted}"


def _harmful_settings(profile: Profile, working: Profile, capture: Capture) -> Iterator[str]:
    """Each that differs is tried by itself, since many only describe a simulated tag."""
    for name in profile.settings.fields():
        said, read = (as_typed(getattr(each.settings, name)) for each in (profile, working))
        with suppress(InputError):
            if said != read and not capture.packets(working.changed({name: said})):
                yield _unlike(f"The tag is read with {name}={read}", said)
    if profile.frame != working.frame:
        yield "The tag sends the standard frame, and the profile has another"


def _carrier_differences(own: Any, real: Any) -> Iterator[str]:
    if getattr(own, "modulation", None) != getattr(real, "modulation", None):
        yield _unlike(f"The tag's modulation is {real.modulation}", own.modulation)
    elif hasattr(own, "tones") and real.carrier == own.carrier:
        slack = own.clock_tolerance * own.highest_tone + own.chip_rate / 10
        pairs = zip(sorted(own.tones), sorted(real.tones), strict=False)
        if len(own.tones) != len(real.tones) or any(abs(a - b) > slack for a, b in pairs):
            yield _unlike(f"The tag's tones are {as_typed(real.tones)} Hz", as_typed(own.tones))
    if real.carrier in ("fm", "steady") and own.carrier not in (real.carrier, "auto"):
        yield _unlike(f"The carrier is {real.carrier}", own.carrier)
    if real.carrier == "fm" and abs(real.offset - own.offset) > 30e3:
        yield _unlike(f"The station is at offset {real.offset:.0f}", round(own.offset))
