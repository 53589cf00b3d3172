# SPDX-License-Identifier: GPL-3.0-or-later
"""Each tag's path over time, from its packets and from what was measured within them."""

import cmath
import math
import warnings
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pmt

from .. import _native
from ..errors import InputError, InputWarning
from ..framing.packet import Packet, Pmt, is_good, packet_from_pdu
from .capabilities import Tracing
from .reception import Reception
from .theory import LIGHT_SPEED
from .unwrapping import Unwrapper
from .wiring import Follower

Point = dict[str, Any]
PointWriter = Callable[[Point], None]

POINT_KEYS = (
    *("time", "utc", "profile", "sender", "tone_hz"),
    *("segment", "path_db", "tag_phase", "path_mm"),
)
MOST_TAGS = 1000
LONGEST_SILENCE_SECONDS = 1
LEAST_HOP_HZ = 50e3  # a path of 10 m turns by 0.6° at that
FORGETS = (
    f"there are over {MOST_TAGS} tags in the trace, so those that have been silent for longest "
    "are forgotten, and begin afresh if they come back"
)


def tracing_for(reception: Reception) -> Tracing:
    profile = reception.profile
    if not (tracing := profile.link.tracing):
        raise InputError(
            f"{profile.name} has no trace: the {profile.link.name} link does not measure a "
            "tag's path against the direct one"
        )
    if lacking := tracing.lacking(reception) if reception.is_iq else "IQ, and not real samples":
        raise InputError(f"a trace of {profile.name} needs {lacking}")
    return tracing


@dataclass
class _Track:
    unwrapper: Unwrapper
    heard_until: float
    origin: float  # seconds. It moves where samples were lost, or a setting was changed
    offset: float
    degrees: float | None = None
    millimetres: float = 0.0


class Tracer:
    """A deframer calls it with each packet. `frequency` is the input's centre, until a retune."""

    def __init__(self, follower: Follower[Any], frequency: float | None) -> None:
        self._tracing = tracing_for(follower.reception)
        self._follower, self._frequency = follower, frequency
        self._tracks: OrderedDict[object, _Track] = OrderedDict()  # the longest silent first
        self._has_forgotten = False

    def __call__(
        self, pdu: Pmt, within: Sequence[_native.path_point], origin: _native.time_origin
    ) -> list[Pmt]:
        packet, reception = packet_from_pdu(pdu), self._follower.reception
        if packet.get("path_db") is None or not is_good(packet):
            return []
        paths = [(origin.seconds + each.time, each.path) for each in within] or _whole(packet)
        paths = [(time, path) for time, path in paths if path and cmath.isfinite(path)]
        if not paths or not (tag := self._tracing.tag_of(reception.profile, packet)):
            return []
        offset = packet.get("carrier_offset_hz")
        offset = getattr(reception.profile.settings, "offset", 0) if offset is None else offset
        track, follows_break = self._track_of(tag, packet, origin.seconds, offset)
        centre = reception.frequency or self._frequency
        wavelength_mm = 1e3 * LIGHT_SPEED / (centre + offset) if centre and centre > -offset else 0

        readings = [(time, math.degrees(cmath.phase(path))) for time, path in paths]
        unwrapped, messages = track.unwrapper.unwrap(readings, follows_break), []
        for (time, path), degrees in zip(paths, unwrapped, strict=True):
            if track.degrees is not None:
                track.millimetres -= (degrees - track.degrees) / 360 * wavelength_mm
            track.degrees = degrees
            point = {
                "time": round(time, 7),
                **({} if origin.utc_at_start is None else {"utc": origin.utc_at_start + time}),
                "profile": packet["profile"],
                **tag._asdict(),
                "segment": track.unwrapper.segment,
                "path_db": round(20 * math.log10(abs(path)), 2),
                "tag_phase": round(degrees, 2),
                "path_mm": round(track.millimetres, 3) if wavelength_mm else None,
            }
            sample = pmt.make_c32vector(1, cmath.rect(abs(path), math.radians(degrees)))
            messages.append(pmt.cons(_native.to_pmt(point), sample))
        return messages

    def _track_of(
        self, tag: object, packet: Packet, origin: float, offset: float
    ) -> tuple[_Track, bool]:
        """And whether its phase may have done anything since its last packet."""
        start, end = packet["time"], packet["time"] + packet["duration"]
        track = self._tracks.pop(tag, None)
        track = track or _Track(Unwrapper(self._tracing.period), start, origin, offset)
        follows_break = (
            start - track.heard_until > LONGEST_SILENCE_SECONDS
            or origin != track.origin
            or abs(offset - track.offset) > LEAST_HOP_HZ
        )
        track.heard_until, track.origin, track.offset = end, origin, offset
        self._tracks[tag] = track
        if len(self._tracks) > MOST_TAGS:
            self._tracks.popitem(last=False)
            if not self._has_forgotten:
                warnings.warn(FORGETS, InputWarning, stacklevel=1)
            self._has_forgotten = True
        return track, follows_break


def _whole(packet: Packet) -> list[tuple[float, complex]]:
    """One point, from the packet's own keys."""
    if packet.get("tag_phase") is None:
        return []
    path = cmath.rect(10 ** (packet["path_db"] / 20), math.radians(packet["tag_phase"]))
    return [(packet["time"] + packet["duration"] / 2, path)]
