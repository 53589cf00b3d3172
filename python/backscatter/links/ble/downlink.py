# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands to a tag, in the lengths of the exciter's packets: one packet for each bit.

A command is the sync byte, six bits of channel, two for the repetition, and a CRC-8 of those.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from gnuradio import gr

from ... import _native
from ...errors import InputError
from ...framing.bits import BitOrder
from ...framing.crc import NAMED_CRCS
from ...framing.packet import Packet, Pmt, packet_to_pdu
from ...ports import NO_STREAMS, expose_output, streams
from ...settings import checked
from ...values import Number, OneOf
from ..envelope import envelope_config
from ..packet_keys import timing_of
from .air import RADIO_INDEX, Emission, deviations
from .channels import CHANNEL, COUNT
from .packets import BEFORE_TONE_BYTES, BIT_SECONDS, CRC_BYTES, excitation_pdu, on_air
from .senders import fsk_source
from .settings import REPETITIONS, USUAL_CHANNEL, BleSettings

SYNC, COMMAND_BITS = 0xB4, 24
# Bytes of advertising data for a 0 and a 1. Neither is near an excitation, or a scan's packets.
DATA_BYTES = (3, 12)
PACKET_SECONDS = [8 * BIT_SECONDS * (BEFORE_TONE_BYTES + n + CRC_BYTES) for n in DATA_BYTES]
SLACK_SECONDS = 14e-6
USUAL_INTERVAL = 0.02  # the paper's 50 bit/s
ENVELOPE_RATE = 125e3
DOWNLINK_RATE, INTERVAL = Number(1e6, 200e6), Number(0.4e-3, 10)
_CRC, _ORDER = NAMED_CRCS["crc8"], BitOrder.MSB


def _body(channel: object, repetition: object) -> int:
    exponent = REPETITIONS.index(checked("repetition", OneOf(*REPETITIONS), repetition))
    return checked("channel", CHANNEL, channel) << 2 | exponent


def command_bits(channel: object, repetition: object) -> list[int]:
    return _CRC.append(_ORDER.from_bytes(bytes([SYNC, _body(channel, repetition)])), _ORDER)


def command_record(channel: int, repetition: int) -> Packet:
    return {
        "profile": "rble",
        "payload": bytes([_body(channel, repetition)]),
        "fields": {"channel": channel, "repetition": repetition},
    }


def command_of(packet: Packet) -> tuple[int, int]:
    """Its channel and repetition."""
    payload = packet["payload"]
    if len(payload) != 1 or payload[0] >> 2 >= COUNT:
        raise InputError("a command is a PDU of one byte: 4 · channel + log₂ repetition")
    return payload[0] >> 2, REPETITIONS[payload[0] & 3]


class rble_command_source(gr.hier_block2):
    """An exciter that tells its tag a `channel` and a `repetition`, once, at amplitude 1."""

    def __init__(
        self,
        sample_rate: float,
        channel: int,
        repetition: int = 1,
        *,
        interval: float = USUAL_INTERVAL,
    ) -> None:
        super().__init__("rble_command_source", NO_STREAMS, streams(1, "complex"))
        rate = checked("sample rate", DOWNLINK_RATE, sample_rate)
        interval = checked("interval", INTERVAL, interval)
        emissions = _emissions(command_bits(channel, repetition), interval)
        self.connect(fsk_source(rate, _native.fsk_shape.GAUSSIAN, emissions), self)


def _emissions(bits: Sequence[int], interval: float) -> Iterator[Emission]:
    for index, bit in enumerate(bits, 1):
        packet = on_air(
            excitation_pdu(USUAL_CHANNEL, DATA_BYTES[bit]), USUAL_CHANNEL, BleSettings()
        )
        yield Emission(index * interval, deviations(packet, RADIO_INDEX))
    yield Emission((len(bits) + 1) * interval, [])


class rble_command_receiver(gr.hier_block2):
    """The tag's side: IQ in, of which it uses only the envelope; commands out of `packets`."""

    def __init__(self, sample_rate: float) -> None:
        super().__init__("rble_command_receiver", streams(1, "complex"), NO_STREAMS)
        rate = checked("sample rate", DOWNLINK_RATE, sample_rate)
        envelope = _native.envelope_detector(envelope_config(rate, ENVELOPE_RATE, 1, True, 0))
        self._parser = _Parser()
        self._deframer = _native.deframer(_native.pulse_deframer(ENVELOPE_RATE, self._parser.pdu))
        self.connect(self, _native.converter(envelope), self._deframer)
        for port in ("packets", "status"):
            expose_output(self, port, self._deframer)

    def outcomes(self) -> dict[str, int]:
        return {"packet": self._parser.commands}

    def has_finished(self) -> bool:
        return _native.has_finished(self._deframer)

    def failure(self) -> str:
        return self._deframer.failure()

    def describe(self) -> str:
        return ""

    hint = describe

    def warnings(self) -> list[str]:
        return []


@dataclass
class _Parser:
    """Packets of any other length, such as other devices send, are passed over."""

    recent: deque[tuple[int, float]] = field(default_factory=lambda: deque(maxlen=COMMAND_BITS))
    commands: int = 0

    def pdu(self, pulse: _native.pulse, origin: _native.time_origin) -> Pmt:
        for bit, seconds in enumerate(PACKET_SECONDS):
            if abs(pulse.duration - seconds) < SLACK_SECONDS:
                self.recent.append((bit, pulse.start))
        bits = [bit for bit, _ in self.recent]
        if len(bits) < COMMAND_BITS or not _CRC.holds(bits, _ORDER):
            return None
        sync, body, _ = _ORDER.to_bytes(bits)
        if sync != SYNC or body >> 2 >= COUNT:
            return None
        start = min(self.recent[0][1], pulse.start)
        self.recent.clear()
        self.commands += 1
        return packet_to_pdu(
            {
                **timing_of(origin, start, pulse.start + pulse.duration - start),
                **command_record(body >> 2, REPETITIONS[body & 3]),
                "crc_ok": True,
            }
        )
