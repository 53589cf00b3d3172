# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver around a plug-in's `demodulate`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from gnuradio import blocks
from numpy.lib.stride_tricks import sliding_window_view

from .. import _native
from ..errors import InputError, users_code
from ..framing.coded_frame import CodedFrame
from ..framing.packet import Pmt, packet_to_pdu
from ..links.chip_deframer import SECONDS_PER_HOUR
from ..links.chip_settings import POLARITIES, ChipSettings
from ..links.envelope import carrier_bands, check_offset
from ..links.interface import FLAT_SHARE, INPUT_TYPE, Profile, settings_of
from ..links.legend import Legend
from ..links.stages import (
    NO_STREAMS,
    PacketSource,
    decibels,
    least_kept,
    packet_of,
    streams,
    trust_of,
)
from ..settings import checked

if TYPE_CHECKING:
    from .bases import _Plugin

MOST_WINDOW_SAMPLES = 1 << 20


@dataclass(frozen=True)
class Symbols:
    """What a receiver must know of the symbols on the air."""

    coded: CodedFrame
    rate: float
    band: float  # that the windows must hold, Hz
    steps: int = 1  # equal parts of a symbol, each of which gets whole samples
    polarity: int = 1


class plugin_receiver(PacketSource):
    def __init__(
        self,
        kind: type["_Plugin"],
        symbols: Symbols,
        profile: Profile,
        sample_rate: float,
        is_best: bool,
        input_type: str,
        keep_bad: bool,
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__(kind.name, streams(1, input_type), NO_STREAMS)
        settings: Any = profile.settings
        windows = _window_config(kind, symbols, profile, sample_rate, input_type == "complex")
        self._demodulator = _native.symbol_demodulator(windows, _scorer(kind, settings, windows))

        config = symbols.coded.deframer_config()
        config.samples_per_chip, config.polarity = kind.positions, symbols.polarity
        config.clock_tolerance = settings.clock_tolerance
        config.false_alarms_per_chip = settings.false_alarms / SECONDS_PER_HOUR / symbols.rate
        config.min_confidence = settings.min_confidence * is_best
        config.robust, config.keep_bad = is_best, bool(keep_bad)
        reporter = _Reporter(
            replace(profile, frame=symbols.coded.frame), symbols, least_kept(config)
        )
        self._publish_from(_native.symbol_deframer(config, reporter.pdu))
        converter = [blocks.float_to_complex()] if input_type == "float" else []
        self.connect(self, *converter, self._demodulator, self._deframer)
        around = profile.link.surroundings(profile)
        bands = carrier_bands(around.carrier, windows.offset, symbols.band)
        self._explain(Legend(profile.name, "symbol's lead over the next best", bands))

    def failure(self) -> str:
        return str(self._demodulator.failure()).removeprefix("RunError: ") or super().failure()


def detector_receiver(
    kind: type["_Plugin"], profile: Profile, sample_rate: float, *, input_type: str, keep_bad: bool
) -> plugin_receiver:
    settings, frame = settings_of(profile, ChipSettings), profile.frame
    if profile.link.intake(profile).antennas > 1 or not profile.link.needs_frame(settings):
        raise InputError(f"the detector {kind.name} needs frames from one antenna")
    if frame.is_stream or frame.other_syncs:
        raise InputError(f"the detector {kind.name} needs a frame with one sync word")
    rate, around = settings.usable_rate(sample_rate), profile.link.surroundings(profile)
    band = around.width / FLAT_SHARE if input_type == "complex" else 0
    symbols = Symbols(
        settings.coded(frame), settings.chip_rate, band, polarity=POLARITIES[settings.polarity]
    )
    return plugin_receiver(kind, symbols, profile, rate, True, input_type, keep_bad)


def _window_config(
    kind: type["_Plugin"], symbols: Symbols, profile: Profile, sample_rate: float, is_iq: bool
) -> _native.window_config:
    if len(symbols.coded.head) - symbols.coded.preamble_chips < 4:
        raise InputError(f"{kind.name} needs a sync word of at least 4 symbols")
    config, unit = _native.window_config(), math.lcm(kind.positions, symbols.steps)
    config.sample_rate, config.symbol_rate = sample_rate, symbols.rate
    config.offset = getattr(profile.settings, "offset", 0) * is_iq
    check_offset(config.offset, sample_rate)
    config.follows_carrier = is_iq and profile.link.surroundings(profile).carrier == "steady"
    config.symbols = symbols.coded.code.symbols
    config.positions, config.margin = kind.positions, kind.margin
    samples = unit * max(1, math.ceil(min(symbols.band, sample_rate) / symbols.rate / unit))
    if samples * (1 + 2 * kind.margin) > MOST_WINDOW_SAMPLES:
        raise InputError(
            f"a window of {kind.name} would have over {MOST_WINDOW_SAMPLES} samples; "
            "raise the bit rate, or lower the sample rate"
        )
    config.samples_per_symbol = samples
    return config


def _scorer(
    kind: type["_Plugin"], settings: object, config: _native.window_config
) -> Callable[[bytes], bytes]:
    with users_code(kind.__name__):
        plugin = kind()
    plugin.settings, plugin.sample_rate = settings, config.symbol_rate * config.samples_per_symbol
    length = config.samples_per_symbol * (1 + 2 * config.margin)
    stride, symbols = config.samples_per_symbol // config.positions, config.symbols

    def score(samples: bytes) -> bytes:
        windows = sliding_window_view(np.frombuffer(samples, np.complex64), length)[::stride]
        with users_code(f"{kind.__name__}.demodulate"):
            scores = np.asarray(plugin.demodulate(windows))
            if scores.shape != (len(windows), symbols) or scores.dtype.kind not in "biuf":
                raise ValueError(
                    f"it must return real scores of shape {len(windows), symbols}, "
                    f"not {scores.dtype} of shape {scores.shape}"
                )
        return scores.astype(np.float32).tobytes()

    return score


@dataclass(frozen=True)
class _Reporter:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    profile: Profile
    symbols: Symbols
    least_confidence: float | None

    def pdu(self, found: _native.detection, origin: _native.time_origin) -> Pmt:
        coded, rate = self.symbols.coded, self.symbols.rate
        start = found.start - coded.preamble_chips / (1 + found.clock_error)
        return packet_to_pdu(
            {
                **packet_of(self.profile, found, origin, (start / rate, found.end / rate)),
                **trust_of(found.confidence, self.profile, self.least_confidence),
                "snr_db": decibels(found.chip_snr * coded.code.chips_per_bit / 2),
                "clock_error_ppm": round(found.clock_error * 1e6),
            }
        )
