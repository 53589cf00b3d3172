# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive, and the paper's correlator."""

from dataclasses import replace

from gnuradio import gr

from ... import _native
from ...ports import streams
from ...settings import checked
from ...values import OrAuto
from ..deprecated import PlainDeframer, PlainDemodulator
from ..interface import INPUT_TYPE, Profile, settings_of
from ..reception import Reception
from ..staged_blocks import PlainReceiver
from .settings import CHIP_COUNT, UcodeSettings
from .stages import UcodeStages


class ucode_receiver(PlainReceiver):
    """Samples in; a PDU for each frame of each tag out of the message port `packets`."""

    _settings_kind = UcodeSettings


class ucode_correlator(gr.hier_block2):
    """Gives |I| + |Q| of the envelope for each run of `chips`, a third of a bit by default.

    It needs no chip timing: alternating chips that differ by 1 give `chips` at any offset.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        chips: int | None = None,
        input_type: str = "complex",
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__("ucode_correlator", streams(1, input_type), streams(1, "float"))
        settings = replace(settings_of(profile, UcodeSettings), other_chip_rates=())
        count = checked("chips", OrAuto(CHIP_COUNT), chips) or 2 * (settings.chips_per_bit // 6)
        alone = Reception(replace(profile, settings=settings), detector="paper")
        alone = alone.changed({"sample_rate": sample_rate, "input_type": input_type})
        designs = (
            UcodeStages(alone).demodulator(alone),
            _native.ucode_correlator(
                settings.envelope_rate, settings.chip_rate, count, alone.is_iq
            ),
        )
        self.connect(self, *map(_native.converter, designs), self)


class ucode_demodulator(PlainDemodulator):
    """Deprecated, in favour of `demodulator`. It gives the envelope at 4 samples a chip."""

    _settings_kind = UcodeSettings


class ucode_deframer(PlainDeframer):
    """Deprecated, in favour of `deframer`."""

    _settings_kind = UcodeSettings
