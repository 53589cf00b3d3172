# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile's tag in a scene."""

from collections.abc import Mapping, Sequence
from typing import Any

from gnuradio import gr

from ..errors import InputError, unknown
from ..links.any_receiver import receiver
from ..links.interface import Profile, Receiver, Surroundings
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
        packets: int | None,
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
        self.sent: list[SentFrame] = []  # the truth, for scoring only; not kept if it has no end

        self.frequency = carrier.frequency if isinstance(carrier, Recording) else usual.frequency
        if link.carrier and carrier:
            raise InputError(f"{profile.name} makes its own carrier; see the setting `excitation`")

        self._parts: list[Any] = []
        sending = {"payloads": payloads, "packets": packets, **timing}
        tags = self._sound_tags(sound, seed, timing) if sound else self._frame_tags(seed, sending)
        conditions = _with_defaults(conditions, usual, is_recorded=bool(recorded_rate))
        self.tag_db = SceneSettings().changed(conditions).tag_db
        self.scene = around = scene(
            rate,
            FROM_INPUT if link.carrier else carrier or usual.carrier,
            offset=usual.offset,
            seed=seed,
            tags=len(tags),
            antennas=self.antennas,
            **conditions,
        )
        self._parts += [*tags, around]
        exciters = [link.carrier(self.profile, rate, seed=seed, **sending)] if link.carrier else []
        for port, sender in enumerate(tags + exciters):
            self.connect(sender, (around, port))
        for port in range(self.antennas):
            self.connect((around, port), (self, port))

    def _frame_tags(self, seed: int, sending: Mapping[str, object]) -> list[Any]:
        link = self.profile.link
        return [
            link.tag(
                own,
                self.sample_rate,
                seed=(seed + TAG_SEED_STEP * index) % 2**32,
                on_frame=None if sending["packets"] is None else self.sent.append,
                **sending,
            )
            for index, own in enumerate(link.tags(self.profile))
        ]

    def _sound_tags(self, sound: Recording, seed: int, timing: Mapping[str, object]) -> list[Any]:
        profile = self.profile
        if not profile.link.sound_tag:
            raise InputError(f"a {profile.name} tag sends no sound; the fm profiles do")
        tag = profile.link.sound_tag(
            profile, self.sample_rate, sound.sample_rate, seed=seed, **timing
        )
        self._parts.append(recording_source(sound, mono=True))
        self.connect(self._parts[-1], tag)
        return [tag]

    def receiver(self, profile: Profile, **options: Any) -> Receiver:
        return receiver(profile, self.sample_rate, frequency=self.frequency, **options)

    def feed(self, graph: gr.top_block, block: Any) -> None:
        for port in range(self.antennas):
            graph.connect((self, port), (block, port))

    def failure(self) -> str:
        return next(filter(None, (part.failure() for part in self._parts)), "")


def _with_defaults(
    given: Mapping[str, Any], usual: Surroundings, is_recorded: bool
) -> dict[str, Any]:
    settings, conditions = SceneSettings().changed(given), dict(given)
    for name, value in usual.conditions.items():
        is_left_open = name not in given or getattr(settings, name) is None
        if is_left_open and not (name == "cnr_db" and is_recorded):
            conditions[name] = value
    return conditions


def share_out(changes: Mapping[str, object], *groups: type[Settings]) -> list[dict[str, Any]]:
    known = [name for group in groups for name in group.fields()]
    for name in changes:
        if name not in known:
            raise unknown("setting", name, known)
    return [{k: v for k, v in changes.items() if k in group.fields()} for group in groups]
