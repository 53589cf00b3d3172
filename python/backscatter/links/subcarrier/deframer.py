# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's second stage: soft chips to packets."""

import math
from functools import partial

from ... import _native
from ...framing.packet import Packet
from ..chip_stages import chip_deframer
from ..interface import Profile
from ..legend import Legend
from ..packet_keys import decibels
from ..reception import Reception
from .demodulator import SAMPLES_PER_CHIP
from .report import bands_of, level_keys, whole
from .settings import SubcarrierSettings
from .view import Method, View

# In amplitudes of the noise. A tone's amplitude stands this far less over that of noise alone.
NOISE_BIAS = 0.8
# The soft chips' standard deviation in those units; twice it for OOK, which swings only one way.
DEVIATIONS = {"fsk": 0.845, "ook": 1.2}
SOUNDING_VARIANCE, SILENT_VARIANCE = 0.5, 1 - math.pi / 4  # of an amplitude: Rice's and Rayleigh's
TONES_FREEDOM = 0.8  # the share of their degrees of freedom that sync_search.cc counts
LABELS = {"fsk": "tone of 1 less tone of 0", "ook": "tone's amplitude", "bpsk": "tone's phase"}


def deframer(reception: Reception, view: View) -> _native.deframer_design:
    profile, settings = reception.profile, view.settings
    is_power, tones = view.method is Method.POWER, len(settings.tones) * settings.is_m_fsk
    label = "copy's power" if is_power else LABELS[settings.modulation]
    label = "tone of 0 less the mean" if tones else label
    return chip_deframer(
        reception.changed({"polarity": _polarity(view, profile)}),
        SAMPLES_PER_CHIP,
        Legend(profile.name, label, bands_of(view), settings.offset),
        _keys_of_power if is_power else partial(_keys, view),
        tones or 1,
        is_matched=not is_power,
        is_centred=not is_power and settings.modulation != "ook",
        tones=tones,
    )


def _polarity(view: View, profile: Profile) -> str:
    """Without a check, an inverted sync word within the data must not pass for a frame."""
    settings = view.settings
    if settings.is_m_fsk:
        return "normal"
    if settings.modulation == "bpsk" or (
        settings.modulation == "fsk" and view.method is Method.POWER
    ):
        return "auto"  # the receiver cannot know it
    is_plain = settings.line_code == "nrz" and not profile.frame.has_check
    return "normal" if settings.polarity == "auto" and is_plain else settings.polarity


def _deviation(settings: SubcarrierSettings) -> float | None:
    if not settings.is_m_fsk:
        return DEVIATIONS.get(settings.modulation)
    tones = len(settings.tones)
    variance = (SOUNDING_VARIANCE + (tones - 1) * SILENT_VARIANCE) / tones
    return 2 * math.sqrt(variance / TONES_FREEDOM)


def _keys(view: View, found: _native.detection) -> Packet:
    settings, chip_snr, notes = view.settings, found.chip_snr, found.notes
    swings_one_way = settings.modulation == "ook" or settings.is_m_fsk
    amplitude = abs(found.level_on - found.level_off) / (1 if swings_one_way else 2)
    chip_energy = chip_snr / 2
    if deviation := _deviation(settings):
        swing = deviation * math.sqrt(chip_snr)
        chip_energy = (swing + NOISE_BIAS) ** 2
        amplitude *= 1 + NOISE_BIAS / max(swing, 1)
    is_power = view.method is Method.ENVELOPE
    error = notes[2] if notes else math.nan
    return {
        "snr_db": decibels(chip_energy * settings.chip_rate / settings.bit_rate),
        **level_keys(notes, math.nan if is_power else amplitude),
        "tone_error_hz": whole(error),
    }


def _keys_of_power(found: _native.detection) -> Packet:
    amplitude = math.sqrt(abs(found.level_on - found.level_off))
    return {**level_keys((), amplitude), "tone_error_hz": None}
