# SPDX-License-Identifier: GPL-3.0-or-later
"""From INPUT and its options to a source block."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..links.interface import Profile
from ..measure.inspection import Spectrum, read_all
from ..sinks.sigmf import sigmf_paths
from ..sources import Recording, Source, is_radio, open_recording, radio_source, recording_source
from .console import say

MIRROR_PROBE_SAMPLES = 1 << 16
_RADIO_ONLY = ("gain", "ppm", "antenna", "timeout", "no_offset_tuning")
_FILE_ONLY = ("format", "swap_iq")


@dataclass(frozen=True)
class InputOptions:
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

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if getattr(self, name) not in (None, False):
                raise InputError(f"--{name.replace('_', '-')} {reason}")

    @property
    def channels(self) -> list[Any]:
        """As typed; the source checks them."""
        return (self.channel or "0").split(",")

    def open_recording(self, name: str, expects_audio: bool = False) -> Recording:
        return open_recording(
            name,
            sample_rate=self.rate,
            frequency=self.freq,
            format=self.format,
            expects_audio=expects_audio,
        )


FILE_OPTIONS = [
    click.option("--rate", metavar="HZ", help="The sample rate."),
    click.option("--freq", metavar="HZ", help="The centre frequency; for a radio, the carrier's."),
    click.option(
        "--format",
        metavar="FORMAT",
        help="cf32, cs16, cs8, cu8, f32, iq, audio, or a SigMF datatype.",
    ),
    click.option(
        "--channel", metavar="N", help="Which channel of the input, from 0; for umo, two."
    ),
]
STREAM_OPTIONS = [
    click.option("--swap-iq", is_flag=True, help="Exchange I and Q in a recording."),
    click.option("--duration", metavar="SECONDS", help="Stop after this much input."),
    click.option(
        "--gain", metavar="DB", help="A radio's gain, or auto. By default 60% of its range."
    ),
    click.option("--ppm", metavar="PPM", help="How fast a radio's crystal is."),
    click.option("--antenna", metavar="NAME", help="A radio's antenna port."),
    click.option(
        "--timeout", metavar="SECONDS", help="Give up on a radio that is silent for so long (5)."
    ),
    click.option("--no-offset-tuning", is_flag=True, help="Tune a radio to --freq itself."),
]


def input_options(*options: Callable[..., Any]) -> Callable[[Callable[..., int]], Any]:
    """Add these options to a command, which gets them as one argument, `given`."""

    def decorate(command: Callable[..., int]) -> Any:
        @wraps(command)
        def gathered(**arguments: Any) -> int:
            names = [field.name for field in fields(InputOptions) if field.name in arguments]
            return command(given=InputOptions(**{n: arguments.pop(n) for n in names}), **arguments)

        decorated: Any = gathered
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def files_behind(name: str | None, recording: Recording | None) -> list[Path]:
    """Every file that reading this recording touches."""
    if name is None or recording is None:
        return []
    if recording.path is None:
        return [Path("/dev/stdin")]
    named = Path(os.path.expanduser(name))
    pair = sigmf_paths(named) if named.suffix.startswith(".sigmf-") else ()
    return [recording.path, named, *pair]


def examine_input(name: str, given: InputOptions, expects_audio: bool = False) -> Recording | None:
    """None for a radio, which is not opened yet."""
    if is_radio(name):
        given.refuse(_FILE_ONLY, "is for recordings, not for a radio")
        return None
    given.refuse(_RADIO_ONLY, "is for a radio, not for a recording")
    return given.open_recording(name, expects_audio)


def start_of(recording: Recording, samples: int, given: InputOptions) -> Source:
    duration = samples / recording.sample_rate
    return recording_source(recording, duration=duration, channels=given.channels)


def open_source(
    name: str, recording: Recording | None, given: InputOptions, profile: Profile
) -> Source:
    if recording is None:
        needs = profile.link.surroundings(profile)
        covers_centre = abs(needs.offset) < needs.width / 2 and not given.no_offset_tuning
        clear_band = abs(needs.offset) + needs.width / 2 if covers_centre else 0
        if given.freq is None and needs.radio_frequency and not name.startswith("zmq"):
            given = replace(given, freq=str(needs.radio_frequency))
        return open_radio(name, given, needs.radio_rate, clear_band)
    swap_iq = given.swap_iq
    if not swap_iq and _looks_swapped(recording, given, profile):
        say("warning: the carrier is at minus the offset, so I and Q are taken to be swapped")
        swap_iq = True
    return recording_source(
        recording, channels=given.channels, duration=given.duration, swap_iq=swap_iq
    )


def open_radio(name: str, given: InputOptions, usual_rate: float, clear_band: float) -> Source:
    if name.startswith("zmq") and given.rate is None:
        raise InputError(f"{name}: the sample rate is unknown; give the sender's with --rate")
    optional = {"ppm": given.ppm, "timeout": given.timeout}
    return radio_source(
        name,
        given.freq,
        given.rate or usual_rate,
        gain=given.gain,
        antenna=given.antenna,
        channels=given.channels,
        clear_band=clear_band,
        duration=given.duration,
        **{key: value for key, value in optional.items() if value is not None},
    )


def _looks_swapped(recording: Recording, given: InputOptions, profile: Profile) -> bool:
    needs = profile.link.surroundings(profile)
    if abs(needs.offset) < needs.width / 4:
        return False  # the channel holds its own mirror image
    if not (recording.samples and recording.format.is_complex):
        return False
    samples = read_all(start_of(recording, MIRROR_PROBE_SAMPLES, given))
    return len(samples) > 0 and Spectrum.of(samples, recording.sample_rate).is_mirrored(
        needs.offset, needs.width
    )
