# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages: IQ to the tag's sidebands, or a radio's audio to the tag's own."""

import math
from collections.abc import Callable
from typing import Any

from gnuradio import blocks, filter

from ... import _native
from ...errors import InputError
from ..interface import settings_of
from ..reception import Reception
from ..stages import Results, Stages
from ..wiring import Wire, Wiring
from .channels import has_station, plain_channel, tag_channel
from .deframer import tone_deframer
from .learning import LearntTag
from .settings import FmSettings

AUDIO_RATE: float = _native.FM_AUDIO_RATE
PILOT_HZ, PILOT_NOTCH_HZ = 13e3, 40
ONE_CAPTURE_DELAY_SECONDS = 0.01
MATCH_SECONDS = 0.25  # of clear agreement, before two recordings count as related
POWER_MEMORY = 1e8  # samples
MONO_DIFFERENCE = 1e-7  # of the power; about what rounding to 16 bits leaves


def _settings(reception: Reception) -> FmSettings:
    return settings_of(reception.profile, FmSettings)


def has_sidebands(reception: Reception) -> bool:
    """Whether they are between the stages. Or else the tag's audio is."""
    subtracts_audio = _settings(reception).mode == "cooperative" and not reception.is_best
    return reception.is_iq and not reception.second_rate and not subtracts_audio


def _tag(reception: Reception) -> _native.fm_config:
    _check_station(reception)
    config = tag_channel(_settings(reception), reception.sample_rate, reception.is_best)
    config.use_mirror &= reception.width >= 4
    return config


def _first_radio(reception: Reception) -> _native.fm_config:
    return plain_channel(_settings(reception), reception.sample_rate)


def _second_radio(reception: Reception) -> _native.fm_config:
    return plain_channel(_settings(reception), reception.second_rate or 0)


class FmStages(Stages):
    """With `input_type` `float` the input is a radio's audio: left and right for a stereo profile.

    With a `second_rate`, a cooperative profile takes the station's recording as a second input.
    """

    def __init__(self, first: Reception) -> None:
        is_left_and_right = _settings(first).mode == "stereo" and not first.is_iq
        self.inputs = 2 if first.second_rate or is_left_and_right else 1
        self._canceller: Any = None
        self._meters: list[Any] = []

    def width(self, reception: Reception) -> int:
        return 4 if reception.is_iq and not reception.second_rate else 1

    def fixed(self, reception: Reception) -> dict[str, object]:
        settings = _settings(reception)
        fixed: dict[str, object] = {"mode": settings.mode}
        if settings.mode == "cooperative":
            fixed |= {"detector": reception.detector, "max_delay": settings.max_delay}
        if not reception.is_iq:
            fixed |= {"detector": reception.detector, "de_emphasis_us": settings.de_emphasis_us}
        return fixed

    def demodulator(self, reception: Reception) -> _native.converter_design:
        return _native.fm_sidebands(_tag(reception))

    def deframer(self, reception: Reception) -> _native.deframer_design:
        return tone_deframer(reception)

    def wire_demodulator(self, wiring: Wiring) -> Wire:
        reception = wiring.reception
        if has_sidebands(reception):
            return super().wire_demodulator(wiring)
        audio = self._tags_audio(wiring)
        if reception.width == 1:
            return audio
        return wiring.convert(lambda _: _native.copier(AUDIO_RATE, 1), audio, width=reception.width)

    def wire_deframer(self, wiring: Wiring, wire: Wire) -> Any:
        return wiring.deframe(
            tone_deframer, _without_pilot(wiring, wiring.convert(_sound_design, wire))
        )

    def wire_sound(self, wiring: Wiring) -> Wire:
        """From the inputs straight to the tag's audio at 48 kS/s, for a tone_deframer."""
        if not has_sidebands(wiring.reception):
            return _without_pilot(wiring, self._tags_audio(wiring))
        return _without_pilot(wiring, _detected(wiring, _tag, wiring.inputs[0]))

    def describe(self, results: Results) -> str:
        """How two recordings were last found to relate, or else what was learnt of the tag."""
        if not self._is_matched():
            return LearntTag(results.findings, _settings(results.reception)).describe()
        match = self._canceller.match()
        return (
            f"The station's recording begins {abs(match.delay):.4f} s "
            f"{'earlier' if match.delay > 0 else 'later'}; its clock differs by "
            f"{match.drift * 1e6:+.0f} ppm, and its gain by "
            f"{-20 * math.log10(abs(match.gain)):+.1f} dB"
        )

    def warnings(self, results: Results) -> list[str]:
        if self._canceller and not self._is_matched():
            return [
                "the two recordings seem unrelated: no common programme was found, so none was "
                "cancelled; they must be of one station, and begin within "
                f"max_delay={_settings(results.reception).max_delay:g} s of each other"
            ]
        if self._meters and self._meters[1].level() < MONO_DIFFERENCE * self._meters[0].level():
            return [
                "the left and right channels are the same, so the recording is mono, and a "
                "stereo tag is not in it; a radio falls back to mono when the signal is weak"
            ]
        return []

    def _is_matched(self) -> bool:
        return bool(self._canceller and self._canceller.match().seconds >= MATCH_SECONDS)

    def _tags_audio(self, wiring: Wiring) -> Wire:
        reception, inputs = wiring.reception, wiring.inputs
        _check_station(reception)
        if reception.is_iq:
            tag, station = (
                (_first_radio, _second_radio) if reception.second_rate else (_tag, _first_radio)
            )
            audios = [_detected(wiring, tag, inputs[0]), _detected(wiring, station, inputs[-1])]
        elif reception.second_rate:
            rates = (reception.sample_rate, reception.second_rate)
            audios = [_resampled(wiring, *each) for each in zip(rates, inputs, strict=True)]
        else:
            wire = self._difference(wiring) if len(inputs) == 2 else inputs[0]
            return _resampled(wiring, reception.sample_rate, wire)
        delay = (
            _settings(reception).max_delay if reception.second_rate else ONE_CAPTURE_DELAY_SECONDS
        )
        self._canceller = _native.programme_canceller(delay, reception.is_best)
        return wiring.through(self._canceller, *audios)

    def _difference(self, wiring: Wiring) -> Wire:
        from gnuradio import analog  # only here, as it slows every command's start

        difference = wiring.through(blocks.sub_ff(), *wiring.inputs)
        for wire in (wiring.inputs[0], difference):
            self._meters.append(analog.probe_avg_mag_sqrd_f(0, 1 / POWER_MEMORY))
            wiring.block.connect(wire.port, self._meters[-1])
        return wiring.through(blocks.multiply_const_ff(0.5), difference)


