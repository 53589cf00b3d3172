# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags: payloads or sound to a switch waveform."""

from typing import Any

from gnuradio import blocks, gr

from ... import _native
from ...errors import InputError
from ...settings import checked
from ...values import SAMPLE_RATE, SEED, format_number
from ..frame_tag import FreeTag
from ..interface import Profile, settings_of
from ..schedule import Schedule, TagSettings
from ..stages import streams
from .settings import FmSettings

TYPICAL_CLOCK_ERROR = 50e-6
SOUND_RATE = 32e3  # which keeps the sound clear of the stereo pilot
CALIBRATION_SECONDS = 0.5


class fm_tag(FreeTag):
    """Frames as tones, on a square wave that never stops. See __init__ for the arguments."""

    def _typical_clock_error(self, profile: Profile) -> float:
        return TYPICAL_CLOCK_ERROR

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        settings = settings_of(profile, FmSettings)
        rate, tones = checked("sample rate", SAMPLE_RATE, sample_rate), settings.tones
        bursts = schedule.bursts(
            lambda payload: tones.symbols(profile.frame.on_air(payload)) * settings.repeats,
            tones.symbol_rate,
        )
        oscillator = _oscillator(settings, rate, schedule.clock_error)
        return [_native.tone_source(rate, tones.native(), lambda: next(bursts, None)), oscillator]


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
            _native.resampler(checked("audio rate", SAMPLE_RATE, audio_rate), SOUND_RATE, False),
            blocks.delay(gr.sizeof_float, round(has_preamble * CALIBRATION_SECONDS * SOUND_RATE)),
            _native.resampler(SOUND_RATE * (1 + clock_error), rate, False),
            _oscillator(settings, rate, clock_error),
            self,
        )

    def failure(self) -> str:
        return ""


def _oscillator(settings: FmSettings, sample_rate: float, clock_error: float) -> Any:
    shift = abs(settings.shift)
    if shift <= settings.deviation:
        raise InputError("a tag's shift must be larger than its deviation")
    needed = 2 * (abs(settings.offset) + (shift + settings.deviation) * (1 + clock_error))
    if sample_rate < needed:
        raise InputError(
            f"shift {format_number(shift, 'Hz')} puts a sideband outside the simulated band; "
            f"it needs a sample rate of at least {format_number(round(needed, -3), 'S/s')}"
        )
    config = _native.oscillator_config()
    config.sample_rate, config.shift, config.deviation = sample_rate, shift, settings.deviation
    config.clock_error = clock_error
    config.reach = sample_rate / 2 - abs(settings.offset)
    config.stereo, config.pilot = settings.mode == "stereo", settings.pilot
    return _native.fm_oscillator(config)
