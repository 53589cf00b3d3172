# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's second stage: the tag's audio to packets."""

import math
from functools import partial

from ... import _native
from ...framing.packet import Pmt, packet_to_pdu
from ..interface import Profile, settings_of
from ..packet_keys import decibels, least_kept, packet_of, trust_of
from ..reception import Reception
from ..sensing import degrees, sideband_path_db
from .channels import legend_of
from .settings import PILOT_SHARE, FmSettings


def tone_deframer(reception: Reception) -> _native.deframer_design:
    profile = reception.profile
    settings, frame = settings_of(profile, FmSettings), profile.frame
    config = _native.tone_config()
    config.set_format(frame.format)
    config.plan = settings.tones.native(settings.complex_gains(unknown=0))
    config.known_bits = [*frame.air_preamble, *frame.air_sync]
    config.max_frame_bits = frame.format.longest()
    config.repeats = settings.repeats
    config.min_confidence = settings.min_confidence
    config.equalise = reception.is_best
    if config.equalise:
        config.matched_deviation = settings.deviation * (1 - PILOT_SHARE * settings.pilot)
        config.shift = abs(settings.shift)
        config.shift_error = settings.shift_error
        config.coupling = _native.high_pass(settings.coupling_hz, settings.coupling_q)
        config.clock_error = settings.tone_error_ppm * 1e-6
    config.keep_bad = reception.keep_bad
    design = _native.tone_deframer(config, partial(_pdu, profile, least_kept(config)))
    design.legend = legend_of(profile, is_tuned_to_tag=bool(reception.second_rate)).as_pmt()
    return design


def _pdu(
    profile: Profile,
    least: float | None,
    found: _native.tone_detection,
    origin: _native.time_origin,
) -> Pmt:
    levels = found.levels
    return packet_to_pdu(
        {
            **packet_of(profile, found, origin, (found.start, found.end)),
            **trust_of(found.confidence, profile, least),
            "snr_db": decibels(found.tone_snr),
            "clock_error_ppm": round(found.clock_error * 1e6),
            "repeats": found.copies,
            "matched": found.is_matched,
            "level_dbfs": levels and decibels(levels.channel),
            "station_dbfs": levels and decibels(levels.station),
            "ebn0_db": decibels(_eb_n0(found, settings_of(profile, FmSettings))),
            "path_db": levels and sideband_path_db(levels.sideband, levels.station),
            "tag_phase": levels and degrees(levels.phase),
        }
    )


def _eb_n0(found: _native.tone_detection, settings: FmSettings) -> float:
    """Behind a discriminator, a tone's own ratio does not tell it."""
    if found.is_matched:
        return found.tone_snr / found.copies * settings.tones.symbol_rate / settings.bit_rate
    return found.levels.tag_to_noise / settings.bit_rate if found.levels else math.nan
