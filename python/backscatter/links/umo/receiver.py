# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive."""

from ..deprecated import OldDeframer, OldDemodulator
from ..interface import Profile
from ..reception import Reception
from ..staged_blocks import PlainReceiver
from .settings import UmoSettings


class umo_receiver(PlainReceiver):
    """Two antennas in, sampled together; a PDU for each frame out of the port `packets`."""

    _settings_kind = UmoSettings


class umo_demodulator(OldDemodulator):
    """Deprecated, in favour of `demodulator`. It gives soft chips, at 4 samples each."""

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        options = {"detector": detector, "input_type": input_type}
        super().__init__(Reception.of(profile, UmoSettings, sample_rate=sample_rate, **options))


class umo_deframer(OldDeframer):
    """Deprecated, in favour of `deframer`."""

    def __init__(self, profile: Profile, *, detector: str = "best", keep_bad: bool = False) -> None:
        options = {"detector": detector, "keep_bad": keep_bad}
        super().__init__(Reception.of(profile, UmoSettings, **options))
