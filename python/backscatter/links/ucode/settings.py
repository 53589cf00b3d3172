# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the `ucode` link, and what follows from them."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import InputError
from ...settings import Settings, setting
from ...values import Choice, Even, ListOf, Number, format_number
from ..chip_settings import usable_rate
from ..envelope import WIDE_CARRIERS, channel_width

SAMPLES_PER_CHIP = 4  # of the fastest tag, between the demodulator and the deframer
CHIP_RATE = Number(10, 1e6)
CHIP_COUNT = Even(2, 10_000)
MAX_OTHER_TAGS = 15


@dataclass(frozen=True)
class UcodeSettings(Settings):
    chip_rate: float = setting(100e3, CHIP_RATE, "chips per second")
    chips_per_bit: int = setting(300, Even(6, CHIP_COUNT.high), "for every tag")
    other_chip_rates: tuple[float, ...] = setting(
        (), ListOf(CHIP_RATE, MAX_OTHER_TAGS), "of further tags that send at the same time"
    )
    carrier: str = setting("noise", Choice(*WIDE_CARRIERS, "steady"), "what the tag reflects")
    offset: float = setting(
        0.0, Number(-100e6, 100e6), "the carrier's distance from the centre, Hz"
    )
    clock_tolerance: float = setting(0.002, Number(0, 0.03), "how far off a tag's clock may be")
    min_confidence: float = setting(
        0.9, Number(0, 1), "how likely to be right a frame without a CRC must be"
    )

    @property
    def chip_rates(self) -> tuple[float, ...]:
        rates = (self.chip_rate, *self.other_chip_rates)
        if len(set(rates)) < len(rates):
            raise InputError("chip_rate and other_chip_rates must all differ")
        return rates

    @property
    def envelope_rate(self) -> float:
        return SAMPLES_PER_CHIP * max(self.chip_rates)

    @property
    def channel_width(self) -> float:
        return channel_width(self.carrier, max(self.chip_rates))

    def usable_rate(self, sample_rate: object) -> float:
        fastest = max(self.chip_rates)
        return usable_rate(sample_rate, fastest, f"chip_rate {fastest:.10g}")

    def clashes(self) -> Iterator[str]:
        """By lemma 5.2, of two tags the faster must be an even multiple of the slower."""
        for slow, fast in itertools.combinations(sorted(self.chip_rates), 2):
            if not math.isclose(fast / slow, 2 * round(fast / slow / 2), rel_tol=1e-6):
                yield (
                    f"the chip rates {format_number(slow)} and {format_number(fast)} are not "
                    "orthogonal, so these tags can disturb each other; make one an even "
                    "multiple of the other"
                )
