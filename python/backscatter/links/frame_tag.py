# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tags of all links have in common."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gnuradio import gr

from .. import _native
from ..errors import as_warning
from .chip_settings import ChipSettings
from .interface import Profile, settings_of
from .schedule import Schedule, SentFrame, TagSettings
from .stages import NO_STREAMS, streams
from .switching import Switching, keyed


class FrameTag(gr.hier_block2):
    """Sends frames as a switch waveform, for a scene or a transmitter."""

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
        """It cycles through `payloads` (bytes or hex), or makes random ones if there are none,
        and ends after `packets` frames, or never. Further keywords: `clock_error_ppm`, `gap`,
        `jitter`.
        """
        super().__init__(type(self).__name__, NO_STREAMS, streams(1, "float"))
        settings = TagSettings().changed(timing)
        error = self._typical_clock_error(profile)
        self._schedule = Schedule(
            profile.link.payload_rules(profile), payloads, packets, seed, settings, error, on_frame
        )
        self._source, *rest = self._blocks(profile, sample_rate, self._schedule)
        self.connect(self._source, *rest, self)

    def failure(self) -> str:
        return str(self._source.failure())

    def _typical_clock_error(self, profile: Profile) -> float:
        raise NotImplementedError

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        """A C++ source, and any blocks after it."""
        raise NotImplementedError


class FreeTag(FrameTag):
    """A tag that keeps in step with no exciter, and so can be changed while it runs."""

    def set_payloads(self, payloads: Sequence[bytes | str]) -> None:
        with as_warning():
            self._schedule.set_payloads(payloads)

    def set_gap(self, gap: float | None) -> None:
        with as_warning():
            self._schedule.set_gap(gap)


def switch_source(sample_rate: float, bursts: Iterator[_native.burst]) -> Any:
    return _native.switch_source(sample_rate, lambda: next(bursts, None))


class ChipTag(FreeTag):
    settings_kind = ChipSettings

    def _typical_clock_error(self, profile: Profile) -> float:
        return settings_of(profile, self.settings_kind).clock_tolerance / 3

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        settings = settings_of(profile, self.settings_kind)
        bursts = schedule.bursts(settings.coded(profile.frame).chips, settings.chip_rate)
        return [switch_source(settings.usable_rate(sample_rate), bursts)]


def chip_switching(profile: Profile, payload: bytes) -> Switching:
    settings = settings_of(profile, ChipSettings)
    return keyed(settings.coded(profile.frame).chips(payload), settings.chip_rate)
