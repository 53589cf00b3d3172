# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive."""

from ... import _native
from ...ports import expose_input
from ..deprecated import OldDeframer, OldDemodulator
from ..interface import Profile
from ..reception import Reception
from ..staged_blocks import StagedReceiver
from .settings import BleSettings
from .stages import BleStages


class ble_receiver(StagedReceiver):
    """IQ in; a PDU for each LE 1M packet out of the message port `packets`.

    With the capture's centre `frequency`, it decodes every channel in view. Without it, the
    profile's `channel` must be at the centre. An rble_controller's `commands` tell it the tag's
    repetition.
    """

    _link_stages: BleStages

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        frequency: float | None = None,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        options = {
            "frequency": frequency,
            "detector": detector,
            "input_type": input_type,
            "keep_bad": keep_bad,
        }
        super().__init__(Reception.of(profile, BleSettings, sample_rate=sample_rate, **options))
        self._commands = _native.packet_sink(self._link_stages.follow, None)
        expose_input(self, "commands", self._commands, "packets")


class ble_channelizer(OldDemodulator):
    """Deprecated, in favour of `demodulator`. It gives the channels' samples in turn."""

    _output_type = "complex"

    def __init__(
        self, profile: Profile, sample_rate: float, *, frequency: float | None = None
    ) -> None:
        super().__init__(
            Reception.of(profile, BleSettings, sample_rate=sample_rate, frequency=frequency)
        )


class ble_deframer(OldDeframer):
    """Deprecated, in favour of `deframer`."""

    _input_type = "complex"

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        frequency: float | None = None,
        detector: str = "best",
        keep_bad: bool = False,
    ) -> None:
        options = {"frequency": frequency, "detector": detector, "keep_bad": keep_bad}
        super().__init__(Reception.of(profile, BleSettings, sample_rate=sample_rate, **options))
