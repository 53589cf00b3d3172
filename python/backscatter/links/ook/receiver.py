# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive."""

from ..deprecated import OldDeframer, OldDemodulator
from ..interface import Profile
from ..reception import Reception
from ..staged_blocks import PlainReceiver
from .settings import OokSettings


class ook_receiver(PlainReceiver):
    """Samples in; a PDU for each frame out of the message port `packets`.

    `input_type` is `complex` for IQ, or `float` for a signal that is an envelope already.
    `keep_bad` also lets out frames that fail their CRC or are uncertain.
    """

    _settings_kind = OokSettings


class ook_demodulator(OldDemodulator):
    """Deprecated, in favour of `demodulator`. It gives the envelope at 16 samples a chip."""

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        options = {"detector": detector, "input_type": input_type}
        super().__init__(Reception.of(profile, OokSettings, sample_rate=sample_rate, **options))


class ook_deframer(OldDeframer):
    """Deprecated, in favour of `deframer`."""

    def __init__(
        self,
        profile: Profile,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        options = {"detector": detector, "input_type": input_type, "keep_bad": keep_bad}
        super().__init__(Reception.of(profile, OokSettings, **options))
