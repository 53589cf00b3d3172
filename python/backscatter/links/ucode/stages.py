# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages: samples to an envelope, and that to every tag's packets."""

import warnings
from functools import partial

from ... import _native
from ...errors import InputError, InputWarning
from ...framing.packet import Pmt, packet_to_pdu
from ..envelope import (
    carrier_bands,
    carrier_keys,
    envelope_config,
    has_true_level,
    look_for_broadcasts,
    narrow_to,
)
from ..interface import Profile, settings_of
from ..legend import Legend
from ..packet_keys import decibels, least_kept, packet_of, trust_of
from ..reception import Reception
from ..sensing import SHARE_OF_ONES
from ..stages import Stages
from .settings import SAMPLES_PER_CHIP, UcodeSettings


class UcodeStages(Stages):
    """Between them is the power of IQ input, or float input, at 4 samples to the shortest chip."""

    def width(self, reception: Reception) -> int:
        return 2 if reception.is_iq else 1

    def _branches(self, reception: Reception) -> int:
        return self.width(reception) if reception.is_best else 1

    def demodulator(self, reception: Reception) -> _native.converter_design:
        settings, is_iq = settings_of(reception.profile, UcodeSettings), reception.is_iq
        rate, fastest = settings.usable_rate(reception.sample_rate), max(settings.chip_rates)
        config = envelope_config(rate, fastest, SAMPLES_PER_CHIP, is_iq, settings.offset)
        if reception.is_best and is_iq:
            narrow_to(config, settings.channel_width, settings.offset)
            config.is_steady = settings.carrier == "steady"
            look_for_broadcasts(config, settings.carrier)
        return _native.envelope_detector(config, self._branches(reception))

    def deframer(self, reception: Reception) -> _native.deframer_design:
        profile = reception.profile
        settings, frame = settings_of(profile, UcodeSettings), profile.frame
        if len({*frame.air_preamble, *frame.air_sync}) < 2:
            raise InputError("for this link, the sync word needs both ones and zeros")
        for clash in settings.clashes():
            warnings.warn(clash, InputWarning, stacklevel=2)
        config = _native.ucode_config()
        config.set_format(frame.format)
        config.envelope_rate, config.chip_rates = settings.envelope_rate, settings.chip_rates
        config.is_power = reception.is_iq
        config.chips_per_bit = settings.chips_per_bit
        config.known_bits = [*frame.air_preamble, *frame.air_sync]
        config.preamble_bits = len(frame.air_preamble) if len(set(frame.air_preamble)) > 1 else 0
        config.clock_tolerance = settings.clock_tolerance
        config.votes = not reception.is_best
        config.min_confidence = 0 if config.votes else settings.min_confidence
        config.keep_bad = reception.keep_bad
        make_pdu = partial(_pdu, profile, least_kept(config))
        design = _native.ucode_deframer(config, make_pdu, self._branches(reception))
        bands = carrier_bands(settings.carrier, settings.offset, settings.channel_width)
        legend = Legend(profile.name, "correlation with the code", bands, settings.offset)
        design.legend = legend.as_pmt()
        return design


def _pdu(
    profile: Profile,
    least: float | None,
    found: _native.ucode_detection,
    origin: _native.time_origin,
) -> Pmt:
    return packet_to_pdu(
        {
            **packet_of(profile, found, origin, (found.start, found.end)),
            **trust_of(found.confidence, profile, least),
            "snr_db": decibels(found.snr),
            "clock_error_ppm": round(found.clock_error * 1e6),
            "ebn0_db": decibels(found.snr * SHARE_OF_ONES),
            "chip_rate_hz": found.chip_rate,
            "level_dbfs": decibels(found.amplitude**2)
            if found.amplitude > 0 and has_true_level(found.notes)
            else None,
            "path_db": decibels(found.path**2) if has_true_level(found.notes) else None,
            **carrier_keys(found.notes, found.tag_phase),
        }
    )
