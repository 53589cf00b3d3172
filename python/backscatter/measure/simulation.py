# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile's tag in a scene."""

from collections.abc import Mapping, Sequence

from gnuradio import gr

from ..errors import InputError, unknown
from ..links.interface import Profile
from ..links.schedule import SentFrame, TagSettings
from ..scene import SceneSettings, scene
from ..settings import Settings, checked
from ..sources import Recording, recording_source
from ..values import SAMPLE_RATE


class Simulation(gr.hier_block2):
    """A source of complex samples. `changes` may name settings of the link, tag or scene.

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
        carrier: Recording | None = None,
        sound: Recording | None = None,
    ) -> None:
        super().__init__(
            "simulation", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        self.link_changes, timing, conditions = _share_out(
            changes, type(profile.settings), TagSettings, SceneSettings
        )
        self.profile = profile.changed(self.link_changes)
        usual = profile.link.surroundings(self.profile)
        if sample_rate is None:
            is_wide = carrier and carrier.sample_rate >= usual.least_rate
            sample_rate = carrier.sample_rate if carrier and is_wide else usual.sample_rate
        self.sample_rate = rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        self.sent: list[SentFrame] = []  # the truth, for scoring only

        parts = []
        if sound is None:
            on_frame = self.sent.append
            tag = profile.link.tag(
                self.profile,
                rate,
                payloads,
                packets=packets,
                seed=seed,
                on_frame=on_frame,
                **timing,
            )
        elif profile.link.sound_tag:
            parts.append(recording_source(sound, mono=True))
            tag = profile.link.sound_tag(self.profile, rate, sound.sample_rate, seed=seed, **timing)
        else:
            raise InputError(f"a {profile.name} tag sends no sound; the fm profiles do")
        if carrier is None and SceneSettings().changed(conditions).cnr_db is None:
            conditions["cnr_db"] = usual.cnr_db
        around = scene(rate, carrier or usual.carrier, offset=usual.offset, seed=seed, **conditions)
        self._parts = [*parts, tag, around]
        self.connect(*self._parts, self)

    def failure(self) -> str:
        return next(filter(None, (part.failure() for part in self._parts)), "")


def _share_out(changes: Mapping[str, object], *groups: type[Settings]) -> list[dict[str, object]]:
    known = [name for group in groups for name in group.fields()]
    for name in changes:
        if name not in known:
            raise unknown("setting", name, known)
    return [{k: v for k, v in changes.items() if k in group.fields()} for group in groups]
