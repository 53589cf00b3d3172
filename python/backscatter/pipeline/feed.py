# SPDX-License-Identifier: GPL-3.0-or-later
"""From the one or two inputs of a decode to its receivers' ports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gnuradio import blocks, gr

from ..errors import InputError
from ..links.any_receiver import receiver
from ..links.interface import Profile, Receiver
from ..sources import Recording, Source, recording_source
from ..values import format_number
from .inputs import Input, InputOptions, examine_input, open_source
from .recorded_carrier import RealCarrier
from .report import Report


def _most_demanding(profiles: Sequence[Profile]) -> Profile:
    """The inputs are opened as this one needs them. The others take the first channel."""

    def demand(profile: Profile) -> tuple[int, bool, int]:
        intake = profile.link.intake(profile)
        return intake.antennas, intake.takes_pair, intake.audio_channels

    return max(profiles, key=demand)


def examine_inputs(
    names: Sequence[Input], given: InputOptions, profiles: Sequence[Profile]
) -> list[Recording | None]:
    """None for a radio, which is not opened yet."""
    profile = _most_demanding(profiles)
    intake = profile.link.intake(profile)
    most = 2 if intake.takes_pair else intake.antennas
    if len(given.channels) > (intake.antennas if len(names) == 1 else 1):
        raise InputError(f"--channel names more channels than {profile.name} takes from an input")
    if len(names) > most:
        wanted = "one input or two" if most > 1 else "one input"
        raise InputError(f"{profile.name} takes {wanted}, not {len(names)}")
    if sum(isinstance(name, str) and name == "-" for name in names) > 1:
        raise InputError("standard input can be only one of the two inputs")
    recordings = [examine_input(name, given, intake.audio_channels > 0) for name in names]
    if len(names) > 1 and None in recordings:
        raise InputError("two inputs must both be recordings; one radio can take both channels")
    if len({each.sample_type for each in recordings if each}) > 1:
        both = " and ".join(each.name for each in recordings if each)
        raise InputError(f"{both} differ: one holds IQ, and the other real samples")
    return recordings


@dataclass(frozen=True)
class Feed:
    sources: list[Source]
    is_left_and_right: bool = False
    real_carriers: Mapping[str, RealCarrier] = field(default_factory=dict)  # by profile

    @classmethod
    def open(
        cls,
        names: Sequence[Input],
        recordings: Sequence[Recording | None],
        given: InputOptions,
        profiles: Sequence[Profile],
        report: Report,
    ) -> "Feed":
        profile, first = _most_demanding(profiles), recordings[0]
        intake = profile.link.intake(profile)
        if intake.antennas > 1 and len(names) > 1:
            return cls([_open_pair(recordings, given)])
        if intake.antennas > 1:
            given = _with_both_antennas(first, given, profile)
        elif intake.audio_channels and first and first.sample_type == "float":
            channels = intake.audio_channels
            sources = [_open_audio(each, channels, given, profile) for each in recordings if each]
            return cls(sources, is_left_and_right=channels == 2)
        carriers = {}
        for each in profiles if first and len(names) == 1 else ():
            chip_rate = each.link.intake(each).envelope_chip_rate
            if first and (carrier := RealCarrier.found_in(first, given, chip_rate)):
                carriers[each.name] = carrier
                at = format_number(float(f"{carrier.frequency:.4g}"), "Hz")
                report.say(f"The samples are no envelope, but a carrier of {at}; it is mixed down")
        sources = [
            open_source(name, recording, given, profiles, report)
            for name, recording in zip(names, recordings, strict=True)
        ]
        return cls(sources, real_carriers=carriers)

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

    def connect_receiver(self, graph: gr.top_block, profile: Profile, **options: Any) -> Receiver:
        has_pair = len(self.sources) > 1 and profile.link.intake(profile).takes_pair
        carrier = self.real_carriers.get(profile.name)
        block: Any = receiver(
            profile.changed({"offset": 0, "carrier": "steady"}) if carrier else profile,
            carrier.iq_rate if carrier else self.first.sample_rate,
            frequency=self.first.frequency,
            input_type="complex" if carrier else self.first.output_type,
            second_rate=self.sources[1].sample_rate if has_pair else None,
            **options,
        )
        needed = block.input_signature().min_streams()
        if needed > len(self.ports):
            raise InputError(f"{profile.name} needs more channels than these inputs give")
        if self.is_left_and_right and needed == 1:
            total = blocks.add_ff()
            self.connect(graph, total)
            graph.connect(total, blocks.multiply_const_ff(0.5), block)
        elif carrier:
            graph.connect(self.ports[0], carrier.down_converter(), block)
        else:
            self.connect(graph, block, needed)
        made: Receiver = block
        return made

    def connect(self, graph: gr.top_block, block: Any, ports: int | None = None) -> None:
        for index, port in enumerate(self.ports[:ports]):
            graph.connect(port, (block, index))

    def end_stream(self) -> None:
        for source in self.sources:
            source.end_stream()


def _open_pair(recordings: Sequence[Recording | None], given: InputOptions) -> Source:
    first, second = filter(None, recordings)
    return recording_source(
        first, second, channels=given.channels, duration=given.duration, swap_iq=given.swap_iq
    )


def _with_both_antennas(
    recording: Recording | None, given: InputOptions, profile: Profile
) -> InputOptions:
    if recording and recording.channels < 2:
        raise InputError(
            f"{profile.name} needs two inputs, one for each antenna, and {recording.name} has one "
            "channel; give a second recording, or one with two channels"
        )
    if len(given.channels) == 1 and given.channel is not None:
        raise InputError(f"{profile.name} needs two channels of this input, such as --channel 0,1")
    return replace(given, channel=given.channel or "0,1")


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
