# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a user's profile differs from the tag that was found, in sentences."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..links.chip_settings import ChipSettings
from ..links.interface import Profile
from ..values import as_typed, count, format_number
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
    found = min(
        (list(_differences(profile, tag, analysis.capture)) for tag in analysis.tags), key=len
    )
    return [
        f"{profile.name} gives no "
        f"packets{':' if found else ', and the analysis does not show why.'}",
        *(f"  {each[0].upper()}{each[1:]}." for each in found),
    ]


def _differences(profile: Profile, tag: Tag, capture: Capture) -> Iterator[str]:
    own, real = profile.settings, tag.profile.settings
    if profile.link is not tag.profile.link:
        yield (
            f"the tag needs the {tag.profile.link.name} link, and the profile says "
            f"{profile.link.name}"
        )
        return
    if not (isinstance(own, ChipSettings) and isinstance(real, ChipSettings)):
        yield from _harmful_settings(profile, tag.profile, capture)
        return
    is_proven = tag.profile.frame.has_check
    twins = {own.line_code, real.line_code} <= {"fm0", "fm0-mark", "manchester"}
    is_same_code = own.line_code == real.line_code
    if not is_same_code and (is_proven or not twins):
        yield f"the tag's line code is {real.line_code}, and the profile says {own.line_code}"
    bit_rate = (tag.chip_rate or real.chip_rate) / real.code.chips_per_bit
    if abs(bit_rate / own.bit_rate - 1) > own.clock_tolerance:
        yield (
            f"the tag sends {format_number(float(f'{bit_rate:.3g}'), 'bit/s')}, and the profile "
            f"says {rounded(own.bit_rate, 'bit/s')}"
        )
    yield from _carrier_differences(own, real)
    frame, found = profile.frame, tag.profile.frame
    if not is_same_code or found.is_stream or frame.is_stream or not frame.sync:
        return
    heard = [
        bytes(found.on_air(each["payload"]))
        for each in tag.packets[:5]
        if each["crc_ok"] is not False
    ]
    sync = bytes(frame.air_sync)
    ways = (sync, bytes(1 - bit for bit in sync))
    if not any(way in bits for way in ways for bits in heard):
        digits = "".join(map(str, found.sync))
        yield f"the profile's sync word is not in the tag's frames, which seem to have 0b{digits}"
    elif is_proven and frame.crc != found.crc and tag.draft and found.crc:
        yield f"the tag's check is {tag.draft.structure.check}, and the profile has another"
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
                yield f"the tag is read with {name}={read}, and the profile says {said}"
    if profile.frame != working.frame:
        yield "the tag sends the standard frame, and the profile has another"


def _carrier_differences(own: Any, real: Any) -> Iterator[str]:
    if getattr(own, "modulation", None) != getattr(real, "modulation", None):
        yield f"the tag's modulation is {real.modulation}, and the profile says {own.modulation}"
    elif hasattr(own, "tones") and real.carrier == own.carrier:
        slack = own.clock_tolerance * own.highest_tone + own.chip_rate / 10
        if len(own.tones) != len(real.tones) or any(
            abs(a - b) > slack for a, b in zip(sorted(own.tones), sorted(real.tones), strict=True)
        ):
            yield (
                f"the tag's tones are {as_typed(real.tones)} Hz, and the profile says "
                f"{as_typed(own.tones)}"
            )
    if real.carrier in ("fm", "steady") and own.carrier not in (real.carrier, "auto"):
        yield f"the carrier is {real.carrier}, and the profile says {own.carrier}"
    if real.carrier == "fm" and abs(real.offset - own.offset) > 30e3:
        yield f"the station is at offset {real.offset:.0f}, and the profile says {own.offset:.0f}"
