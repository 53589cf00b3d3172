# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's second stage: soft chips to packets."""

import math
from itertools import combinations

import numpy as np

from ... import _native
from ...framing.packet import Packet
from ..chip_stages import chip_deframer
from ..interface import Profile
from ..legend import Legend
from ..packet_keys import decibels
from ..reception import Reception
from ..sensing import SHARE_OF_ONES, degrees, sideband_path_db
from .collisions import sideband_width, tone_ranges
from .demodulator import SAMPLES_PER_CHIP
from .report import Notes, bands_of, level_keys, whole
from .settings import SubcarrierSettings
from .view import Method, View

# In amplitudes of the noise. A tone's amplitude stands this far less over that of noise alone.
NOISE_BIAS = 0.8
# The soft chips' standard deviation in those units; twice it for OOK, which swings only one way.
DEVIATIONS = {"fsk": 0.845, "ook": 1.2}
SOUNDING_VARIANCE, SILENT_VARIANCE = 0.5, 1 - math.pi / 4  # of an amplitude: Rice's and Rayleigh's
TONES_FREEDOM = 0.8  # the share of their degrees of freedom that sync_search.cc counts
# A note whose power is this far from the frame's tells of another tag.
MISMATCH = 4
LABELS = {"fsk": "tone of 1 less tone of 0", "ook": "tone's amplitude", "bpsk": "tone's phase"}


def deframer(reception: Reception, view: View) -> _native.deframer_design:
    profile, settings = reception.profile, view.settings
    is_power, tones = view.method is Method.POWER, len(settings.tones) * settings.is_m_fsk
    label = "copy's power" if is_power else LABELS[settings.modulation]
    label = "tone of 0 less the mean" if tones else label
    ranges = tone_ranges(reception, view)
    return chip_deframer(
        reception.changed({"polarity": _polarity(view, profile)}),
        SAMPLES_PER_CHIP,
        Legend(profile.name, label, bands_of(view), settings.offset),
        _keys_of_power if is_power else _Levels(view),
        sideband_width(reception) if ranges else tones or 1,
        is_matched=not is_power,
        is_centred=not is_power and settings.modulation != "ook",
        tones=tones,
        tone_ranges=ranges,
        tone_spacing=(settings.tones[-1] - settings.tones[0]) / settings.chip_rate,
        is_bpsk=settings.modulation == "bpsk",
        has_path_squares=profile.traces_path and not is_power,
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


def _leakage(settings: SubcarrierSettings) -> float:
    """How much of a tone's amplitude another tone's filter passes, on average."""
    if settings.modulation != "fsk":
        return 0
    gaps = [a - b for a, b in combinations(settings.tones, 2)]
    return float(np.mean(abs(np.sinc(np.array(gaps) / settings.chip_rate))))


def _tone_over_swing(swing: float, leakage: float) -> float:
    """The swing is a tone's amplitude less that of its leakage and the noise together."""
    bias, rest = NOISE_BIAS / max(swing, 1), 1 - leakage**2
    return (1 + math.sqrt(leakage**2 + rest * bias**2)) / rest


class _Levels:
    """A frame's keys. What the settings fix is worked out once, as a fast tag has many frames."""

    def __init__(self, view: View) -> None:
        settings = view.settings
        self._chip_rate, self._bit_rate = settings.chip_rate, settings.bit_rate
        self._deviation, self._leakage = _deviation(settings), _leakage(settings)
        self._swings = 1 if settings.modulation == "ook" or settings.is_m_fsk else 2
        self._share = SHARE_OF_ONES if settings.modulation == "ook" else 1
        self._is_envelope, self._sides = view.method is Method.ENVELOPE, len(view.sides)

    def __call__(self, found: _native.detection) -> Packet:
        chip_snr, notes = found.chip_snr, Notes(*found.notes)
        if found.tones:
            return self._keys_in_collision(found.tones, notes)
        step = (
            abs(found.level_on - found.level_off) / self._swings
            if self._has_level(notes)
            else math.nan
        )
        chip_energy, amplitude, with_leakage = chip_snr / 2, step, step
        if self._deviation:
            swing = self._deviation * math.sqrt(chip_snr)
            chip_energy = (swing + NOISE_BIAS) ** 2
            amplitude *= _tone_over_swing(swing, 0)
            with_leakage *= _tone_over_swing(swing, self._leakage)
        snr = chip_energy * self._chip_rate / self._bit_rate
        return {
            "snr_db": decibels(snr),
            **level_keys(notes, amplitude),
            "tone_error_hz": whole(notes.tone_error_hz),
            **self._sensing_keys(notes, with_leakage**2, snr),
        }

    def _has_level(self, notes: Notes) -> bool:
        return notes.carrier > 0 or not self._is_envelope

    def _keys_in_collision(self, own: _native.collided_tones, notes: Notes) -> Packet:
        """Of the notes, only the carrier's are of use: the others mix all the tags."""
        amplitude = own.amplitude if self._has_level(notes) else math.nan
        snr = own.chip_snr * self._chip_rate / self._bit_rate
        has_phase = self._sides == 2 and notes.carrier > 0
        return {
            "snr_db": decibels(snr),
            **level_keys(notes._replace(sidebands=self._sides), amplitude),
            "tone_error_hz": whole(own.error * self._chip_rate),
            "ebn0_db": decibels(self._share * snr),
            "path_db": sideband_path_db(amplitude**2, notes.carrier**2),
            "tag_phase": degrees(own.phase) if has_phase else None,
        }

    def _sensing_keys(self, notes: Notes, power: float, snr: float) -> Packet:
        """`power` is one sideband's and `snr` a bit's, both while a tone sounds."""
        noted = notes.tag_density * self._chip_rate / self._share
        is_of_frame = power / MISMATCH < noted < power * MISMATCH
        if is_of_frame and notes.noise_density > 0:
            # Each measure of the noise holds something else too: the chips' has their edges, and
            # the sidebands' has a tag's motion. So the lesser is nearer.
            snr = max(snr, notes.sidebands * power / self._bit_rate / notes.noise_density)
        return {
            "ebn0_db": decibels(self._share * snr),
            "path_db": sideband_path_db(power, notes.carrier**2),
            "tag_phase": degrees(notes.phase) if is_of_frame else None,
        }


def _keys_of_power(found: _native.detection) -> Packet:
    amplitude = math.sqrt(abs(found.level_on - found.level_off))
    return {
        **level_keys(Notes(), amplitude),
        "tone_error_hz": None,
        "path_db": None,
        "tag_phase": None,
    }
