# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive."""

from ...errors import InputError
from ..deprecated import OldDeframer, OldDemodulator
from ..interface import Profile
from ..reception import Reception
from ..staged_blocks import PlainReceiver
from .settings import SubcarrierSettings, checked_settings


class subcarrier_receiver(PlainReceiver):
    """Samples in; a PDU for each frame, or each analog reading, out of the message port `packets`.

    `input_type` is `complex` for IQ, or `float` for an envelope or a sound that holds the tones.
    `keep_bad` also lets out frames that fail their CRC or are uncertain.
    """

    _settings_kind = SubcarrierSettings


class subcarrier_demodulator(OldDemodulator):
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
        super().__init__(_keyed(profile, sample_rate=sample_rate, **options))


class subcarrier_deframer(OldDeframer):
    """Deprecated, in favour of `deframer`."""

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        options = {"detector": detector, "input_type": input_type, "keep_bad": keep_bad}
        super().__init__(_keyed(profile, sample_rate=sample_rate, **options))


def _keyed(profile: Profile, **options: object) -> Reception:
    if checked_settings(profile).is_analog:
        raise InputError("analog sensors send no chips; the subcarrier_receiver block reads them")
    return Reception.of(profile, SubcarrierSettings, **options)
