# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver as one block."""

from gnuradio import gr

from ..interface import Profile
from .deframer import ook_deframer
from .demodulator import ook_demodulator


class ook_receiver(gr.hier_block2):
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
        demodulator = ook_demodulator(
            profile, sample_rate, detector=detector, input_type=input_type
        )
        super().__init__("ook_receiver", demodulator.input_signature(), gr.io_signature(0, 0, 0))
        self._demodulator = demodulator
        self._deframer = ook_deframer(
            profile, detector=detector, input_type=input_type, keep_bad=keep_bad
        )
        self.message_port_register_hier_out("packets")
        self.connect(self, self._demodulator, self._deframer)
        self.msg_connect(self._deframer, "packets", self, "packets")

    def outcomes(self) -> dict[str, int]:
        """How many candidates ended in each way so far; the key `packet` is success."""
        return self._deframer.outcomes()

    def has_finished(self) -> bool:
        """Whether its input has ended and every packet is delivered."""
        return self._deframer.has_finished()

    def failure(self) -> str:
        """Why it ended early; empty if it did not."""
        return self._deframer.failure()
