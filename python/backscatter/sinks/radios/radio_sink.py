# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that sends."""

import os
import time
import weakref
from dataclasses import replace
from typing import Any

from gnuradio import gr

from ... import _native
from ...errors import InputError, about, as_warning
from ...ports import NO_STREAMS, streams
from ...settings import checked
from ...sources.radios.driver_errors import driver_errors, last_complaint
from ...sources.radios.gains import Gain
from ...sources.radios.radio_source import DEFAULT_TIMEOUT_SECONDS
from ...sources.radios.tuning import Request, rate_and_frequency
from ...sources.source import DURATION
from ...values import FREQUENCY, SAMPLE_RATE, Flag, Number, OrAuto, format_number
from .names import RADIO_SCHEMES, RECORDING, kind_of
from .recording import open_recording
from .soapy import is_hackrf, open_soapy
from .usrp import open_usrp
from .zeromq import open_zeromq

DRIVERS = {"soapy": open_soapy, "uhd": open_usrp, "zmq": open_zeromq}
RADIO_AMPLITUDE = 0.7  # a radio's interpolating filters overshoot, and its mixer compresses
POLL_SECONDS = 0.01
SECOND_LOOK_SECONDS = 0.3
STOPPING_SECONDS = 0.1  # a block stops its driver just after it has finished
DRAINING_SECONDS = 2  # beyond what the padding takes


