# SPDX-License-Identifier: GPL-3.0-or-later
"""What an analysis found, as records and as plain sentences."""

from collections.abc import Iterator
from typing import Any

from ..links.broadcasts import STANDARDS
from ..profiles import locate_profile, profile_text
from ..profiles.writing import with_settings
from ..values import as_typed, count, duration, format_number
from .capture import Capture
from .carrier import Carrier
from .signals import Signal
from .tag import Tag
from .tags import LEAST_SHARE, Analysis

CARRIERS = {
    "steady": "a steady carrier",
    "fm": "an FM station",
    **{name: f"a broadcast in {each.title}" for name, each in STANDARDS.items()},
    "noise": "noise, or a carrier like TV's that fills the band",
    "none": "no carrier that is always there",
    "envelope": "an envelope, or sound",
}
QUADRATURE_DEGREES = range(60, 121)


def rounded(value: float, unit: str) -> str:
    return format_number(float(f"{value:.4g}"), unit)


def settings_of(tag: Tag) -> dict[str, Any]:
    if tag.draft:
        return dict(tag.draft.settings)
    settings = tag.profile.settings
    names = ("modulation", "tones", "carrier", "line_code", "bit_rate", "chip_rate")
    own = {name: getattr(settings, name) for name in names if name in settings.fields()}
    return {
        key: list(value) if isinstance(value, tuple) else value for key, value in own.items()
    } | tag.changes


def doubts_of(tag: Tag) -> list[str]:
    doubts = list(tag.draft.structure.doubts) if tag.draft else []
    if tag.draft and tag.share < LEAST_SHARE:
        doubts.append("much else is there, so this may be only one of the tag's tones")
    if tag.rival:
        doubts.append(
            f"it could as well be {_seen(tag.rival)}, which a stronger signal with data that "
            "changes would tell"
        )
    return doubts


def _seen(signal: Signal) -> str:
    rate = format_number(float(f"{signal.keying.rate:.3g}"), "chip/s")
    tones = " and ".join(rounded(tone, "Hz") for tone in signal.tones)
    how = f"{signal.modulation.upper()} on {tones}" if signal.modulation else "a keyed carrier"
    return f"{how} at about {rate}"


def profile_text_of(tag: Tag) -> str:
    if tag.draft:
        heading = (
            f"A draft by `gr_backscatter analyse`. It gave {count(len(tag.packets), 'packet')}."
        )
        return tag.draft.text([heading, *(f"Check this: {each}." for each in doubts_of(tag))])
    return with_settings(profile_text(locate_profile(tag.profile.name)), tag.profile.settings)


def record_of(tag: Tag, carrier: Carrier) -> dict[str, Any]:
    first, last = (
        min(tag.packets, key=lambda each: each["time"]),
        max(tag.packets, key=lambda each: each["time"]),
    )
    levels = {key: tag.usual(key) for key in ("snr_db", "tag_db", "tag_phase")}
    return {
        "link": tag.profile.link.name,
        "chip_rate_hz": tag.chip_rate and float(f"{tag.chip_rate:.6g}"),
        "settings": settings_of(tag),
        "frame": tag.draft.structure.frame if tag.draft else None,
        "built_in": None if tag.draft else tag.profile.name,
        "carrier": carrier.kind,
        **{key: value and round(value, 1) for key, value in levels.items()},
        "packets": len(tag.packets),
        "start": first["time"],
        "end": round(last["time"] + last["duration"], 7),
        "doubts": doubts_of(tag),
        "profile_text": profile_text_of(tag),
    }


def sentences(analysis: Analysis) -> Iterator[str]:
    carrier, tags = analysis.carrier, analysis.tags
    where = f" at {rounded(carrier.offset, 'Hz')} from the centre" * (
        carrier.kind in ("steady", "fm")
    )
    if not tags or any(tag.signal for tag in tags):
        yield f"The input holds {CARRIERS[carrier.kind]}{where}."
    if carrier.reader:
        yield "A reader cuts into the carrier in between, and is left out."
    if analysis.unread:
        yield (
            f"It looks most like {_seen(analysis.unread)}, but no profile could be shown to "
            "read it. If that is the tag, move it nearer to the antenna, and record more frames."
        )
    elif not tags:
        yield (
            "No tag stands out. Move it nearer to the antenna, let it send more often, or "
            "capture a wider band."
        )
    for number, tag in enumerate(tags, 1):
        subject = f"Tag {number}" if len(tags) > 1 else "The tag"
        if tag.draft:
            yield f"{subject} {_how(tag)}."
        else:
            sets = "".join(f" --set {key}={as_typed(value)}" for key, value in tag.changes.items())
            yield (
                f"{subject} is one that is built in: {tag.profile.name}{sets} "
                f"({tag.profile.summary})."
            )
        yield f"  {_when(tag, analysis.capture)}."
        if tag.draft:
            yield from (f"  {each}." for each in _frame(tag))
        yield (
            f"  {'The draft' if tag.draft else 'That'} profile gives "
            f"{count(len(tag.packets), 'packet')}."
        )


def _how(tag: Tag) -> str:
    settings = settings_of(tag)
    code = settings["line_code"]
    rate = (
        f"{rounded(settings['bit_rate'], 'bit/s')} in "
        f"{f'the chips {code}' if ',' in code else code}"
    )
    if tones := settings.get("tones"):
        return (
            f"sends {settings['modulation'].upper()} on "
            f"{' and '.join(rounded(tone, 'Hz') for tone in tones)}, at {rate}"
        )
    if tag.signal and tag.signal.carrier.kind == "none":
        return f"switches on and off at {rate}"
    is_in_quadrature = round(abs(tag.usual("tag_phase") or 0)) in QUADRATURE_DEGREES
    return f"keys the carrier{', in quadrature,' * is_in_quadrature} at {rate}"


def _when(tag: Tag, capture: Capture) -> str:
    times = sorted(packet["time"] for packet in tag.packets)
    sending = sum(packet["duration"] for packet in tag.packets) / capture.seconds
    text = f"It sends {min(1, sending):.0%} of the time, first at {duration(times[0])}"
    if len(times) > 2 and not tag.profile.frame.is_stream:
        text += f" and then about every {duration((times[-1] - times[0]) / (len(times) - 1))}"
    level = tag.usual("path_db") or tag.usual("tag_db")
    text += "" if (snr_db := tag.usual("snr_db")) is None else f"; its SNR is {snr_db:.0f} dB"
    return text + (f", and it is {-level:.0f} dB under the carrier" if level and level < -1 else "")


def _frame(tag: Tag) -> Iterator[str]:
    assert tag.draft
    structure = tag.draft.structure
    frame = structure.frame
    if frame == "stream":
        yield "No frames with a common sync word were found, so it is read as a stream"
    elif isinstance(frame, str):
        yield "It sends the standard frame"
    else:
        fields = frame["fields"]
        size = (
            "a length field and data"
            if "length" in fields
            else f"{sum(each for each in fields.values() if isinstance(each, int))} bits"
        )
        parts = [f"the sync word {frame['sync']}", size, *filter(None, [structure.check])]
        whitening = f", whitened with {frame['layers']['whitening']}" if "layers" in frame else ""
        yield f"Each frame has {', then '.join(parts)}{whitening}"
    if doubts := doubts_of(tag):
        yield f"The recording leaves doubts: {'; and '.join(doubts)}"
