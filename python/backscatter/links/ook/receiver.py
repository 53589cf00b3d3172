# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver as one block."""

from ..stages import PlainReceiver
from .deframer import ook_deframer
from .demodulator import ook_demodulator


class ook_receiver(PlainReceiver):
    """Samples in; a PDU for each frame out of the message port `packets`.

    `input_type` is `complex` for IQ, or `float` for a signal that is an envelope already.
    `keep_bad` also lets out frames that fail their CRC or are uncertain.
    """

    _demodulator_kind, _deframer_kind = ook_demodulator, ook_deframer
