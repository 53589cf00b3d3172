# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive."""

from ..deprecated import OldDeframer, PlainDemodulator
from ..interface import Profile
from ..reception import Reception
from ..staged_blocks import PlainReceiver
from .settings import UmoSettings


class umo_receiver(PlainReceiver):
    """Two antennas in, sampled together; a PDU for each frame out of the port `packets`."""

    _settings_kind = UmoSettings


class umo_demodulator(PlainDemodulator):
    """Deprecated, in favour of `demodulator`. It gives soft chips, at 4 samples each."""

    _settings_kind = UmoSettings


class umo_deframer(OldDeframer):
    """Deprecated, in favour of `deframer`."""

    def __init__(self, profile: Profile, *, detector: str = "best", keep_bad: bool = False) -> None:
        options = {"detector": detector, "keep_bad": keep_bad}
        super().__init__(Reception.of(profile, UmoSettings, **options))
