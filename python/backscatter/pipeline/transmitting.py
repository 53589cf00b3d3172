# SPDX-License-Identifier: GPL-3.0-or-later
"""From OUTPUT and its options to a transmitter that is sure to stop."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..errors import InputError, RunError, about
from ..settings import checked
from ..sinks import radio_sink
from ..sinks.output_files import check_writable
from ..sinks.radios.names import RADIO_SCHEMES, RECORDING, kind_of, may_be_one_radio
from ..sinks.radios.recording import paths_of
from ..sources.radios.tuning import USABLE_BAND
from ..sources.source import CLIPPING_WARNING
from ..values import FREQUENCY, SAMPLE_RATE, count, duration, format_number
from .report import Report
from .running import before_being_killed, stop_and_wait, stop_signals

RULES = "The rules for transmitting in your country are yours to keep."
OWN_CLIPPING_WARNING = (
    "the receiver clips, which flattens a tag's keying; lower --tx-gain or --gain, or move the "
    "antennas apart"
)
RATE_STEP = 1e6


@dataclass(frozen=True)
class TransmitOptions:
    """As typed, and named like the command's options."""

    transmit: str | None = None
    tx_gain: str | None = None
    tx_antenna: str | None = None
    tx_rate: str | None = None
    tx_freq: str | None = None

    def __post_init__(self) -> None:
        if self.transmit is None:
            self.refuse(tuple(each.name for each in fields(self)), "is for --transmit OUTPUT")

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} {reason}")

    @property
    def kind(self) -> str:
        with about(self.transmit or ""):
            return kind_of(self.transmit or "")

    @property
    def recording(self) -> Path | None:
        """The data file, if it is to one that the signal goes."""
        is_file = self.transmit is not None and self.kind == RECORDING
        return paths_of(self.transmit or "")[0] if is_file else None

    def check(self) -> None:
        """What can be told without opening anything."""
        if self.kind in RADIO_SCHEMES and self.tx_gain is None:
            raise InputError(
                f"{self.transmit}: a radio sends only with a gain that you give; start low, "
                "as with --tx-gain 0"
            )

    def shares_radio_with(self, name: str | None) -> bool:
        return bool(name and self.transmit and may_be_one_radio(name, self.transmit))


class Transmission:
    """Making one checks all that can be checked, and opens the output. It sends nothing.

    `width` is the signal's band. `listens_on` names the input; if that is the same radio,
    `usual_rate` must be the input's, since many radios have one rate for both. Run the flowgraph
    inside `with`, whose end ramps the signal down and stops that flowgraph.
    """

    def __init__(
        self,
        sending: TransmitOptions,
        frequency: float | str | None,
        usual_rate: float,
        width: float,
        report: Report,
        *,
        listens_on: str | None = None,
        overwrite: bool = False,
        seconds: float | str | None = None,
    ) -> None:
        sending.check()
        name, is_radio = sending.transmit or "", sending.kind in RADIO_SCHEMES
        is_shared = sending.shares_radio_with(listens_on)
        if sending.tx_freq is not None:
            frequency = checked("--tx-freq", FREQUENCY, sending.tx_freq)
        rate = _rate_with_room(usual_rate, width) if is_radio and not is_shared else usual_rate
        if sending.tx_rate is not None:
            rate = checked("sample rate", SAMPLE_RATE, sending.tx_rate)
        if rate < width:
            raise InputError(
                f"{name}: a sample rate of {format_number(rate, 'S/s')} is too low for a signal "
                f"that is {format_number(width, 'Hz')} wide"
            )
        if is_shared and sending.kind == "soapy" and rate != usual_rate:
            raise InputError(f"{name}: it listens too, so --rate sets its rate, and not --tx-rate")
        for path in paths_of(name) if sending.recording else ():
            check_writable(path, (), overwrite)

        self._sink = radio_sink(
            name,
            frequency,
            rate,
            gain=sending.tx_gain if is_radio else None,
            antenna=sending.tx_antenna if is_radio else None,
            clear_band=width / 2,
            duration=seconds,
            real_time=listens_on is not None,  # or it would fill the disk while the input lasts
            overwrite=overwrite,
        )
        if is_shared and self._sink.is_half_duplex:
            raise InputError(
                f"{name}: a HackRF cannot send and listen at once; listen with another radio, "
                "and if both are HackRFs, name each with serial="
            )
        if not is_radio and (sending.tx_gain or sending.tx_antenna):  # as in a dry run
            report.warn(f"--tx-gain and --tx-antenna are for a radio, and do nothing for {name}")
        self.sample_rate: float = self._sink.sample_rate
        self._report, self._is_file = report, bool(sending.recording)
        self._graph: gr.top_block | None = None
        self._source: Any = None
        self._what, self._guards = "", ExitStack()

    def connect(self, graph: gr.top_block, source_block: Any, what: str) -> None:
        """`what` follows the word "Sending"."""
        graph.connect(source_block, self._sink)
        self._graph, self._source, self._what = graph, source_block, what

    def end_stream(self) -> None:
        self._sink.end_stream()

    def underruns(self) -> int:
        return self._sink.underruns()

    def warnings(self) -> list[str]:
        return self._sink.warnings()

    def failure(self) -> str:
        return self._sink.failure() or getattr(self._source, "failure", str)()

    def has_finished(self) -> bool:
        """Also if it has failed, since a radio that hangs never finishes."""
        return self._sink.has_finished() or bool(self._sink.failure())

    def raise_if_stillborn(self) -> None:
        """For each tick: if a driver fails in starting, no other block ever runs or ends."""
        if not self._sink.seconds_sent() and (reason := self._sink.failure()):
            raise RunError(reason)

    @staticmethod
    def reworded(warning: str) -> str:
        """An input's warning, with the cures that there are while this sends."""
        return OWN_CLIPPING_WARNING if warning == CLIPPING_WARNING else warning

    def __enter__(self) -> "Transmission":
        verb = "Writing" if self._is_file else "Sending"
        self._report.say(f"{verb} {self._what} to {self._sink.describe()}")
        self._report.say(RULES)
        self._guards.enter_context(before_being_killed(self._fall_silent))
        return self

    def __exit__(self, *_: object) -> None:
        with self._guards, stop_signals():
            self._fall_silent()
        sent = duration(self._sink.seconds_sent())
        if self._is_file:
            self._report.say(f"Wrote {sent}")
        else:
            self._report.say(f"Sent for {sent}, with {count(self.underruns(), 'underrun')}")

    def _fall_silent(self) -> None:
        self._sink.end_stream(wait=not self._sink.failure())
        if self._graph is not None:
            stop_and_wait(self._graph)


def _rate_with_room(usual_rate: float, width: float) -> float:
    """For the signal to lie a quarter of it from the oscillator's leak."""
    needed = width / 2 / (USABLE_BAND / 2 - 1 / 4)
    return usual_rate if needed <= usual_rate else RATE_STEP * math.ceil(needed / RATE_STEP)
