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
from .chips import Signal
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


def rounded(value: float, unit: str, digits: int = 4) -> str:
    return format_number(float(f"{value:.{digits}g}"), unit)


def settings_of(tag: Tag) -> dict[str, Any]:
    if tag.draft:
        return dict(tag.draft.settings)
    settings = tag.profile.settings
    names = ("modulation", "tones", "carrier", "line_code", "bit_rate", "chip_rate")
    own = {name: getattr(settings, name) for name in names if name in settings.fields()}
    return own | ({"tones": list(tag.tones)} if tag.tones else {}) | tag.changes


def doubts_of(tag: Tag) -> list[str]:
    doubts = list(tag.draft.structure.doubts) if tag.draft else []
    if tag.draft and tag.share < LEAST_SHARE:
        doubts.append("much else is there, so this may be only one of the tag's tones")
    if tag.rival:
        cure = "which a stronger signal with data that changes would tell"
        doubts.append(f"it could as well be {_seen(tag.rival)}, {cure}")
    return doubts


def _keyed(modulation: str, tones: tuple[float, ...]) -> str:
    return f"{modulation.upper()} on {' and '.join(rounded(tone, 'Hz') for tone in tones)}"


def _seen(signal: Signal) -> str:
    how = _keyed(signal.modulation, signal.tones) if signal.modulation else "a keyed carrier"
    return f"{how} at about {rounded(signal.keying.rate, 'chip/s', 3)}"


def profile_text_of(tag: Tag) -> str:
    if tag.draft:
        packets = count(len(tag.packets), "packet")
        heading = f"A draft by `gr_backscatter analyse`. It gave {packets}."
        return tag.draft.text([heading, *(f"Check this: {each}." for each in doubts_of(tag))])
    return with_settings(profile_text(locate_profile(tag.profile.name)), tag.profile.settings)


def record_of(tag: Tag, carrier: Carrier) -> dict[str, Any]:
    packets = sorted(tag.packets, key=lambda each: each["time"])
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
        "start": packets[0]["time"],
        "end": round(packets[-1]["time"] + packets[-1]["duration"], 7),
        "doubts": doubts_of(tag),
        "profile_text": profile_text_of(tag),
    }


def sentences(analysis: Analysis) -> Iterator[str]:
    carrier, tags = analysis.carrier, analysis.tags
    if not tags or any(tag.signal for tag in tags):
        where = f" at {rounded(carrier.offset, 'Hz')} from the centre"
        where *= carrier.kind in ("steady", "fm")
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
        yield f"{subject} {_how(tag)}."
        yield f"  {_when(tag, analysis.capture)}."
        yield from (f"  {each}." for each in _frame(tag))
        which = "The draft" if tag.draft else "That"
        yield f"  {which} profile gives {count(len(tag.packets), 'packet')}."


def _how(tag: Tag) -> str:
    if not tag.draft:
        sets = "".join(f" --set {key}={as_typed(value)}" for key, value in tag.changes.items())
        return f"is one that is built in: {tag.profile.name}{sets} ({tag.profile.summary})"
    settings = tag.draft.settings
    code = "the chips " * ("," in settings["line_code"]) + settings["line_code"]
    rate = f"{rounded(settings['bit_rate'], 'bit/s')} in {code}"
    if tag.tones:
        return f"sends {_keyed(settings['modulation'], tag.tones)}, at {rate}"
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
    if not tag.draft:
        return
    frame, check = tag.draft.structure.frame, tag.draft.structure.check
    if frame == "stream":
        yield "No frames with a common sync word were found, so it is read as a stream"
    elif isinstance(frame, str):
        yield "It sends the standard frame"
    else:
        bits = sum(each for each in frame["fields"].values() if isinstance(each, int))
        size = "a length field and data" if "length" in frame["fields"] else f"{bits} bits"
        parts = [f"the sync word {frame['sync']}", size, *filter(None, [check])]
        whitening = f", whitened with {frame['layers']['whitening']}" if "layers" in frame else ""
        yield f"Each frame has {', then '.join(parts)}{whitening}"
    if doubts := doubts_of(tag):
        yield f"The recording leaves doubts: {'; and '.join(doubts)}"
