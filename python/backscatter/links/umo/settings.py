# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the `umo` link."""

from dataclasses import dataclass

from ...settings import setting
from ...values import Choice
from ..chip_settings import ChipSettings
from ..envelope import WIDE_CARRIERS

SAMPLES_PER_CHIP = 4  # between the demodulator and the deframer


@dataclass(frozen=True)
class UmoSettings(ChipSettings):
    carrier: str = setting(
        "noise", Choice(*WIDE_CARRIERS, "steady"), "what a simulated tag reflects"
    )
