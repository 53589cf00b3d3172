# SPDX-License-Identifier: GPL-3.0-or-later
"""What goes on the air, and when: a radio's packets, or an exciter's and its tag's."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from random import Random

from ... import _native
from ...errors import InputError
from ...framing.bits import BitOrder, Bits
from ..schedule import Schedule
from .channels import frequency_of
from .packets import (
    ADDRESS_BYTES,
    BEFORE_TONE_BYTES,
    BIT_SECONDS,
    DATA_START,
    HEADER_BYTES,
    MAX_ADVERTISED_BYTES,
    NON_CONNECTABLE_RANDOM,
    checked_pdu,
    excitation_pdu,
    make_pdu,
    on_air,
    tag_data,
    tag_pdu,
    tag_room,
)
from .settings import BleSettings

RADIO_INDEX, TAG_INDEX = 0.5, 1.0
# The paper's 70 excitations a second, and its 250 packets on a steady carrier.
TONE_PERIOD, STEADY_PERIOD, RADIO_GAP = 1 / 70, 1 / 250, 2e-3
LONGEST_ADVERTISEMENT_SECONDS = 376e-6
STEADY_DATA_BYTES = 31


def deviations(data: bytes, index: float) -> list[float]:
    hertz = index / 2 / BIT_SECONDS
    return [hertz if bit else -hertz for bit in BitOrder.LSB.from_bytes(data)]


@dataclass(frozen=True)
class Emission:
    start: float
    frequencies: list[float]
    bit_seconds: float = BIT_SECONDS

    @property
    def end(self) -> float:
        return self.start + len(self.frequencies) * self.bit_seconds


def as_bursts(
    emissions: Iterable[Emission], schedule: Schedule | None = None
) -> Iterator[_native.fsk_burst]:
    """With a `schedule`, they have its jitter."""
    time = 0.0
    for each in emissions:
        jitter = schedule.jitter(len(each.frequencies)) if schedule else _native.edge_jitter([])
        idle = max(0.0, each.start - time)
        yield _native.fsk_burst(idle, each.frequencies, each.bit_seconds, jitter)
        time = max(time, each.start) + each.end - each.start


@dataclass(frozen=True)
class Air:
    """Frequencies count from the exciter's channel, or from a radio's first."""

    settings: BleSettings

    def __post_init__(self) -> None:
        if self.settings.is_tag and self.settings.exciter in self.settings.sending_channels:
            raise InputError(
                f"the tag cannot send on the exciter's own channel, {self.settings.exciter}"
            )

    def reported(self, payload: bytes) -> bytes:
        return [self._pdu(payload, channel) for channel in self.settings.sending_channels][0]

    def random_payload(self, random: Random) -> bytes:
        settings = self.settings
        if settings.is_tag:
            rooms = (tag_room(settings, channel) for channel in settings.sending_channels)
            return random.randbytes(min(STEADY_DATA_BYTES, *rooms))
        # Manufacturer's data, under the company that is set aside for tests.
        data = bytes([MAX_ADVERTISED_BYTES - 1, 0xFF, 0xFF, 0xFF])
        data += random.randbytes(MAX_ADVERTISED_BYTES - len(data))
        return make_pdu(NON_CONNECTABLE_RANDOM, random.randbytes(ADDRESS_BYTES) + data)

    def data_bits(self, payload: bytes) -> Bits:
        settings = self.settings
        has_address = settings.is_tag and payload[0] != DATA_START
        repetition = settings.repetition if settings.is_tag else 1
        return BitOrder.LSB.from_bytes(tag_data(payload, has_address, repetition))

    def emissions(self, schedule: Schedule) -> Iterator[tuple[Emission, Emission]]:
        """The radio's and the tag's, for each packet. The last two are silent."""
        settings, time = self.settings, 0.0
        period = STEADY_PERIOD if settings.excitation == "steady" else TONE_PERIOD
        gap = period - LONGEST_ADVERTISEMENT_SECONDS if settings.is_tag else RADIO_GAP
        channels = itertools.cycle(settings.sending_channels)
        for payload, channel in zip(schedule.payloads(), channels, strict=False):
            pdu, start = self._pdu(payload, channel), time + schedule.next_gap(gap)
            make = self.backscattered if settings.is_tag else self._radiated
            radio, tag = make(pdu, channel, start, 1 + schedule.clock_error)
            heard = tag if settings.is_tag else radio
            schedule.note_sent(heard.start, heard.end - heard.start, pdu)
            yield radio, tag
            time = max(radio.end, tag.end)
        silence = Emission(time + schedule.last_gap(gap), [])
        yield silence, silence

    def _pdu(self, payload: bytes, channel: int) -> bytes:
        if not self.settings.is_tag:
            return checked_pdu(payload)
        return tag_pdu(payload, self.settings, channel)

    def _radiated(
        self, pdu: bytes, channel: int, start: float, speed: float
    ) -> tuple[Emission, Emission]:
        settings = self.settings
        centre = frequency_of(channel) - frequency_of(settings.sending_channels[0])
        swings = deviations(
            on_air(pdu, channel, settings), settings.modulation_index or RADIO_INDEX
        )
        radio = Emission(start, [centre + swing for swing in swings], BIT_SECONDS / speed)
        return radio, Emission(radio.end, [])

    def backscattered(
        self, pdu: bytes, channel: int, start: float, speed: float
    ) -> tuple[Emission, Emission]:
        """Direct frequency shift: the switch makes up the way from the exciter to each bit."""
        settings, exciter = self.settings, self.settings.exciter
        wanted = deviations(on_air(pdu, channel, settings), settings.modulation_index or TAG_INDEX)
        is_passed, first = settings.excitation == "pass-through", 8 * BEFORE_TONE_BYTES
        tone_bytes = len(pdu) - HEADER_BYTES - ADDRESS_BYTES if is_passed else MAX_ADVERTISED_BYTES
        exciting = deviations(
            on_air(excitation_pdu(exciter, tone_bytes), exciter, settings), RADIO_INDEX
        )
        if settings.excitation == "steady":
            radio, under, first = Emission(start, []), [0.0] * len(wanted), 0
        elif is_passed:
            # The exciter's CRC is no tone, but it never changes, so the tag allows for it.
            wanted[:first] = exciting[:first]
            radio, under, first = Emission(start, exciting), exciting, 0
        else:
            radio, under = Emission(start, exciting), exciting[first:]
        shift = frequency_of(channel) - frequency_of(exciter)
        switching = [
            abs(shift + own - other) * speed for own, other in zip(wanted, under, strict=False)
        ]
        return radio, Emission(start + first * BIT_SECONDS, switching, BIT_SECONDS / speed)
