# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's stages around a plug-in's `demodulate`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _native
from ..errors import InputError, users_code
from ..framing.coded_frame import CodedFrame
from ..framing.packet import Pmt, packet_to_pdu
from ..links.chip_settings import POLARITIES, ChipSettings
from ..links.chip_stages import SECONDS_PER_HOUR
from ..links.envelope import carrier_bands, check_offset
from ..links.interface import FLAT_SHARE, Profile, settings_of
from ..links.legend import Legend
from ..links.packet_keys import decibels, least_kept, packet_of, trust_of
from ..links.reception import Reception
from ..links.stages import Stages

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


class PluginStages(Stages):
    """Between them is a score for each symbol, at each place where one might begin."""

    def __init__(
        self, kind: type["_Plugin"], symbols_for: Callable[[Reception], Symbols], first: Reception
    ) -> None:
        super().__init__(first)
        self._kind, self._symbols_for = kind, symbols_for

    def width(self, reception: Reception) -> int:
        return self._symbols_for(reception).coded.code.symbols

    def _windows(self, reception: Reception) -> _native.window_config:
        reception.need_width(count := self.width(reception), f"the scores of {count} symbols")
        return _window_config(self._kind, self._symbols_for(reception), reception)

    def demodulator(self, reception: Reception) -> _native.converter_design:
        windows = self._windows(reception)
        return _native.symbol_demodulator(
            windows, _scorer(self._kind, reception.profile.settings, windows)
        )

    def deframer(self, reception: Reception) -> _native.deframer_design:
        profile, symbols = reception.profile, self._symbols_for(reception)
        settings: Any = profile.settings
        config = symbols.coded.deframer_config()
        config.samples_per_chip, config.chip_rate = self._kind.positions, symbols.rate
        config.polarity, config.clock_tolerance = symbols.polarity, settings.clock_tolerance
        config.false_alarms_per_chip = settings.false_alarms / SECONDS_PER_HOUR / symbols.rate
        config.robust, config.keep_bad = reception.detector != "paper", reception.keep_bad
        config.min_confidence = settings.min_confidence * config.robust
        reporter = _Reporter(
            replace(profile, frame=symbols.coded.frame), symbols, least_kept(config)
        )
        design = _native.symbol_deframer(config, reporter.pdu)
        carrier, offset = (
            profile.link.surroundings(profile).carrier,
            self._windows(reception).offset,
        )
        bands = carrier_bands(carrier, offset, symbols.band)
        design.legend = Legend(profile.name, "symbol's lead over the next best", bands).as_pmt()
        return design


def chips_as_symbols(reception: Reception) -> Symbols:
    """For a detector on a built-in link."""
    profile, name = reception.profile, reception.detector
    settings, frame = settings_of(profile, ChipSettings), profile.frame
    if profile.link.intake(profile).antennas > 1 or not profile.link.needs_frame(settings):
        raise InputError(f"the detector {name} needs frames from one antenna")
    if frame.is_stream or frame.other_syncs:
        raise InputError(f"the detector {name} needs a frame with one sync word")
    settings.usable_rate(reception.sample_rate)
    band = profile.link.surroundings(profile).width / FLAT_SHARE if reception.is_iq else 0
    return Symbols(
        settings.coded(frame), settings.chip_rate, band, polarity=POLARITIES[settings.polarity]
    )


def _window_config(
    kind: type["_Plugin"], symbols: Symbols, reception: Reception
) -> _native.window_config:
    profile, sample_rate, is_iq = reception.profile, reception.sample_rate, reception.is_iq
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
