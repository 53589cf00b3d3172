# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter of a live RBLE link."""

from collections import deque

from gnuradio import gr

from ... import _native
from ...errors import as_warning
from ...framing.packet import Pmt, packet_from_pdu
from ...ports import NO_STREAMS, expose_input, expose_output, streams
from ...settings import checked
from ...values import Flag
from ..interface import Profile, settings_of
from .air import RADIO_INDEX, TONE_PERIOD, deviations
from .downlink import DATA_BYTES, DOWNLINK_RATE, INTERVAL, command_bits, command_of
from .packets import BIT_SECONDS, MAX_ADVERTISED_BYTES, excitation_pdu, on_air
from .settings import BleSettings


class rble_exciter(gr.hier_block2):
    """Sends a tone advertisement every `interval` seconds, at amplitude 1, while it is `on`.

    They are whitened for the profile's excitation_channel. A message on `commands` is sent to the
    tag in place of the next 24. Each advertisement that the tag can answer is announced on
    `excitations`.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        interval: float = TONE_PERIOD,
        on: bool = False,
    ) -> None:
        super().__init__("rble_exciter", NO_STREAMS, streams(1, "complex"))
        rate = checked("sample rate", DOWNLINK_RATE, sample_rate)
        self._plan = plan = _Plan(
            settings_of(profile, BleSettings),
            checked("interval", INTERVAL, interval),
            checked("on", Flag(), on),
        )
        radio = _native.rble_radio(rate, plan.next_burst, plan.take_command)
        expose_input(self, "commands", radio, "commands")
        expose_output(self, "excitations", radio)
        self.connect(radio, self)

    def set_on(self, on: bool) -> None:
        with as_warning():
            self._plan.is_on = checked("on", Flag(), on)


class _Plan:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    def __init__(self, settings: BleSettings, interval: float, is_on: bool) -> None:
        def advertisement(length: int) -> _native.exciter_burst:
            packet = on_air(excitation_pdu(settings.exciter, length), settings.exciter, settings)
            hertz = deviations(packet, RADIO_INDEX)
            burst = _native.fsk_burst(interval - len(hertz) * BIT_SECONDS, hertz, BIT_SECONDS)
            return _native.exciter_burst(burst, length == MAX_ADVERTISED_BYTES)

        self.is_on = is_on
        self._tone = advertisement(MAX_ADVERTISED_BYTES)
        self._bits = [advertisement(length) for length in DATA_BYTES]
        self._silence = _native.exciter_burst(_native.fsk_burst(interval, [], BIT_SECONDS), False)
        self._sending: deque[int] = deque()
        self._waiting: list[int] = []

    def take_command(self, pdu: Pmt) -> None:
        """It replaces one that is still waiting, but never one that has begun."""
        self._waiting = command_bits(*command_of(packet_from_pdu(pdu)))

    def next_burst(self) -> _native.exciter_burst:
        if not self.is_on:
            return self._silence
        if not self._sending:
            self._sending, self._waiting = deque(self._waiting), []
        return self._bits[self._sending.popleft()] if self._sending else self._tone
