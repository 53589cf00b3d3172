# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, and its two stages."""

import math
from typing import Any

from gnuradio import blocks, gr

from ... import _native
from ...settings import checked
from ..chip_deframer import ChipDeframer
from ..envelope import carrier_bands
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from ..legend import Legend
from ..stages import PlainReceiver, streams
from .settings import SAMPLES_PER_CHIP, UmoSettings

ANTENNAS = 2
MOSTLY = 0.9


class umo_demodulator(gr.hier_block2):
    """Two antennas in, sampled together; soft chips out, at 4 samples each.

    `paper` gives the logarithm of the envelopes' ratio. `best` cancels the carrier coherently.
    With `input_type` `float`, the inputs are envelopes.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__("umo_demodulator", streams(ANTENNAS, input_type), streams(1, "float"))
        settings = settings_of(profile, UmoSettings)
        self._is_best = checked("detector", DETECTOR, detector) == "best"
        rate = settings.usable_rate(sample_rate)
        self._detector = _native.umo_detector(rate, settings.chip_rate, self._is_best)
        for port in range(ANTENNAS):
            converter = [blocks.float_to_complex()] if input_type == "float" else []
            self.connect((self, port), *converter, (self._detector, port))
        self.connect(self._detector, self)

    def describe(self) -> str:
        share = self._detector.coherent_share()
        if not self._is_best or share > MOSTLY:
            return ""
        return (
            f"The two inputs were not coherent {1 - share:.0%} of the time, so only their "
            "envelopes were compared then"
        )


class umo_deframer(ChipDeframer):
    """Finds frames in the output of a umo_demodulator, and publishes them on `packets`."""

    def __init__(self, profile: Profile, *, detector: str = "best", keep_bad: bool = False) -> None:
        bands = carrier_bands(settings_of(profile, UmoSettings).carrier, 0, math.inf)
        is_best = checked("detector", DETECTOR, detector) == "best"
        super().__init__("umo_deframer", profile, SAMPLES_PER_CHIP, is_best, keep_bad)
        self._explain(Legend(profile.name, "difference between the antennas", bands))


class umo_receiver(PlainReceiver):
    """Two antennas in, sampled together; a PDU for each frame out of the port `packets`."""

    _demodulator_kind = umo_demodulator

    @staticmethod
    def _deframer_kind(profile: Profile, input_type: str, **options: Any) -> umo_deframer:
        """Its soft chips are alike for either `input_type`."""
        return umo_deframer(profile, **options)

    def describe(self) -> str:
        return str(self._demodulator.describe())
