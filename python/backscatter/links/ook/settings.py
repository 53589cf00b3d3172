# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the `ook` link, and what follows from them."""

from dataclasses import dataclass

from ...errors import InputError
from ...framing.coded_frame import CodedFrame
from ...framing.frames import Frame
from ...framing.line_codes import LINE_CODES
from ...settings import Settings, checked, setting
from ...values import SAMPLE_RATE, Choice, Flag, Number, format_number

SAMPLES_PER_CHIP = 16  # between the demodulator and the deframer
MIN_INPUT_SAMPLES_PER_CHIP = 2
# An FM station; or a steady carrier and the error of a cheap receiver's crystal.
MIN_CHANNEL_WIDTH_HZ = 240e3
MIN_CHANNEL_SAMPLES_PER_CHIP = 8


@dataclass(frozen=True)
class OokSettings(Settings):
    carrier: str = setting("fm", Choice("fm", "steady"), "what the tag reflects")
    line_code: str = setting("fm0", Choice(*LINE_CODES), "how bits become chips")
    bit_rate: float = setting(1000.0, Number(1, 1e6), "bits per second")
    offset: float = setting(
        0.0, Number(-100e6, 100e6), "the carrier's distance from the centre, Hz"
    )
    closing_bit: bool = setting(True, Flag(), "a dummy 1 ends an FM0 or Miller frame")
    clock_tolerance: float = setting(0.03, Number(0, 0.1), "how far off the tag's clock may be")
    false_alarms: float = setting(
        1.0, Number(1e-12, 1e15), "the most packets an hour that white noise may cause"
    )
    min_confidence: float = setting(
        0.8, Number(0, 1), "how likely to be right a frame without a CRC must be"
    )

    @property
    def chip_rate(self) -> float:
        return self.bit_rate * LINE_CODES[self.line_code].chips_per_bit

    @property
    def channel_width(self) -> float:
        return max(MIN_CHANNEL_WIDTH_HZ, MIN_CHANNEL_SAMPLES_PER_CHIP * self.chip_rate)

    def coded(self, frame: Frame) -> CodedFrame:
        code = LINE_CODES[self.line_code]
        return CodedFrame(frame, code, self.closing_bit and code.has_memory)

    def usable_rate(self, sample_rate: object) -> float:
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        needed = MIN_INPUT_SAMPLES_PER_CHIP * self.chip_rate
        if rate < needed:
            raise InputError(
                f"a sample rate of {format_number(rate, 'S/s')} is too low for bit_rate "
                f"{self.bit_rate:g}; it needs at least {format_number(needed, 'S/s')}"
            )
        return rate
