# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver as one block."""

from ..interface import Profile
from ..stages import StagedReceiver
from .deframer import ook_deframer
from .demodulator import ook_demodulator


class ook_receiver(StagedReceiver):
    """Samples in; a PDU for each frame out of the message port `packets`.

    `input_type` is `complex` for IQ, or `float` for a signal that is an envelope already.
    `keep_bad` also lets out frames that fail their CRC or are uncertain.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        super().__init__(
            ook_demodulator(profile, sample_rate, detector=detector, input_type=input_type),
            ook_deframer(profile, detector=detector, input_type=input_type, keep_bad=keep_bad),
        )
