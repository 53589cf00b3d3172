# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile with the packets that it gave, and how those bear on a signal."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..framing.packet import Packet
from ..links.capabilities import FixedReceiver
from ..links.interface import Profile
from .chips import CLEAR_QUALITY, SAME_CLOCK, Signal
from .drafts import Draft
from .waves import Array

MOSTLY_HEARD, MOSTLY_AS_SEEN = 0.85, 0.7
MOST_COMPARED_PACKETS, NOISY_BITS = 24, 0.06
BLUETOOTH_BIT_RATE = 1e6


@dataclass(frozen=True)
class Tag:
    profile: Profile
    packets: list[Packet]
    signal: Signal | None = None
    draft: Draft | None = None  # None for a built-in profile
    changes: dict[str, Any] = field(default_factory=dict)  # to that
    rival: Signal | None = None  # which describes the recording about as well
    share: float = 1  # of what rises above the noise, that it explains

    def usual(self, key: str) -> float | None:
        values = np.array([each[key] for each in self.packets if each.get(key) is not None])
        if key != "tag_phase" or not len(values):
            return float(np.median(values)) if len(values) else None
        turn = 180 if self.tones else 360  # a tone's sign is unknown
        middle = np.angle(np.mean(np.exp(2j * np.pi * values / turn))) / (2 * np.pi) * turn
        middle += np.median((values - middle + turn / 2) % turn - turn / 2)
        return float((middle + turn / 2) % turn - turn / 2)

    @property
    def tones(self) -> tuple[float, ...]:
        settings = self.profile.settings
        return tuple(getattr(settings, "tones", ())) if "tones" in settings.fields() else ()

    @property
    def chip_rate(self) -> float | None:
        """As measured."""
        if self.draft:
            return self.draft.chip_rate
        if link_hz := self.usual("link_frequency_hz"):
            return 2 * link_hz
        settings, link = self.profile.settings, self.profile.link
        fixed = BLUETOOTH_BIT_RATE * (FixedReceiver.BLUETOOTH in link.receivable_by)
        nominal = getattr(settings, "chip_rate", getattr(settings, "bit_rate", fixed))
        return nominal * (1 + (self.usual("clock_error_ppm") or 0) * 1e-6) or None

    @property
    def strength(self) -> float:
        """The signal over the noise in one hertz, so that a slow tag does not seem the stronger."""
        bit_rate = getattr(self.profile.settings, "bit_rate", self.chip_rate or 1)
        return float((self.usual("snr_db") or 0) + 10 * np.log10(bit_rate))

    @property
    def is_checked(self) -> bool:
        return self.profile.link.has_own_frame or self.profile.frame.has_check

    @property
    def checked_packets(self) -> int:
        return len(self.packets) * self.profile.frame.has_check

    def has_clock_of(self, signal: Signal) -> bool:
        return abs(signal.keying.rate / (self.chip_rate or 1) - 1) < SAME_CLOCK

    def share_heard(self, signal: Signal) -> float:
        """Of the signal's chips, those that lie in the packets."""
        return float(np.mean(self._covers(signal.keying.times))) if self.packets else 0

    def explains(self, signal: Signal) -> bool:
        if self.profile.link.has_own_frame and signal.keying.rate < (self.chip_rate or 0) / 50:
            return True  # its packets, seen from afar
        is_its_own = self.has_clock_of(signal) and bool(self.tones) == bool(signal.tones)
        return self.share_heard(signal) > (0.1 if is_its_own else 0.4)

    def repeats(self, other: "Tag") -> bool:
        """Whether it may be the other once more. Two tags do not send in step."""
        (starts, lengths), (others, spans) = self._spans(), other._spans()
        misses = np.abs((starts + lengths)[:MOST_COMPARED_PACKETS, None] - (others + spans))
        return bool(np.median(misses.min(axis=1)) < 0.1 * np.median(lengths))

    def is_part_of(self, other: "Tag") -> bool:
        """Now and then, parities hold for a stretch of another tag's frame."""
        has_crc = self.profile.frame.has_crc or self.profile.link.has_own_frame
        is_within = not has_crc and bool(other._covers(self._spans()[0]).all())
        return is_within or self.profile is other.profile

    def has_bits_as_seen(self) -> bool:
        """Whether the receiver agrees with the analysis, where there is no check to ask."""
        assert self.draft
        assert self.signal
        frame, keying, agreements = self.profile.frame, self.signal.keying, []
        bursts, noisy = self.draft.structure.reading.bursts, keying.quality < CLEAR_QUALITY
        firsts, lasts = np.array([each.times[[0, each.count - 1]] for each in bursts]).T
        middles = [(each["time"] + each["duration"] / 2, each["payload"]) for each in self.packets]
        inside = [each for each in middles if keying.span[0] < each[0] < keying.span[1]]
        for middle, payload in inside[:: 1 + len(inside) // MOST_COMPARED_PACKETS]:
            seen = bursts[np.argmin(np.maximum(firsts - middle, middle - lasts))]
            # A frame in a pause is that of another tag with this profile.
            if frame.is_stream or seen.times[0] < middle < seen.times[-1]:
                bits = 2.0 * np.array([*frame.air_sync, *frame.air_bits(payload)]) - 1
                likeness = np.abs(np.correlate(np.pad(2.0 * seen.values - 1, len(bits)), bits))
                errors = (len(bits) - likeness.max()) / 2
                agreements.append(errors <= NOISY_BITS * noisy * len(bits) + 0.5)
        return bool(agreements) and bool(np.mean(agreements) >= MOSTLY_AS_SEEN)

    def _spans(self) -> Array:
        return np.array(sorted((each["time"], each["duration"]) for each in self.packets)).T

    def _covers(self, times: Array) -> Array:
        starts, lengths = self._spans()
        last = np.maximum(0, np.searchsorted(starts, times) - 1)
        return np.asarray((times >= starts[last]) & (times < (starts + 1.02 * lengths)[last]))
