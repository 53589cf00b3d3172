# SPDX-License-Identifier: GPL-3.0-or-later
"""The controller of a live RBLE link: packets in, commands out."""

from collections import deque

from gnuradio import gr

from ... import _native
from ...errors import InputError
from ...framing.packet import Packet, Pmt, packet_from_pdu, packet_to_pdu
from ...ports import NO_STREAMS, expose_input, expose_output
from ...settings import checked
from ...values import Flag, Integer
from ..interface import Profile, settings_of
from .air import TONE_PERIOD
from .channels import FIRST_ADVERTISING, frequency_of
from .controller import Controller
from .downlink import command_record
from .settings import BleSettings
from .stages import channels_heard

USUAL_PERIOD, PERIOD = 350, Integer(10, 10**5)  # excitations
# The exciter's own skirts cover the next channel.
LEAST_SHIFT_HZ = 4e6
# After a command, so much of a period is not counted: its packets are still in the buffers.
SETTLING_SHARE = 0.25


class rble_controller(gr.hier_block2):
    """A receiver's `packets` in; `commands` out, for an rble_exciter and for that receiver.

    `sample_rate` and `frequency` are the receiver's, and say which channels it can hop to. It
    decides after each `period` of the exciter's `excitations`. Without those it goes by the
    packets' times, at 70 excitations a second, and so cannot act while nothing at all is heard.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        frequency: float | None = None,
        period: int = USUAL_PERIOD,
        hopping: bool = True,
    ) -> None:
        super().__init__("rble_controller", NO_STREAMS, NO_STREAMS)
        settings = settings_of(profile, BleSettings)
        if not settings.is_tag:
            raise InputError(
                f"{profile.name} is sent by a radio, which takes no commands; try rble"
            )
        channels = [
            channel
            for channel in channels_heard(profile, sample_rate, frequency)
            if (channel < FIRST_ADVERTISING or channel == settings.channel)
            and abs(frequency_of(channel) - frequency_of(settings.exciter)) >= LEAST_SHIFT_HZ
        ]
        if not channels:
            raise InputError(
                "the receiver hears no data channel that is 4 MHz or more from the exciter's, "
                f"{settings.exciter}; raise the sample rate, or move the centre frequency"
            )
        usual = frequency_of(settings.sending_channels[0])
        first = min(channels, key=lambda channel: abs(frequency_of(channel) - usual))
        hops = checked("hopping", Flag(), hopping)
        periods = _Periods(
            Controller(first, settings.repetition, hops, channels),
            checked("period", PERIOD, period),
        )
        relay = _native.rble_relay(periods.take_packet, periods.take_excitation)
        for port in ("packets", "excitations"):
            expose_input(self, port, relay, port)
        expose_output(self, "commands", relay)


class _Periods:
    """Its two takers return a command, or None."""

    def __init__(self, controller: Controller, period: int) -> None:
        self._controller, self._period = controller, period
        self._heard: deque[Packet] = deque(maxlen=2 * period)
        self._sent: int | None = None  # below 0 while it settles
        self._began: float | None = None

    def take_excitation(self, _: Pmt) -> Pmt:
        if self._sent is None:
            return self._command()  # the tag may be anywhere
        self._sent += 1
        if self._sent <= 0:
            self._heard.clear()
        return self._decide(self._period) if self._sent == self._period else None

    def take_packet(self, pdu: Pmt) -> Pmt:
        packet = packet_from_pdu(pdu)
        if "repaired" not in packet:
            raise InputError("the controller takes the packets of a receiver for rble")
        command = self._by_time(packet["time"]) if self._sent is None else None
        if packet["channel"] == self._controller.channel:
            self._heard.append(packet)
        return command

    def _by_time(self, time: float) -> Pmt:
        if self._began is None or time < self._began:
            self._began = time
        sent = round((time - self._began) / TONE_PERIOD)
        if sent < self._period:
            return None
        command = self._decide(sent)
        self._sent, self._began = None, None if command else time
        return command

    def _decide(self, sent: int) -> Pmt:
        controller, heard = self._controller, list(self._heard)
        before = controller.channel, controller.repetition
        controller.update(sent, heard)
        self._heard.clear()
        self._sent = 0
        # A tag that is not heard may have missed the last command.
        is_lost = not any(packet["crc_ok"] for packet in heard)
        is_changed = (controller.channel, controller.repetition) != before
        return self._command() if is_lost or is_changed else None

    def _command(self) -> Pmt:
        self._sent = -round(SETTLING_SHARE * self._period)
        return packet_to_pdu(command_record(self._controller.channel, self._controller.repetition))
