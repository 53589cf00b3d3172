# SPDX-License-Identifier: GPL-3.0-or-later
"""From the one or two INPUTs of `decode` to a receiver's ports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from gnuradio import gr

from ..errors import InputError
from ..links.any_receiver import receiver
from ..links.interface import Profile, Receiver
from ..sources import Recording, Source, recording_source
from .inputs import InputOptions, examine_input, open_source


def examine_inputs(
    names: Sequence[str], given: InputOptions, profile: Profile
) -> list[Recording | None]:
    """None for a radio, which is not opened yet."""
    intake = profile.link.intake(profile)
    most = 2 if intake.takes_pair else intake.antennas
    if len(given.channels) > (intake.antennas if len(names) == 1 else 1):
        raise InputError(f"--channel names more channels than {profile.name} takes from an input")
    if len(names) > most:
        wanted = "one input or two" if most > 1 else "one input"
        raise InputError(f"{profile.name} takes {wanted}, not {len(names)}")
    if list(names) == ["-", "-"]:
        raise InputError("standard input can be only one of the two inputs")
    recordings = [examine_input(name, given, intake.audio_channels > 0) for name in names]
    if len(names) > 1 and None in recordings:
        raise InputError("two inputs must both be recordings; one radio can take both channels")
    if len({each.sample_type for each in recordings if each}) > 1:
        raise InputError(f"{' and '.join(names)} differ: one holds IQ, and the other real samples")
    return recordings


@dataclass(frozen=True)
class Feed:
    sources: list[Source]

    @classmethod
    def open(
        cls,
        names: Sequence[str],
        recordings: Sequence[Recording | None],
        given: InputOptions,
        profile: Profile,
    ) -> "Feed":
        intake = profile.link.intake(profile)
        if intake.antennas > 1:
            return cls([_open_antennas(names[0], recordings, given, profile)])
        audio_channels = intake.audio_channels
        return cls(
            [
                _open_audio(recording, audio_channels, given, profile)
                if audio_channels and recording and recording.sample_type == "float"
                else open_source(name, recording, given, profile)
                for name, recording in zip(names, recordings, strict=True)
            ]
        )

    @property
    def first(self) -> Source:
        """Its time is the packets' time."""
        return self.sources[0]

    @property
    def ports(self) -> list[tuple[Source, int]]:
        return [
            (source, port)
            for source in self.sources
            for port in range(source.output_signature().min_streams())
        ]

    def receiver(self, profile: Profile, **options: Any) -> Receiver:
        return receiver(
            profile,
            self.first.sample_rate,
            frequency=self.first.frequency,
            input_type=self.first.output_type,
            second_rate=self.sources[1].sample_rate if len(self.sources) > 1 else None,
            **options,
        )

    def connect(self, graph: gr.top_block, block: Any) -> None:
        for index, port in enumerate(self.ports):
            graph.connect(port, (block, index))

    def end_stream(self) -> None:
        for source in self.sources:
            source.end_stream()


def _open_antennas(
    name: str, recordings: Sequence[Recording | None], given: InputOptions, profile: Profile
) -> Source:
    first, second = (*recordings, None)[:2]
    if first and second:
        return recording_source(
            first, second, channels=given.channels, duration=given.duration, swap_iq=given.swap_iq
        )
    if first and first.channels < 2:
        raise InputError(
            f"{profile.name} needs two inputs, one for each antenna, and {first.name} has one "
            "channel; give a second recording, or one with two channels"
        )
    if len(given.channels) == 1 and given.channel is not None:
        raise InputError(f"{profile.name} needs two channels of this input, such as --channel 0,1")
    return open_source(name, first, replace(given, channel=given.channel or "0,1"), profile)


def _open_audio(
    recording: Recording, channels: int, given: InputOptions, profile: Profile
) -> Source:
    given.refuse(("swap_iq",), "is for IQ, not for audio")
    if channels == 1:
        return recording_source(
            recording, channels=given.channels, mono=given.channel is None, duration=given.duration
        )
    if recording.channels < 2:
        raise InputError(
            f"{recording.name}: this file is mono, and {profile.name} is in the difference "
            "between left and right; it needs a stereo recording, or IQ"
        )
    given.refuse(("channel",), f"cannot be used: {profile.name} needs both left and right")
    return recording_source(recording, channels=(0, 1), duration=given.duration)
