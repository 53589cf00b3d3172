# SPDX-License-Identifier: GPL-3.0-or-later
"""From INPUT and its options to a source block."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ..errors import InputError
from ..links.interface import Profile, Surroundings
from ..measure.inspection import Spectrum, read_all
from ..sources import Recording, Source, is_radio, open_recording, radio_source, recording_source
from ..sources.radios.radio_source import default_rate, radio_meant
from .reconnecting import ReconnectingRadio
from .report import Report

Input = str | NDArray[Any]  # the name of a file or a radio, or the samples themselves

MIRROR_PROBE_SAMPLES = 1 << 16
_RADIO_ONLY = (
    *("gain", "ppm", "antenna", "timeout", "no_offset_tuning", "bandwidth", "bias_tee"),
    *("direct_sampling", "reconnect"),
)
_FILE_ONLY = ("format", "swap_iq", "variable")


@dataclass(frozen=True)
class InputOptions:
    """As typed, and named like the command's options. The sources check them."""

    rate: str | None = None
    freq: str | None = None
    format: str | None = None
    channel: str | None = None
    swap_iq: bool = False
    duration: str | None = None
    gain: str | None = None
    ppm: str | None = None
    antenna: str | None = None
    timeout: str | None = None
    no_offset_tuning: bool = False
    variable: str | None = None
    bandwidth: str | None = None
    bias_tee: bool = False
    direct_sampling: str | None = None
    reconnect: bool = False

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if getattr(self, name) not in (None, False):
                raise InputError(f"--{name.replace('_', '-')} {reason}")

    @property
    def channels(self) -> list[Any]:
        return (self.channel or "0").split(",")

    def open_recording(self, name: Input, expects_audio: bool = False) -> Recording:
        return open_recording(
            name,
            sample_rate=self.rate,
            frequency=self.freq,
            format=self.format,
            expects_audio=expects_audio,
            variable=self.variable,
        )


def files_behind(name: Input | None, recording: Recording | None) -> list[Path]:
    """Every file that reading this recording touches."""
    if not isinstance(name, str) or recording is None:
        return []
    if recording.path is None:
        return [Path("/dev/stdin")]
    return [recording.path, Path(os.path.expanduser(name)), *recording.companions]


def examine_input(
    name: Input, given: InputOptions, expects_audio: bool = False
) -> Recording | None:
    """None for a radio, which is not opened yet."""
    if isinstance(name, str) and is_radio(name):
        given.refuse(_FILE_ONLY, "is for recordings, not for a radio")
        return None
    if isinstance(name, str) and not os.path.lexists(name) and (meant := radio_meant(name)):
        raise InputError(f"{name}: there is no such file; that radio is named {meant}")
    given.refuse(_RADIO_ONLY, "is for a radio, not for a recording")
    return given.open_recording(name, expects_audio)


def start_of(recording: Recording, samples: int, given: InputOptions) -> Source:
    duration = samples / recording.sample_rate
    return recording_source(recording, duration=duration, channels=given.channels)


def open_source(
    name: Input,
    recording: Recording | None,
    given: InputOptions,
    profiles: Sequence[Profile],
    report: Report,
) -> Source:
    """A radio is set up so that it serves all the profiles."""
    needs = [profile.link.surroundings(profile) for profile in profiles]
    if recording is None:
        return _open_radio_for(str(name), given, needs, report)
    swap_iq = given.swap_iq
    if not swap_iq and all(_looks_swapped(recording, given, each) for each in needs):
        report.warn("the carrier is at minus the offset, so I and Q are taken to be swapped")
        swap_iq = True
    return recording_source(
        recording, channels=given.channels, duration=given.duration, swap_iq=swap_iq
    )


def _open_radio_for(
    name: str, given: InputOptions, needs: Sequence[Surroundings], report: Report
) -> Source:
    covers_centre = any(abs(each.offset) < each.width / 2 for each in needs)
    reach = max(abs(each.offset) + each.width / 2 for each in needs)
    clear_band = reach if covers_centre and not given.no_offset_tuning else 0
    if given.freq is None and needs[0].radio_frequency and not name.startswith("zmq"):
        given = replace(given, freq=str(needs[0].radio_frequency))
    keywords = _radio_keywords(name, given, max(each.radio_rate for each in needs), clear_band)
    if given.reconnect:
        return ReconnectingRadio(report.warn, **keywords)
    return radio_source(**keywords)


def open_radio(name: str, given: InputOptions, usual_rate: float, clear_band: float) -> Source:
    return radio_source(**_radio_keywords(name, given, usual_rate, clear_band))


def _radio_keywords(
    name: str, given: InputOptions, usual_rate: float, clear_band: float
) -> dict[str, Any]:
    if name.startswith("zmq") and given.rate is None:
        raise InputError(f"{name}: the sample rate is unknown; give the sender's with --rate")
    optional = ("gain", "antenna", "bandwidth", "bias_tee", "ppm", "timeout", "direct_sampling")
    return {
        "device": name,
        "frequency": given.freq,
        "sample_rate": given.rate or default_rate(name, usual_rate),
        "channels": given.channels,
        "clear_band": clear_band,
        "duration": given.duration,
        **{key: value for key in optional if (value := getattr(given, key)) is not None},
    }


def _looks_swapped(recording: Recording, given: InputOptions, needs: Surroundings) -> bool:
    if abs(needs.offset) < needs.width / 4:
        return False  # the channel holds its own mirror image
    if not (recording.samples and recording.format.is_complex):
        return False
    samples = read_all(start_of(recording, MIRROR_PROBE_SAMPLES, given))
    return len(samples) > 0 and Spectrum.of(samples, recording.sample_rate).is_mirrored(
        needs.offset, needs.width
    )
