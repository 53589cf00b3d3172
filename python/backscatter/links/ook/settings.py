# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the `ook` link, and what follows from them."""

from dataclasses import dataclass

from ...framing.line_codes import LineCodeName
from ...settings import setting
from ...values import Choice, Flag, Integer, Number
from ..chip_settings import ChipSettings
from ..envelope import WIDE_CARRIERS, channel_width
from ..interface import DETECTOR

SAMPLES_PER_CHIP = 16  # between the demodulator and the deframer
OOK_DETECTOR = Choice(*DETECTOR.choices, "analog")


@dataclass(frozen=True)
class OokSettings(ChipSettings):
    line_code: str = setting("fm0", LineCodeName(with_pam=True), "how bits become chips")
    carrier: str = setting(
        "auto",
        Choice("auto", "fm", "steady", *WIDE_CARRIERS),
        "what the tag reflects; auto tells fm from steady",
    )
    offset: float = setting(
        0.0, Number(-100e6, 100e6), "the carrier's distance from the centre, Hz"
    )
    stations: int = setting(
        4, Integer(1, 8), "the most FM stations in the capture that are combined"
    )
    envelope_mv: float = setting(
        200.0, Number(0.1, 1e4), "analog detector: the carrier at the tag's envelope detector"
    )
    dead_band_mv: float = setting(
        2.4, Number(0, 1e3), "analog detector: the least difference that its comparator sees"
    )
    average_chips: float = setting(
        0.35, Number(0.01, 10), "analog detector: the first RC stage's time constant"
    )
    threshold_chips: float = setting(
        8.0, Number(0.5, 1e3), "analog detector: the second RC stage's time constant"
    )
    near_field: bool = setting(False, Flag(), "the tag loads a reader's coil, so it has no budget")

    @property
    def channel_width(self) -> float:
        return channel_width(self.carrier, self.chip_rate)

    @property
    def simulated_carrier(self) -> str:
        return "fm" if self.carrier == "auto" else self.carrier
