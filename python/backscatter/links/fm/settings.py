# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the `fm` link, and what follows from them."""

from dataclasses import dataclass

from ...errors import InputError, quote
from ...settings import Settings, setting
from ...values import Choice, Flag, Integer, Number, OneOf, format_number
from .tones import TONE_PLANS, TonePlan

MIN_SHIFT_HZ = 100e3
PILOT_SHARE = 0.1  # of the deviation


class _Shift(Number):
    def __call__(self, value: object) -> float:
        shift = super().__call__(value)
        if 0 < abs(shift) < MIN_SHIFT_HZ:
            raise InputError(
                f"{quote(value)} is inside the station's own channel; it is in Hz, and must be "
                f"at least {format_number(MIN_SHIFT_HZ)} to either side"
            )
        return shift


@dataclass(frozen=True)
class FmSettings(Settings):
    mode: str = setting(
        "overlay", Choice("overlay", "stereo", "cooperative"), "which of the paper's three"
    )
    bit_rate: int = setting(1600, OneOf(*TONE_PLANS), "bits per second")
    shift: float = setting(
        600e3, _Shift(-50e6, 50e6), "from the station to the tag's channel, Hz; negative is below"
    )
    offset: float = setting(
        0.0, Number(-100e6, 100e6), "the station's distance from the centre, Hz"
    )
    deviation: float = setting(75e3, Number(1e3, 100e3), "the tag's, at full scale, Hz")
    repeats: int = setting(1, Integer(1, 16), "how often each frame is sent")
    pilot: bool = setting(
        False, Flag(), "a simulated tag adds a pilot: 19 kHz for stereo, else 13 kHz"
    )
    de_emphasis_us: float = setting(
        75.0, Number(0, 200), "of the radio that recorded audio, µs; 50 outside the Americas"
    )
    max_delay: float = setting(
        10.0, Number(0.01, 120), "how many seconds apart two recordings may begin"
    )
    min_confidence: float = setting(
        0.9, Number(0, 1), "how likely to be right a frame without a CRC must be"
    )

    @property
    def tones(self) -> TonePlan:
        return TONE_PLANS[self.bit_rate]
