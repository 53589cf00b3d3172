# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that runs a radio."""

import re
import socket
import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ... import _native
from ...errors import about, as_warning, unknown
from ...settings import checked
from ...values import FREQUENCY, SAMPLE_RATE, Choice, Flag, Number, OrAuto, format_number
from ..files.formats import parse_format
from ..source import DURATION, Source, checked_channels, is_too_quiet, source_options
from . import rtl_sdr
from .driver_errors import driver_errors, last_complaint
from .gains import Gain
from .rtl_tcp import open_rtl_tcp
from .soapy import driver_in, open_rtlsdr, open_soapy
from .tuning import Radio, Request, rate_and_frequency
from .usrp import open_usrp
from .zeromq import open_zeromq

DRIVERS: dict[str, Callable[[str, Request], Radio]] = {
    "rtlsdr": open_rtlsdr,
    "soapy": open_soapy,
    "uhd": open_usrp,
    "rtl_tcp": open_rtl_tcp,
    "zmq": open_zeromq,
}
DEFAULT_TIMEOUT_SECONDS = 5.0
SETTLING_SECONDS = 0.25
_EVERYDAY_NAMES = {
    "rtl": "rtlsdr",
    **dict.fromkeys(("usrp", "uhd"), "uhd"),
    "pluto": "soapy:driver=plutosdr",
    **{name: f"soapy:driver={name}" for name in ("hackrf", "airspy", "bladerf", "lime", "sdrplay")},
}


def is_radio(name: str) -> bool:
    return name.partition(":")[0] in DRIVERS


def radio_meant(name: str) -> str | None:
    """For a radio's everyday name, the one that its driver goes by."""
    plain = re.sub(r"[-_ ]", "", name.lower())
    return _EVERYDAY_NAMES.get(plain) or _EVERYDAY_NAMES.get(plain.removesuffix("sdr"))


def default_rate(device: str, wanted: float) -> float:
    """Other radios' drivers tell their rates, and get the nearest."""
    scheme, _, arguments = device.partition(":")
    is_rtl_sdr = scheme in ("rtlsdr", "rtl_tcp") or driver_in(arguments) == "rtlsdr"
    return min(wanted, rtl_sdr.RELIABLE_RATE) if is_rtl_sdr else wanted


