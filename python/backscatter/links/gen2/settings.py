# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the `gen2` link. They are for those that send: the receiver needs none."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...settings import Settings, setting
from ...values import Choice, Flag, Integer, Number, OrAuto, format_number

PERIODS_PER_BIT = {"fm0": 1, "miller2": 2, "miller4": 4, "miller8": 8}
DIVIDE_RATIOS = (8, 64 / 3)
USUAL_TARIS_US = (25, 12.5, 6.25)
DELIMITER_SECONDS, PULSE_TARIS, RTCAL_TARIS = 12.5e-6, 0.45, 2.75
TURNAROUND_PERIODS = 10  # of the link frequency
LEAST_TRCAL_RTCALS, MOST_TRCAL_RTCALS = 1.1, 3
LINK_FREQUENCY, TARI_US = Number(40e3, 640e3), Number(6.25, 25)
MOST_TAGS, MOST_SLOT_BITS = 16, 15


@dataclass(frozen=True)
class Timing:
    """A reader's, in seconds."""

    tari: float
    divide_ratio: float
    trcal: float

    @property
    def rtcal(self) -> float:
        return RTCAL_TARIS * self.tari

    @property
    def turnaround(self) -> float:
        """T1, from a command's last edge to the reply."""
        return max(self.rtcal, TURNAROUND_PERIODS * self.trcal / self.divide_ratio)

    def dips(self, bits: Sequence[int], has_trcal: bool = False) -> list[tuple[float, float]]:
        """Of a command in pulse-interval encoding, from the start of its delimiter."""
        symbols = [self.tari, self.rtcal, *[self.trcal] * has_trcal]
        symbols += [self.rtcal - self.tari if bit else self.tari for bit in bits]
        first, *rises = itertools.accumulate(symbols, initial=DELIMITER_SECONDS)
        return [(0, first), *((at - PULSE_TARIS * self.tari, at) for at in rises)]

    @property
    def is_allowed(self) -> bool:
        return LEAST_TRCAL_RTCALS <= self.trcal / self.rtcal <= MOST_TRCAL_RTCALS


@dataclass(frozen=True)
class Gen2Settings(Settings):
    coding: str = setting(
        "miller4", Choice(*PERIODS_PER_BIT), "what a simulated reader asks its tags for"
    )
    link_frequency: float = setting(250e3, LINK_FREQUENCY, "likewise, Hz")
    long_pilot: bool = setting(False, Flag(), "likewise; the standard calls it TRext")
    modulation: str = setting("dsb", Choice("dsb", "ssb", "pr"), "a simulated reader's kind of ASK")
    tari_us: float | None = setting(
        None, OrAuto(TARI_US), "the length of its 0; auto suits link_frequency"
    )
    q: int = setting(2, Integer(0, MOST_SLOT_BITS), "its rounds have 2^q slots")
    tags: int = setting(3, Integer(1, MOST_TAGS), "how many are simulated")
    tag_index: int = setting(0, Integer(0, MOST_TAGS - 1), "which of them a tag block is")
    wander: float = setting(
        0.01, Number(0, 0.1), "how far a simulated tag's clock may move within a reply, as a share"
    )

    @property
    def periods_per_bit(self) -> int:
        return PERIODS_PER_BIT[self.coding]

    @property
    def bit_rate(self) -> float:
        return self.link_frequency / self.periods_per_bit

    def allowed_timing(self) -> Timing | None:
        timings = (
            Timing(tari_us * 1e-6, ratio, ratio / self.link_frequency)
            for tari_us in ([self.tari_us] if self.tari_us else USUAL_TARIS_US)
            for ratio in DIVIDE_RATIOS
        )
        return next((each for each in timings if each.is_allowed), None)

    def timing(self) -> Timing:
        if timing := self.allowed_timing():
            return timing
        raise InputError(
            f"a reader with tari_us {self.tari_us:g} cannot ask for a link_frequency of "
            f"{format_number(self.link_frequency, 'Hz')}; leave tari_us at auto"
        )
