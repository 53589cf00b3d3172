# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags: payloads or sound to a switch waveform."""

import math
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr

from ... import _native
from ...errors import InputError
from ...ports import streams
from ...settings import checked
from ...values import SAMPLE_RATE, SEED, format_number
from ..frame_tag import FreeTag
from ..interface import Profile, settings_of
from ..schedule import Schedule, TagSettings
from .settings import FmSettings

TYPICAL_CLOCK_ERROR = 50e-6
SOUND_RATE = 32e3  # which keeps the sound clear of the stereo pilot
CALIBRATION_SECONDS = 0.5
OVERSHOOT = 1.1  # of tones behind a coupling capacitor


class fm_tag(FreeTag):
    """Frames as tones, on a square wave that never stops. See __init__ for the arguments."""

    def _typical_clock_error(self, profile: Profile) -> float:
        return TYPICAL_CLOCK_ERROR

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        settings = settings_of(profile, FmSettings)
        rate, tones = checked("sample rate", SAMPLE_RATE, sample_rate), settings.tones
        bursts = schedule.bursts(
            lambda payload: tones.symbols(profile.frame.on_air(payload)) * settings.repeats,
            tones.symbol_rate * (1 + settings.tone_error_ppm * 1e-6),
        )
        gains = settings.complex_gains(unknown=1)
        headroom = max(map(abs, gains), default=1) * (OVERSHOOT if settings.coupling_hz else 1)
        return [
            _native.tone_source(rate, tones.native(gains), lambda: next(bursts, None)),
            *_coupling(settings, rate),
            _oscillator(settings, rate, schedule.clock_error, headroom),
        ]


class fm_sound_tag(gr.hier_block2):
    """Audio within ±1 in; a square wave from 0 to 1 that carries it out.

    A 13 kHz pilot comes half a second before the sound, as the paper's preamble. Further
    keyword: `clock_error_ppm`.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        audio_rate: float,
        *,
        seed: int = 0,
        **timing: object,
    ) -> None:
        super().__init__("fm_sound_tag", streams(1, "float"), streams(1, "float"))
        settings = settings_of(profile, FmSettings)
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        seed, tag_settings = checked("seed", SEED, seed), TagSettings().changed(timing)
        clock_error = Schedule(
            profile.frame, (), 0, seed, tag_settings, TYPICAL_CLOCK_ERROR
        ).clock_error
        has_preamble = settings.pilot and settings.mode != "stereo"
        self.connect(
            self,
            _native.converter(
                _native.resampler(checked("audio rate", SAMPLE_RATE, audio_rate), SOUND_RATE, False)
            ),
            blocks.delay(gr.sizeof_float, round(has_preamble * CALIBRATION_SECONDS * SOUND_RATE)),
            _native.converter(_native.resampler(SOUND_RATE * (1 + clock_error), rate, False)),
            *_coupling(settings, rate),
            _oscillator(settings, rate, clock_error),
            self,
        )

    def failure(self) -> str:
        return ""


def _coupling(settings: FmSettings, sample_rate: float) -> list[Any]:
    if not settings.coupling_hz:
        return []
    speed = math.tau * settings.coupling_hz / sample_rate
    poles = np.roots([1, speed, (speed * settings.coupling_q) ** 2])
    poles = np.exp(poles[poles != 0])
    zeros = np.poly([1] * len(poles)) * math.exp(-speed / 2)
    return [filter.iir_filter_ffd(zeros.tolist(), np.poly(poles).real.tolist(), False)]


def _oscillator(
    settings: FmSettings, sample_rate: float, clock_error: float, headroom: float = 1
) -> Any:
    shift, swing = abs(settings.shift) + settings.shift_error, settings.deviation * headroom
    if shift <= swing:
        raise InputError("a tag's shift must be larger than its deviation")
    needed = 2 * (abs(settings.offset) + (shift + swing) * (1 + clock_error))
    if sample_rate < needed:
        raise InputError(
            f"shift {format_number(shift, 'Hz')} puts a sideband outside the simulated band; "
            f"it needs a sample rate of at least {format_number(round(needed, -3), 'S/s')}"
        )
    config = _native.oscillator_config()
    config.sample_rate, config.shift, config.deviation = sample_rate, shift, settings.deviation
    config.clock_error, config.headroom = clock_error, headroom
    config.reach = sample_rate / 2 - abs(settings.offset)
    config.stereo, config.pilot = settings.mode == "stereo", settings.pilot
    return _native.fm_oscillator(config)
