# SPDX-License-Identifier: GPL-3.0-or-later
"""The tag: payloads to a switch waveform."""

from collections.abc import Callable, Sequence

from gnuradio import gr

from ... import _native
from ..interface import Profile, settings_of
from ..schedule import Schedule, SentFrame, TagSettings
from .settings import OokSettings


class ook_tag(gr.hier_block2):
    """Sends frames as a switch waveform from 0 to 1, for a scene or a transmitter.

    It cycles through `payloads` (bytes or hex), or makes random ones if there are none, and
    ends after `packets` frames, or never. Further keywords: `clock_error_ppm`, `gap`.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        payloads: Sequence[bytes | str] = (),
        *,
        packets: int | None = None,
        seed: int = 0,
        on_frame: Callable[[SentFrame], None] | None = None,
        **timing: object,
    ) -> None:
        super().__init__(
            "ook_tag", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_float)
        )
        settings = settings_of(profile, OokSettings)
        schedule = Schedule(
            profile.frame,
            payloads,
            packets,
            seed,
            TagSettings().changed(timing),
            settings.clock_tolerance / 3,
        )
        bursts = schedule.bursts(settings.coded(profile.frame).chips, settings.chip_rate, on_frame)
        rate = settings.usable_rate(sample_rate)
        self._switch = _native.switch_source(rate, lambda: next(bursts, None))
        self.connect(self._switch, self)

    def failure(self) -> str:
        return str(self._switch.failure())