def _check_station(reception: Reception) -> None:
    settings = _settings(reception)
    is_in_capture = reception.is_iq and has_station(settings, reception.sample_rate)
    if settings.mode == "cooperative" and not (reception.second_rate or is_in_capture):
        raise InputError(
            f"{reception.profile.name} needs the station as well as the tag's channel: give its "
            "recording as a second input, or one IQ capture that is wide enough for both"
        )


def _sound_design(reception: Reception) -> _native.converter_design:
    if has_sidebands(reception):
        return _native.fm_detector(_tag(reception))
    return _native.copier(AUDIO_RATE, 1)


def _detected(wiring: Wiring, channel: Callable[[Reception], _native.fm_config], iq: Wire) -> Wire:
    def design(reception: Reception) -> _native.converter_design:
        config = channel(reception)
        return _native.chained(_native.fm_sidebands(config), _native.fm_detector(config))

    return wiring.convert(design, iq)


def _without_pilot(wiring: Wiring, sound: Wire) -> Wire:
    is_cooperative = _settings(wiring.reception).mode == "cooperative"
    return wiring.through(_pilot_notch(), sound) if is_cooperative else sound


def _resampled(wiring: Wiring, rate: float, audio: Wire) -> Wire:
    audio = wiring.convert(lambda _: _native.resampler(rate, AUDIO_RATE, False), audio)
    microseconds = _settings(wiring.reception).de_emphasis_us
    if wiring.reception.is_best and microseconds:
        return wiring.through(_emphasis(microseconds * 1e-6), audio)
    return audio


def _emphasis(time_constant: float) -> Any:
    """The tag sends no pre-emphasis, so the radio's de-emphasis is undone."""
    pole = math.exp(-1 / (AUDIO_RATE * time_constant))
    return filter.iir_filter_ffd([1 / (1 - pole), -pole / (1 - pole)], [1], False)


def _pilot_notch() -> Any:
    twice_cosine = 2 * math.cos(math.tau * PILOT_HZ / AUDIO_RATE)
    radius = 1 - math.pi * PILOT_NOTCH_HZ / AUDIO_RATE
    zeros = [radius * tap for tap in (1, -twice_cosine, 1)]
    return filter.iir_filter_ffd(zeros, [1, -radius * twice_cosine, radius**2], False)
