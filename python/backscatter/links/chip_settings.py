# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of every link that sends line-coded chips."""

from dataclasses import dataclass

from ..errors import InputError
from ..framing.coded_frame import CodedFrame
from ..framing.frames import Frame
from ..framing.line_codes import LineCode, LineCodeName, line_code
from ..settings import Settings, checked, setting
from ..values import SAMPLE_RATE, Choice, Flag, Number, OrAuto, format_number

MIN_SAMPLES_PER_CHIP = 2
POLARITIES = {"auto": 0, "normal": 1, "inverted": -1}


def usable_rate(sample_rate: object, chip_rate: float, cause: str) -> float:
    """`cause` names the setting that needs it."""
    rate = checked("sample rate", SAMPLE_RATE, sample_rate)
    needed = MIN_SAMPLES_PER_CHIP * chip_rate
    if rate < needed:
        raise InputError(
            f"a sample rate of {format_number(rate, 'S/s')} is too low for {cause}; it needs at "
            f"least {format_number(needed, 'S/s')}, or {MIN_SAMPLES_PER_CHIP} samples per chip"
        )
    return rate


@dataclass(frozen=True)
class ChipSettings(Settings):
    line_code: str = setting("fm0", LineCodeName(), "how bits become chips")
    bit_rate: float = setting(1000.0, Number(1, 1e6), "bits per second")
    closing_bit: bool | None = setting(
        None, OrAuto(Flag()), "a dummy 1 ends an FM0 or Miller frame"
    )
    polarity: str = setting(
        "auto", Choice(*POLARITIES), "normal if a chip of 1 raises the signal", kw_only=True
    )
    clock_tolerance: float = setting(0.03, Number(0, 0.25), "how far off the tag's clock may be")
    false_alarms: float = setting(
        1.0, Number(1e-12, 1e15), "the most packets an hour that white noise may cause"
    )
    min_confidence: float = setting(
        0.8, Number(0, 1), "how likely to be right a frame without a CRC must be"
    )

    @property
    def code(self) -> LineCode:
        return line_code(self.line_code)

    @property
    def chip_rate(self) -> float:
        return self.bit_rate * self.code.chips_per_bit

    def coded(self, frame: Frame) -> CodedFrame:
        return CodedFrame.of(frame, self.code, self.closing_bit)

    def usable_rate(self, sample_rate: object) -> float:
        return usable_rate(sample_rate, self.chip_rate, f"bit_rate {self.bit_rate:.10g}")
