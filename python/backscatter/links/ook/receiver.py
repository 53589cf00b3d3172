# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that receive."""

from ..deprecated import PlainDeframer, PlainDemodulator
from ..staged_blocks import PlainReceiver
from .settings import OokSettings


class ook_receiver(PlainReceiver):
    """Samples in; a PDU for each frame out of the message port `packets`.

    `input_type` is `complex` for IQ, or `float` for a signal that is an envelope already.
    `keep_bad` also lets out frames that fail their CRC or are uncertain.
    """

    _settings_kind = OokSettings


class ook_demodulator(PlainDemodulator):
    """Deprecated, in favour of `demodulator`. It gives the envelope at 16 samples a chip."""

    _settings_kind = OokSettings


class ook_deframer(PlainDeframer):
    """Deprecated, in favour of `deframer`."""

    _settings_kind = OokSettings
