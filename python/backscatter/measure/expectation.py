# SPDX-License-Identifier: GPL-3.0-or-later
"""Comparing a real tag's packets with the payload that it should send."""

from statistics import NormalDist

from ..errors import InputError, about
from ..framing.packet import Packet
from ..framing.patterns import prbs_named
from ..links.interface import Profile
from .counting import Expectation
from .mismatch import is_clear
from .payload_pattern import PayloadPattern
from .streams import StreamExpectation

# Noise comes so near to the expected bits once in a thousand times.
ALIKE_DEVIATIONS = NormalDist().inv_cdf(0.999)


class AnyPayload(Expectation):
    """Each packet that comes out is taken to be right."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(compared_bits=0, sender_of=profile.link.sender_of)
        self._data_bits = profile.link.payload_rules(profile).data_bits
        self._is_frame = profile.link.is_frame

    def count(self, packet: Packet) -> int | None:
        if not self._is_frame(packet):
            return None
        self._note_counter(packet)
        self._note(packet, 0, len(self._data_bits(packet["payload"])), is_alike=False)
        return 0


class PayloadExpectation(Expectation):
    """A packet whose data has another length is taken for another sender's."""

    stranger = "of another length than expected"

    def __init__(self, profile: Profile, pattern: PayloadPattern) -> None:
        super().__init__(pattern.compared, profile.link.sender_of)
        self._pattern, self._is_frame = pattern, profile.link.is_frame
        self._data_bits = profile.link.payload_rules(profile).data_bits
        if pattern.sender_mask:
            self.stranger = "of another sender or length than expected"
        self._most_errors = (pattern.compared - ALIKE_DEVIATIONS * pattern.compared**0.5) / 2

    def count(self, packet: Packet) -> int | None:
        if not self._is_frame(packet):
            return None
        heard = self._data_bits(packet["payload"])
        if len(heard) != self._pattern.size:
            self._leave_out(packet)
            return None
        differences = self._pattern.differences(heard)
        if not differences & self._pattern.sender_mask:
            self._note_counter(packet)
        elif is_clear(packet):
            self.others += 1
            return None
        self.mismatch.note(packet, differences, self._pattern)
        errors = differences.bit_count()
        self._note(packet, errors, len(heard), is_alike=errors < self._most_errors)
        return errors


def expectation_of(profile: Profile, payload: str | None) -> Expectation:
    with about("--expect"):
        if profile.frame.is_stream:
            if payload is None:
                raise InputError("a stream has no frames to count; give the pattern that it sends")
            return StreamExpectation(profile, payload)
        if payload is None:
            return AnyPayload(profile)
        if name := prbs_named(payload):
            raise InputError(f"{name} is for a profile with `frame: stream`")
        return PayloadExpectation(profile, PayloadPattern(profile, payload))