class radio_sink(gr.hier_block2):
    """Sends its complex input, of amplitude up to 1, centred on `frequency`.

    `device` is `uhd[:args]`, `soapy:args`, `zmq:address[?push]` or the path of a SigMF recording.
    Make the signal at the attribute `sample_rate`, which is the one that the radio really runs at.
    A radio needs a `gain`, in dB or by stage as in "VGA=20,AMP=14"; only its name switches an
    amplifier on. The oscillator's leak is kept `clear_band` Hz away from `frequency`, if the rate
    leaves room. A recording is written as fast as it can be, unless `real_time` is set.
    The signal ramps up, and ramps down after `duration` seconds, on `end_stream()`, or when the
    input ends. An output that takes no samples for `timeout` seconds has a `failure()`.
    """

    def __init__(
        self,
        device: str | os.PathLike[str],
        frequency: float | str | None,
        sample_rate: float | str,
        *,
        gain: float | str | None = None,
        antenna: str | None = None,
        clear_band: float = 120e3,
        duration: float | str | None = None,
        timeout: float | str = DEFAULT_TIMEOUT_SECONDS,
        real_time: bool = False,
        overwrite: bool = False,
    ) -> None:
        super().__init__("radio_sink", streams(1, "complex"), NO_STREAMS)
        self._device = name = os.fspath(device)
        request = Request(
            checked("frequency", OrAuto(FREQUENCY), frequency),
            checked("sample rate", SAMPLE_RATE, sample_rate),
            Gain() if gain is None else checked("gain", _sending_gain, gain),
            0,
            antenna or None,
            [0],
            checked("clear_band", FREQUENCY, clear_band),
        )
        seconds = checked("duration", DURATION, duration)
        self.timeout = checked("timeout", Number(0.5, 1e6), timeout)
        real_time = checked("real_time", Flag(), real_time)
        overwrite = checked("overwrite", Flag(), overwrite)
        with about(name):
            kind = kind_of(name) if isinstance(device, str) else RECORDING
            self.is_radio = kind in RADIO_SCHEMES
            _check_settings(request, self.is_radio, has_gain=gain is not None)
        if kind == RECORDING:
            outlet = open_recording(name, request, overwrite)
        else:
            with about(name), driver_errors():
                outlet = DRIVERS[kind](name.partition(":")[2], request)

        self._request, self._outlet, self._radio = request, outlet, outlet.radio
        self.sample_rate, self.frequency = self._radio.sample_rate, request.frequency
        self.is_half_duplex = kind == "soapy" and is_hackrf(self._radio.stream)
        config = _native.transmit_config()
        config.sample_rate = self.sample_rate
        config.amplitude = RADIO_AMPLITUDE if self.is_radio else 1
        config.shift = self._radio.offset_tuned / 4
        config.max_samples = max(1, round(seconds * self.sample_rate)) if seconds else 0
        config.padding, config.slack_seconds = outlet.padding, outlet.slack_seconds
        config.is_paced = real_time if kind == RECORDING else not self.is_radio
        self._gate, block = _native.transmit_gate(config), self._radio.stream
        self._complaints = _native.complaints(block.to_basic_block())
        self._stall = ""
        self.connect(self, self._gate, block)
        self._patience = DRAINING_SECONDS + outlet.padding / self.sample_rate
        # Also as Python exits: a radio that is only abandoned may send on.
        weakref.finalize(self, _fall_silent, self._gate, block, self._patience)

    def set_gain(self, gain: float | str) -> None:
        with as_warning(), about(self._device), driver_errors():
            self._refuse_unless_radio()
            request = replace(self._request, gain=checked("gain", _sending_gain, gain))
            self._radio.gain = self._radio.set_gain(self._radio, request)
            self._request = request

    def set_frequency(self, frequency: float | str) -> None:
        with as_warning(), about(self._device), driver_errors():
            self._refuse_unless_radio()
            request = replace(self._request, frequency=checked("frequency", FREQUENCY, frequency))
            self._radio.retune(request)
            self._request, self.frequency = request, request.frequency

    def _refuse_unless_radio(self) -> None:
        if not self.is_radio:
            raise InputError("only a radio has a gain and a frequency to change")

    def end_stream(self, wait: bool = False) -> None:
        """Ramp down and end for good. `wait` returns once that is sent, or the output hangs."""
        self._gate.end_stream()
        if wait:
            _fall_silent(self._gate, self._radio.stream, self._patience)

    def describe(self) -> str:
        radio = self._radio
        facts = rate_and_frequency(radio, self._request)
        if radio.offset_tuned:
            aside = format_number(radio.sample_rate / 4, "Hz")
            facts.append(f"tuned {aside} below to keep its leak away")
        if radio.gain:
            facts.append(f"gain {radio.gain}")
        return f"{self._device}: {', '.join(facts)}"

    def seconds_sent(self) -> float:
        return float(self._gate.status().samples / self.sample_rate)

    def underruns(self) -> int:
        """How often samples came too late, as judged by the computer's clock."""
        return self._gate.status().underruns

    def warnings(self) -> list[str]:
        """The trouble found so far. A warning stays the same once it is there."""
        found, status = list(self._radio.warnings), self._gate.status()
        if self.is_radio and self._request.clear_band and not self._radio.offset_tuned:
            is_low = (self.frequency or 0) <= self.sample_rate
            found.append(
                "the transmitter's oscillator leaks into the signal's band; a "
                f"{'lower' if is_low else 'higher'} sample rate would leave room to tune beside it"
            )
        if status.overdriven:
            found.append("the signal to send goes beyond an amplitude of 1, and is limited to that")
        if status.underruns:
            found.append(
                "the transmitter ran out of samples, which takes a tag's carrier away; lower its "
                "sample rate, or close other programs"
            )
        return found

    def has_finished(self) -> bool:
        return bool(_native.has_finished(self._radio.stream.to_basic_block()))

    def failure(self) -> str:
        """Why it cannot send; empty if it can."""
        if reason := self._outlet.failure():
            return reason
        said, was_fatal = last_complaint(self._complaints)
        if was_fatal:
            return f"{self._device}: its driver failed: {said}"
        if not self._stall and self._is_blocked():
            time.sleep(SECOND_LOOK_SECONDS)  # in case the whole process was suspended
            hint = f"its driver says: {said}" if said else self._radio.stall_hint
            stall = f"{self._device} has stalled: it took no samples for {self.timeout:g} s; {hint}"
            self._stall = stall * self._is_blocked()
        return self._stall

    def _is_blocked(self) -> bool:
        is_sending = _is_sending(self._gate, self._radio.stream)
        return is_sending and self._gate.status().blocked_seconds > self.timeout


def _sending_gain(value: object) -> Gain:
    gain = Gain.parse(value)
    if gain.is_automatic or gain == Gain():
        raise InputError("a transmitter has no automatic gain; give it in dB")
    return replace(gain, default_share=0)


def _check_settings(request: Request, is_radio: bool, has_gain: bool) -> None:
    if is_radio and not has_gain:
        raise InputError("a radio sends only with a gain that you give; start low")
    if not is_radio and (has_gain or request.antenna):
        raise InputError("a gain and an antenna are for a radio")
    if is_radio:
        request.tuning(request.sample_rate)


def _is_sending(gate: _native.transmit_gate, block: Any) -> bool:
    is_under_way = gate.status().is_running or _native.has_finished(gate)
    return is_under_way and not _native.has_finished(block.to_basic_block())


def _fall_silent(gate: _native.transmit_gate, block: Any, patience: float) -> None:
    """It leaves a gate that has not started, whose flowgraph need not hold the Python block."""
    if not _is_sending(gate, block):
        return
    gate.end_stream()
    deadline = time.monotonic() + patience
    while _is_sending(gate, block) and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
    time.sleep(STOPPING_SECONDS)