class radio_source(Source):
    """Complex samples from a radio, centred on `frequency`, with an output for each channel.

    `device` is `rtlsdr[:serial]`, `uhd[:args]`, `soapy:args`, `rtl_tcp://host:port` or
    `zmq:address`. The radio's DC spike is kept `clear_band` Hz away from `frequency`, if the
    rate leaves room. The attribute `sample_rate` is the one that the radio really runs at.
    `gain` is in dB, or by stage as in "LNA=16,VGA=20", or "auto"; `bandwidth` is the analog
    filter's. Each has a default that suits the radio. `direct_sampling` bypasses an RTL-SDR's
    tuner: "q", "i", "off", or by default "q" below the tuner's range.
    The stream ends after `duration` seconds, or with a `failure()` after `timeout` seconds
    without samples.
    """

    def __init__(
        self,
        device: str,
        frequency: float | str | None,
        sample_rate: float | str,
        *,
        gain: float | str | None = None,
        ppm: float | str = 0,
        antenna: str | None = None,
        channels: Sequence[int] = (0,),
        clear_band: float = 120e3,
        duration: float | str | None = None,
        timeout: float | str = DEFAULT_TIMEOUT_SECONDS,
        bandwidth: float | str | None = None,
        bias_tee: bool = False,
        direct_sampling: str = "auto",
    ) -> None:
        scheme, _, arguments = device.partition(":")
        if scheme not in DRIVERS:
            raise unknown("kind of radio", scheme, DRIVERS)
        request = Request(
            checked("frequency", OrAuto(FREQUENCY), frequency),
            checked("sample rate", SAMPLE_RATE, sample_rate),
            checked("gain", Gain.parse, gain),
            checked("ppm", Number(-1000, 1000), ppm),
            antenna or None,
            checked_channels(channels),
            checked("clear_band", FREQUENCY, clear_band),
            checked("bandwidth", OrAuto(FREQUENCY), bandwidth),
            checked("bias_tee", Flag(), bias_tee),
            checked("direct_sampling", Choice("auto", *rtl_sdr.BRANCHES), direct_sampling),
        )
        timeout = checked("timeout", Number(0.5, 1e6), timeout)
        checked("duration", DURATION, duration)
        with about(device), driver_errors():
            radio = DRIVERS[scheme](arguments, request)

        options = source_options(radio.sample_rate, duration)
        options.live, options.stall_seconds = True, timeout
        options.offset_tuned, options.pauses_are_gaps = radio.offset_tuned, radio.hides_gaps
        count = len(request.channels)
        is_socket = isinstance(radio.stream, socket.socket)
        watched = (
            _read_socket(radio.stream, options)
            if is_socket
            else _native.radio_guard(count, options)
        )
        super().__init__("radio_source", [watched], radio.sample_rate, request.frequency)
        weakref.finalize(self, radio.close, radio)
        self._complaints = None if is_socket else _native.complaints(radio.stream.to_basic_block())
        for port in range(0 if is_socket else count):
            self.connect((radio.stream, port), (watched, port))
        self._device, self._request, self._radio, self.timeout = device, request, radio, timeout

    def set_gain(self, gain: float | str | None) -> None:
        with as_warning(), about(self._device), driver_errors():
            request = replace(self._request, gain=checked("gain", Gain.parse, gain))
            self._radio.gain = self._radio.set_gain(self._radio, request)
            self._request = request

    def set_frequency(self, frequency: float | str) -> None:
        with as_warning(), about(self._device), driver_errors():
            request = replace(self._request, frequency=checked("frequency", FREQUENCY, frequency))
            self._radio.retune(request)
            self._request, self.frequency = request, request.frequency
            self._watched[0].note_retune(self.frequency)

    def describe(self) -> str:
        radio, request = self._radio, self._request
        facts = rate_and_frequency(radio, request)
        if radio.offset_tuned:
            facts.append(f"tuned {format_number(radio.sample_rate / 4, 'Hz')} below to avoid DC")
        if radio.bandwidth:
            facts.append(f"filter {format_number(radio.bandwidth, 'Hz')}")
        if radio.direct_sampling != "off":
            facts.append(f"direct sampling of its {radio.direct_sampling.upper()} input")
        elif radio.gain:
            facts.append(f"gain {radio.gain}")
        if request.bias_tee:
            facts.append("bias tee on")
        return f"{self._device}: {', '.join(facts)}"

    def warnings(self) -> list[str]:
        found = [*self._radio.warnings, *super().warnings()]
        if self._request.gain.is_automatic:
            found.append("automatic gain control fights a tag's keying; a fixed --gain is better")
        power = self._watched[0].status().levels.loudest_power
        if self.seconds_read() > SETTLING_SECONDS and is_too_quiet(power, self._radio.bits):
            has_gain = self._radio.direct_sampling == "off"
            cure = (
                "raise the gain" if has_gain else "direct sampling has no gain, so add an amplifier"
            )
            found.append(f"the signal is very low; {cure}, or check the antenna")
        return found

    def stall_message(self) -> str:
        said = last_complaint(self._complaints)[0]
        hint = f"its driver says: {said}" if said else self._radio.stall_hint
        return f"{self._device} has stalled: no samples came for {self.timeout:g} s; {hint}"

    def doubt(self) -> str:
        is_direct = self._radio.direct_sampling != "off"
        return rtl_sdr.DIRECT_SAMPLING_DOUBT if is_direct else self._radio.doubt

    def failure(self) -> str:
        said, was_fatal = last_complaint(self._complaints)
        if was_fatal:
            return f"{self._device}: its driver failed: {said}"
        state = self._watched[0].status().now
        if state == _native.source_state.STALLED:
            return self.stall_message()
        if state == _native.source_state.CLOSED:
            return f"{self._device} closed the connection after {self.seconds_read():.1f} s"
        reason = super().failure()
        return reason and f"{self._device}: {reason}"


def _read_socket(connection: socket.socket, options: _native.source_options) -> Any:
    config = _native.reader_config(connection.fileno(), parse_format("cu8").native(), 1, [0], [])
    return _native.sample_reader(config, options)
