# SPDX-License-Identifier: GPL-3.0-or-later
"""What is asked of a radio, and what its driver reports back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ...errors import InputError
from ...values import format_number
from .gains import Gain, Span

USABLE_BAND = 0.9  # of the sample rate; a radio's filter rolls off beyond it
FILTERED_BAND = 0.8  # of the rate that was asked for, which the analog filter must pass


@dataclass(frozen=True)
class Request:
    frequency: float | None
    sample_rate: float
    gain: Gain
    ppm: float
    antenna: str | None
    channels: list[int]
    clear_band: float  # this far to each side of `frequency`, keep the DC spike out
    bandwidth: float | None = None
    bias_tee: bool = False
    direct_sampling: str = "auto"

    def tuning(self, actual_rate: float) -> tuple[float, bool]:
        """Where to tune, and whether that is a quarter of the rate below the frequency."""
        if self.frequency is None:
            raise InputError("the frequency is missing; give it with --freq, such as --freq 93.1M")
        shift = actual_rate / 4
        has_room = 0 < self.clear_band <= USABLE_BAND * actual_rate / 2 - shift
        if has_room and self.frequency > actual_rate:
            return self.frequency - shift, True
        return self.frequency, False

    def corrected(self, frequency: float) -> float:
        """What to ask of a radio that cannot correct its crystal itself."""
        return frequency / (1 + self.ppm * 1e-6)

    def filter_among(self, spans: Sequence[Span], actual_rate: float) -> float:
        """The narrowest analog filter that passes the band, unless the user chose one."""
        if self.bandwidth:
            return next_offered(self.bandwidth, spans)
        if any(low < high and low <= actual_rate <= high for low, high in spans):
            return actual_rate
        beside = 2 * (actual_rate / 4 + self.clear_band) * self.tuning(actual_rate)[1]
        return next_offered(max(FILTERED_BAND * self.sample_rate, beside), spans)

    def refuse_direct_sampling(self) -> None:
        if self.direct_sampling not in ("auto", "off"):
            raise InputError("--direct-sampling is for an RTL-SDR")

    def checked_antenna(self, antennas: list[str]) -> str | None:
        if self.antenna is not None and antennas and self.antenna not in antennas:
            raise InputError(f"it has no antenna {self.antenna}, only {', '.join(antennas)}")
        return self.antenna


def next_offered(wanted: float, spans: Sequence[Span]) -> float:
    """`wanted` if the radio has it, or else the next above, or else the greatest."""
    above = [max(low, wanted) for low, high in spans if high >= wanted]
    return min(above) if above else max((high for _, high in spans), default=wanted)


def check_reach(frequency: float, reach: Sequence[Span], who: str = "it") -> None:
    if reach and not any(low <= frequency <= high for low, high in reach):
        spans = (f"{format_number(low)} to {format_number(high, 'Hz')}" for low, high in reach)
        raise InputError(
            f"{who} cannot tune to {format_number(frequency, 'Hz')}, only {', '.join(spans)}"
        )


def _refuse_change(_radio: "Radio", _request: Request) -> NoReturn:
    raise InputError("gain and frequency are set where the samples are sent from")


@dataclass
class Radio:
    stream: Any  # a GNU Radio source or sink block, or a socket that gives cu8
    sample_rate: float
    offset_tuned: bool = False
    gain: str = ""  # as it is shown; empty if it is not fixed
    bits: int = 12
    hides_gaps: bool = False
    stall_hint: str = "check its cable and its power"
    warnings: list[str] = field(default_factory=list)
    bandwidth: float | None = None
    direct_sampling: str = "off"
    doubt: str = ""  # why it may hear nothing
    # While it runs. Each takes a request that differs from the first only in that respect.
    tune: Callable[["Radio", Request], None] = _refuse_change
    set_gain: Callable[["Radio", Request], str] = _refuse_change  # gives the new `gain`
    close: Callable[["Radio"], None] = lambda _: None

    def retune(self, request: Request) -> None:
        if request.tuning(self.sample_rate)[1] != self.offset_tuned:
            raise InputError("it cannot be tuned across its own sample rate while it runs")
        self.tune(self, request)


def rate_and_frequency(radio: Radio, request: Request) -> list[str]:
    facts = [format_number(radio.sample_rate, "S/s")]
    if radio.sample_rate != request.sample_rate:
        facts[0] += f" (the nearest to {format_number(request.sample_rate)})"
    if request.frequency is not None:
        facts.append(format_number(request.frequency, "Hz"))
    return facts
