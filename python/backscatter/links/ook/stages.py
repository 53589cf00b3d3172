# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages: samples to a clean envelope, and that to packets."""

import cmath
import math
from collections.abc import Callable
from functools import partial

from ... import _native
from ...errors import InputError
from ...framing.packet import Packet
from ..chip_stages import ChipStages, chip_deframer
from ..envelope import (
    WIDE_CARRIERS,
    carrier_bands,
    carrier_keys,
    envelope_config,
    has_true_level,
    look_for_broadcasts,
    narrow_to,
)
from ..interface import settings_of
from ..legend import Legend
from ..packet_keys import decibels
from ..reception import Reception
from .settings import SAMPLES_PER_CHIP, OokSettings

MIN_WHITENED_SAMPLES = 16  # a chip. The filter would smear shorter ones
UNLIMITED_RUN_CHIPS = 16  # what the comparator is made to wait for, in a code without a limit
USUAL_RUN_CHIPS = 4  # in such a code, the longest that is told from a lamp when it repeats


class OokStages(ChipStages):
    """Between them is the power of IQ input, or float input as it is, at 16 samples a chip.

    `best` removes an FM station's ripple, rebuilds or whitens TV, or follows a steady carrier
    and takes lamps, spurs and bursts from it. `paper` takes the power of the whole band. `analog`
    gives the 0 and 1 of a tag's receiver.
    """

    def width(self, reception: Reception) -> int:
        settings = settings_of(reception.profile, OokSettings)
        widths = {"fm": settings.stations, "auto": max(2, settings.stations)}
        return widths.get(settings.carrier, 2) if reception.is_iq else 1

    def _branches(self, reception: Reception) -> int:
        return min(reception.width, self.width(reception)) if reception.is_best else 1

    def demodulator(self, reception: Reception) -> _native.converter_design:
        settings, is_iq = settings_of(reception.profile, OokSettings), reception.is_iq
        rate, branches = settings.usable_rate(reception.sample_rate), self._branches(reception)
        config = envelope_config(rate, settings.chip_rate, SAMPLES_PER_CHIP, is_iq, settings.offset)
        if reception.detector == "analog":
            return _native.analog_receiver(config, _comparator(settings, is_iq))
        if reception.is_best and is_iq:
            narrow_to(config, settings.channel_width, settings.offset)
            config.is_steady = settings.carrier == "steady"
            config.may_be_steady = settings.carrier == "auto"
            config.cancel_interference = True
            run_chips = settings.code.longest_run or USUAL_RUN_CHIPS
            config.slowest_square_hz = settings.chip_rate / (2 * run_chips)
            config.cancel_ripple = settings.carrier in ("fm", "auto")
            if config.cancel_ripple and config.decimation > 1:
                config.stations = min(settings.stations, branches)
            has_long_chips = rate / config.decimation >= MIN_WHITENED_SAMPLES * settings.chip_rate
            config.whiten = settings.carrier in WIDE_CARRIERS and has_long_chips
            look_for_broadcasts(config, settings.carrier)
        return _native.envelope_detector(config, branches)

    def deframer(self, reception: Reception) -> _native.deframer_design:
        settings, is_power = settings_of(reception.profile, OokSettings), reception.is_iq
        is_best, is_analog = reception.is_best, reception.detector == "analog"
        if is_analog and not settings.code.is_binary:
            raise InputError(
                "the detector analog is a comparator, which tells only two levels apart, and "
                f"{settings.line_code} has {settings.code.symbols}; use best or paper"
            )
        bands = carrier_bands(settings.carrier, settings.offset, settings.channel_width)
        label = "comparator" if is_analog else "power" if is_power else "envelope"
        levels = _of_powers if is_power else _of_amplitudes
        return chip_deframer(
            reception,
            SAMPLES_PER_CHIP,
            Legend(reception.profile.name, label, bands, settings.offset),
            _keys_of_comparator if is_analog else partial(_keys, levels),
            self._branches(reception),
            is_envelope=is_best,
            may_turn=is_best and is_power and settings.carrier in ("steady", "auto"),
            may_droop=is_best and not is_power and settings.near_field,
        )


def _comparator(settings: OokSettings, is_power: bool) -> _native.comparator_config:
    config = _native.comparator_config()
    config.samples_per_chip, config.is_power = SAMPLES_PER_CHIP, is_power
    config.average_chips, config.threshold_chips = settings.average_chips, settings.threshold_chips
    config.dead_band = settings.dead_band_mv / settings.envelope_mv
    config.longest_run_chips = settings.code.longest_run or UNLIMITED_RUN_CHIPS
    return config


def _keys(levels: Callable[[float, float], Packet], found: _native.detection) -> Packet:
    off, on, notes, path = found.level_off, found.level_on, found.notes, complex(math.nan)
    if not has_true_level(notes):
        levels = _unknown
    elif notes and min(off, on) > 0 and not math.isnan(found.phase_step):
        path = cmath.rect(math.sqrt(on / off), found.phase_step) - 1
    return {
        **levels(off, on),
        "stations": found.branches,
        "path_db": decibels(abs(path) ** 2),
        **carrier_keys(notes, cmath.phase(path)),
    }


def _keys_of_comparator(found: _native.detection) -> Packet:
    return {**_keys(_unknown, found), "ebn0_db": None}  # its 0 and 1 hide the noise


def _of_amplitudes(off: float, on: float) -> Packet:
    if off <= 0:
        return _unknown(off, on)
    return {"level_dbfs": decibels(off**2), "tag_db": decibels((on / off - 1) ** 2)}


def _of_powers(off: float, on: float) -> Packet:
    return _of_amplitudes(math.sqrt(max(0.0, off)), math.sqrt(max(0.0, on)))


def _unknown(_off: float, _on: float) -> Packet:
    return {"level_dbfs": None, "tag_db": None}
