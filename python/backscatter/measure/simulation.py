# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile's tag in a scene."""

from collections.abc import Mapping, Sequence
from typing import Any

from gnuradio import gr

from ..errors import InputError, unknown
from ..links.interface import Profile, Receiver
from ..links.schedule import SentFrame, TagSettings
from ..scene import SceneSettings, scene
from ..scene.carriers import FROM_INPUT
from ..settings import Settings, checked
from ..sources import Recording, recording_source
from ..values import SAMPLE_RATE

TAG_SEED_STEP = 1_000_003


class Simulation(gr.hier_block2):
    """Complex samples for each antenna. `changes` may name settings of the link, tag or scene.

    With a `sound`, the tag sends that once, in place of frames.
    """

    def __init__(
        self,
        profile: Profile,
        changes: Mapping[str, object],
        *,
        packets: int,
        payloads: Sequence[bytes | str] = (),
        seed: int = 0,
        sample_rate: float | None = None,
        carrier: Recording | str | None = None,
        sound: Recording | None = None,
    ) -> None:
        self.link_changes, timing, conditions = share_out(
            changes, type(profile.settings), TagSettings, SceneSettings
        )
        self.profile = profile.changed(self.link_changes)
        link, usual = profile.link, profile.link.surroundings(self.profile)
        self.antennas = link.intake(self.profile).antennas
        outputs = gr.io_signature(self.antennas, self.antennas, gr.sizeof_gr_complex)
        super().__init__("simulation", gr.io_signature(0, 0, 0), outputs)
        recorded_rate = carrier.sample_rate if isinstance(carrier, Recording) else None
        if sample_rate is None:
            is_wide = recorded_rate and recorded_rate >= usual.least_rate
            sample_rate = recorded_rate if is_wide else usual.sample_rate
        self.sample_rate = rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        self.sent: list[SentFrame] = []  # the truth, for scoring only

        self._parts: list[Any] = []
        if sound is None:
            sending = {"packets": packets, "on_frame": self.sent.append, **timing}
            tags = [
                link.tag(
                    own, rate, payloads, seed=(seed + TAG_SEED_STEP * index) % 2**32, **sending
                )
                for index, own in enumerate(link.tags(self.profile))
            ]
        elif link.sound_tag:
            tags = [link.sound_tag(self.profile, rate, sound.sample_rate, seed=seed, **timing)]
            self._parts.append(recording_source(sound, mono=True))
            self.connect(self._parts[0], tags[0])
        else:
            raise InputError(f"a {profile.name} tag sends no sound; the fm profiles do")

        given = SceneSettings().changed(conditions)
        for name, value in usual.conditions.items():
            is_left_open = name not in conditions or getattr(given, name) is None
            if is_left_open and not (name == "cnr_db" and recorded_rate):
                conditions[name] = value
        shape: dict[str, Any] = {
            "tags": len(tags),
            "antennas": self.antennas,
            "offset": usual.offset,
        }
        self.frequency = carrier.frequency if isinstance(carrier, Recording) else usual.frequency
        if link.carrier and carrier:
            raise InputError(f"{profile.name} makes its own carrier; see the setting `excitation`")
        carrier = FROM_INPUT if link.carrier else carrier or usual.carrier
        around = scene(rate, carrier, seed=seed, **shape, **conditions)
        if link.carrier:
            own = link.carrier(self.profile, rate, payloads, packets=packets, seed=seed, **timing)
            self.connect(own, (around, len(tags)))
        self._parts += [*tags, around]
        for port, tag in enumerate(tags):
            self.connect(tag, (around, port))
        for port in range(self.antennas):
            self.connect((around, port), (self, port))

    def receiver(self, profile: Profile, **options: object) -> Receiver:
        if profile.link.intake(profile).needs_frequency:
            options["frequency"] = self.frequency
        return profile.link.receiver(profile, self.sample_rate, **options)

    def feed(self, graph: gr.top_block, block: Any) -> None:
        for port in range(self.antennas):
            graph.connect((self, port), (block, port))

    def failure(self) -> str:
        return next(filter(None, (part.failure() for part in self._parts)), "")


def share_out(changes: Mapping[str, object], *groups: type[Settings]) -> list[dict[str, Any]]:
    known = [name for group in groups for name in group.fields()]
    for name in changes:
        if name not in known:
            raise unknown("setting", name, known)
    return [{k: v for k, v in changes.items() if k in group.fields()} for group in groups]
