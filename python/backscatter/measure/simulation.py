# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile's tag in a scene."""

from collections.abc import Mapping, Sequence
from typing import Any

from gnuradio import gr

from ..links.any_receiver import receiver
from ..links.interface import Profile, Receiver, sound_of
from ..links.schedule import SentFrame
from ..ports import NO_STREAMS, streams
from ..scene import scene
from ..scene.carriers import FROM_INPUT
from ..sources import Recording, recording_source
from .setup import Setup

TAG_SEED_STEP = 1_000_003


class Simulation(gr.hier_block2):
    """Complex samples for each antenna.

    With a `sound`, the tag sends that once, in place of frames.
    """

    def __init__(
        self,
        setup: Setup,
        *,
        packets: int | None,
        payloads: Sequence[bytes | str] = (),
        seed: int = 0,
        sound: Recording | None = None,
    ) -> None:
        self.setup, profile, carrier = setup, setup.profile, setup.carrier
        self.profile, self.sample_rate = setup.profile, setup.sample_rate
        link, usual, timing, rate = profile.link, setup.usual, setup.timing, setup.sample_rate
        self.antennas = link.intake(self.profile).antennas
        super().__init__("simulation", NO_STREAMS, streams(self.antennas, "complex"))
        self.sent: list[SentFrame] = []  # the truth, for scoring only; not kept if it has no end
        self.frequency = carrier.frequency if isinstance(carrier, Recording) else usual.frequency

        self.sends_sound, self.is_endless = sound is not None, packets is None and sound is None
        self._parts: list[Any] = []
        sending: dict[str, Any] = {"payloads": payloads, "packets": packets, **timing}
        tags = self._sound_tags(sound, seed, timing) if sound else self._frame_tags(seed, sending)
        self.scene = around = scene(
            rate,
            FROM_INPUT if link.carrier else setup.carrier,
            offset=usual.offset,
            seed=seed,
            tags=len(tags),
            antennas=self.antennas,
            **setup.conditions,
        )
        self._parts += [*tags, around]
        exciters = [link.carrier(self.profile, rate, seed=seed, **sending)] if link.carrier else []
        for port, sender in enumerate(tags + exciters):
            self.connect(sender, (around, port))
        for port in range(self.antennas):
            self.connect((around, port), (self, port))

    def _frame_tags(self, seed: int, sending: Mapping[str, Any]) -> list[Any]:
        link = self.profile.link
        step = 0 if link.carrier else TAG_SEED_STEP  # those that share a carrier keep in step
        return [
            link.tag(
                own,
                self.sample_rate,
                seed=(seed + step * index) % 2**32,
                on_frame=None if sending["packets"] is None else self.sent.append,
                **sending,
            )
            for index, own in enumerate(self.setup.tags())
        ]

    def _sound_tags(self, sound: Recording, seed: int, timing: Mapping[str, object]) -> list[Any]:
        tag = sound_of(self.profile).tag(
            self.profile, self.sample_rate, sound.sample_rate, seed=seed, **timing
        )
        self._parts.append(recording_source(sound, mono=True))
        self.connect(self._parts[-1], tag)
        return [tag]

    def receiver(self, profile: Profile | None = None, **options: Any) -> Receiver:
        return receiver(
            profile or self.profile, self.sample_rate, frequency=self.frequency, **options
        )

    def feed(self, graph: gr.top_block, block: Any) -> None:
        for port in range(self.antennas):
            graph.connect((self, port), (block, port))

    def failure(self) -> str:
        return next(filter(None, (part.failure() for part in self._parts)), "")
