# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting the errors of a stream, whose packets begin at any bit."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..framing.frames import STREAM_PACKET_BITS as BITS
from ..framing.packet import Packet
from ..framing.patterns import prbs, prbs_named
from ..links.chip_settings import ChipSettings
from ..links.interface import Profile, settings_of
from ..links.schedule import SentFrame
from ..values import parse_hex
from .counting import Expectation

MAX_PATTERN_BYTES = 4096
FALSE_LOCK = 1e-3  # the chance that random bits are taken for some place in the pattern
LOCKED_ERRORS = 20  # of a packet that goes on where the last one ended


def as_sent(
    profile: Profile, sent: Sequence[SentFrame], packets: Sequence[Packet]
) -> Sequence[Packet]:
    """A stream's packets, cut again where the simulated tag's were. Frames stay as they are."""
    if not (profile.frame.is_stream and sent):
        return packets
    order, times = profile.frame.bit_order, np.array([frame.time for frame in sent])
    truth = np.array([order.from_bytes(frame.payload) for frame in sent]).ravel()
    heard = np.full(len(truth), -1)
    flips = (0, 1) if settings_of(profile, ChipSettings).polarity == "auto" else (0,)
    for packet in packets:
        index = max(0, int(np.searchsorted(times, packet["time"])) - 1)
        first = round(BITS * (index + (packet["time"] - times[index]) / sent[index].duration))
        places = np.arange(first, first + BITS)
        is_inside = (places >= 0) & (places < len(truth))
        places, bits = places[is_inside], np.array(order.from_bytes(packet["payload"]))[is_inside]
        heard[places] = min(
            (bits ^ flip for flip in flips), key=lambda each: int(np.sum(each != truth[places]))
        )
    return [
        {"time": frame.time, "payload": order.to_bytes(bits.tolist())}
        for frame, bits in zip(sent, heard.reshape(-1, BITS), strict=True)
        if bits.min() >= 0
    ]


class StreamExpectation(Expectation):
    """Locks to a repeating pattern, in either direction and polarity, as a test bench does."""

    stranger = "that fit nowhere in the pattern"

    def __init__(self, profile: Profile, pattern: str) -> None:
        super().__init__(BITS)
        self._order = profile.frame.bit_order
        name = prbs_named(pattern)
        period = np.array(list(prbs(name)) if name else self._order.from_bytes(parse_hex(pattern)))
        if not name and not 0 < len(period) <= 8 * MAX_PATTERN_BYTES:
            raise InputError(f"a pattern has 1 to {MAX_PATTERN_BYTES} bytes")
        # Half the world numbers a register's taps from the other end, which reverses a PRBS.
        ways = [period, period[::-1]] if name else [period]
        if settings_of(profile, ChipSettings).polarity == "auto":
            ways += [1 - way for way in ways]
        self._period = len(period)
        longer = [np.resize(way, self._period + BITS - 1).astype(np.uint8) for way in ways]
        windows = np.lib.stride_tricks.sliding_window_view(longer, BITS, axis=1)
        self._words = np.ascontiguousarray(np.packbits(windows, axis=2)).view(">u8")[..., 0]
        chances = np.cumsum([math.comb(BITS, errors) / 2**BITS for errors in range(BITS)])
        self._most_errors = int(np.searchsorted(chances * self._words.size, FALSE_LOCK)) - 1
        self._next: tuple[int, int] | None = None

    def count(self, packet: Packet) -> int | None:
        """Its wrong bits, unless it is no part of the pattern."""
        heard = self._order.from_bytes(packet["payload"])
        word = np.packbits(heard).view(">u8")[0]
        place = self._next
        if not place or int(self._words[place] ^ word).bit_count() > LOCKED_ERRORS:
            wrong = np.unpackbits((self._words ^ word)[..., None].view(np.uint8), axis=2).sum(
                axis=2
            )
            if wrong.min() > self._most_errors:
                self.others += 1
                self._next = place and (place[0], (place[1] + BITS) % self._period)
                return None
            place = divmod(int(wrong.argmin()), self._period)
        self._next = place[0], (place[1] + BITS) % self._period
        errors = int(self._words[place] ^ word).bit_count()
        self._note(packet, errors, BITS)
        return errors
