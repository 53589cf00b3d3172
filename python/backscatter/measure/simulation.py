# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile's tag in a scene."""

from collections.abc import Mapping, Sequence

from gnuradio import gr

from ..errors import unknown
from ..links.interface import Profile
from ..links.schedule import SentFrame, TagSettings
from ..scene import SceneSettings, scene
from ..settings import Settings, checked
from ..sources import Recording
from ..values import SAMPLE_RATE


class Simulation(gr.hier_block2):
    """A source of complex samples. `changes` may name settings of the link, tag or scene."""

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
            sample_rate = carrier.sample_rate if carrier else usual.sample_rate
        self.sample_rate = rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        self.sent: list[SentFrame] = []  # the truth, for scoring only

        self._tag = profile.link.tag(
            self.profile,
            rate,
            payloads,
            packets=packets,
            seed=seed,
            on_frame=self.sent.append,
            **timing,
        )
        self._scene = scene(
            rate, carrier or usual.carrier, offset=usual.offset, seed=seed, **conditions
        )
        self.connect(self._tag, self._scene, self)

    def failure(self) -> str:
        return self._tag.failure() or self._scene.failure()


def _share_out(changes: Mapping[str, object], *groups: type[Settings]) -> list[dict[str, object]]:
    known = [name for group in groups for name in group.fields()]
    for name in changes:
        if name not in known:
            raise unknown("setting", name, known)
    return [{k: v for k, v in changes.items() if k in group.fields()} for group in groups]
