# SPDX-License-Identifier: GPL-3.0-or-later
"""What the deframers and receivers of all links have in common."""

import math
from collections.abc import Callable
from typing import Any, Protocol

from gnuradio import gr

from .. import _native
from ..framing.bits import Bits
from ..framing.packet import Packet
from ..ports import expose_output
from .interface import Profile
from .legend import Legend

NO_STREAMS = gr.io_signature(0, 0, 0)
# Of the links whose frame a profile describes.
FRAME_KEYS = ("confidence", "snr_db", "clock_error_ppm")
PROVEN = 0.99  # the confidence from which a check that is no CRC vouches for a frame


def streams(count: int, kind: str) -> Any:
    return gr.io_signature(
        count, count, gr.sizeof_gr_complex if kind == "complex" else gr.sizeof_float
    )


class PacketSource(gr.hier_block2):
    """A hier block that ends in a C++ deframer, and has its ports `packets` and `status`."""

    def _publish_from(self, deframer: Any) -> None:
        """`deframer` is a C++ block, or another PacketSource."""
        self._deframer = deframer
        self._publisher: Any = (
            deframer._publisher if isinstance(deframer, PacketSource) else deframer
        )
        for port in ("packets", "status"):
            expose_output(self, port, self._publisher)

    def _explain(self, legend: Legend) -> None:
        self._publisher.set_legend(legend.as_pmt())

    def outcomes(self) -> dict[str, int]:
        """How many candidates ended in each way so far; the key `packet` is success."""
        return dict(self._deframer.outcomes())

    def has_finished(self) -> bool:
        """Whether its input has ended and every packet is delivered."""
        return bool(_native.has_finished(self._publisher))

    def failure(self) -> str:
        """Why it ended early; empty if it did not."""
        return str(self._deframer.failure())

    def describe(self) -> str:
        """What it has found out about its inputs, if anything."""
        return ""

    def warnings(self) -> list[str]:
        """Why its inputs, as far as they have been read, are not what the profile needs."""
        return []

    def hint(self) -> str:
        """What the signal shows of why there were no packets, if anything."""
        return self._deframer.hint() if isinstance(self._deframer, PacketSource) else ""


class StagedReceiver(PacketSource):
    """A demodulator and its deframer. With `shows_stream`, what passes between is an output."""

    def __init__(
        self, demodulator: Any, deframer: PacketSource, shows_stream: bool = False
    ) -> None:
        inputs = demodulator.input_signature()
        outputs = demodulator.output_signature() if shows_stream else NO_STREAMS
        super().__init__(type(self).__name__, inputs, outputs)
        self._demodulator = demodulator
        self._publish_from(deframer)
        for port in range(inputs.min_streams()):
            self.connect((self, port), (demodulator, port))
        self.connect(demodulator, deframer)
        if shows_stream:
            self.connect(demodulator, self)


class PlainReceiver(StagedReceiver):
    """One whose stages take no arguments but the usual ones, so a link need only name them."""

    _demodulator_kind: Callable[..., Any]
    _deframer_kind: Callable[..., PacketSource]

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        options = {"detector": detector, "input_type": input_type}
        super().__init__(
            self._demodulator_kind(profile, sample_rate, **options),
            self._deframer_kind(profile, keep_bad=keep_bad, **options),
        )


class FoundFrame(Protocol):
    @property
    def bits(self) -> Bits: ...
    @property
    def intact(self) -> bool: ...
    @property
    def confidence(self) -> float: ...


def packet_of(
    profile: Profile,
    found: FoundFrame,
    origin: _native.time_origin,
    span: tuple[float, float],
) -> Packet:
    """The keys that every link reports. `span` is in seconds from `origin`."""
    payload, fields = profile.frame.read(bytes(found.bits))
    start = max(0.0, span[0])
    # A sum or a parity misses many errors, and need not cover every bit.
    is_unproven = found.intact and not profile.frame.has_crc and found.confidence < PROVEN
    return {
        **timing_of(origin, start, span[1] - start),
        "profile": profile.name,
        "payload": payload,
        "fields": fields,
        "crc_ok": found.intact if profile.frame.has_check and not is_unproven else None,
    }


def trust_of(confidence: float, profile: Profile, least: float | None) -> Packet:
    """`least` is the min_confidence, if frames below it are let out."""
    keys: Packet = {"confidence": round(confidence, 4)}
    if least is not None and not profile.frame.has_crc:
        keys["trusted"] = confidence >= least
    return keys


def least_kept(config: Any) -> float | None:
    return config.min_confidence if config.keep_bad else None


def timing_of(origin: _native.time_origin, start: float, duration: float) -> Packet:
    time = origin.seconds + start
    utc = {} if origin.utc_at_start is None else {"utc": origin.utc_at_start + time}
    return {"time": round(time, 7), **utc, "duration": round(duration, 7)}


def decibels(power: float) -> float | None:
    return round(10 * math.log10(power), 1) if 0 < power < math.inf else None
