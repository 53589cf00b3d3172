# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver as one block."""

from typing import Any

from ...settings import checked
from .. import hints
from ..interface import DETECTOR, Profile
from ..stages import NO_STREAMS, PacketSource, streams
from .deframer import subcarrier_deframer
from .demodulator import as_complex, subcarrier_demodulator
from .sensors import SensorReader
from .settings import checked_settings
from .view import View


class subcarrier_receiver(PacketSource):
    """Samples in; a PDU for each frame, or each analog reading, out of the message port `packets`.

    `input_type` is `complex` for IQ, or `float` for an envelope or a sound that holds the tones.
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
        view = View.of(checked_settings(profile), sample_rate, input_type)
        inputs = streams(1, "complex" if view.is_iq else "float")
        super().__init__("subcarrier_receiver", inputs, NO_STREAMS)
        self._chain: list[Any]
        if view.settings.is_analog:
            is_best = checked("detector", DETECTOR, detector) == "best"
            self._chain = [*as_complex(view), SensorReader(profile, view, is_best)]
        else:
            options = {"detector": detector, "input_type": input_type}
            self._chain = [
                subcarrier_demodulator(profile, sample_rate, **options),
                subcarrier_deframer(profile, sample_rate, keep_bad=keep_bad, **options),
            ]
        self._publish_from(self._chain[-1])
        self.connect(self, *self._chain)

    def hint(self) -> str:
        own, first = super().hint(), self._chain[0]
        is_vague = not own or own.startswith(hints.SIGNAL_WITHOUT_SYNC.seen)
        if is_vague and isinstance(first, subcarrier_demodulator):
            return "" if hints.commonest_stage(self.outcomes()) else first.hint() or own
        return own
