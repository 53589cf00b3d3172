# SPDX-License-Identifier: GPL-3.0-or-later
"""backscatter.count_senders"""

import warnings
from collections.abc import Iterable

from ..errors import InputError, InputWarning
from ..framing.packet import Packet
from ..senders.roster import Roster, Row
from ..senders.table import omissions


def count_senders(packets: Iterable[Packet]) -> list[Row]:
    """A dict for each tag, with its packets, losses and levels, as in `decode`'s closing table.

    `packets` come from `decode` or a `packet_callback`, for a frame with a `sender` or a `counter`.
    """
    roster, needs = Roster(), "count_senders takes packets, as decode gives them"
    if not isinstance(packets, Iterable):
        raise InputError(f"{needs}, not {type(packets).__name__}")
    is_empty, has_keys = True, False
    for packet in packets:
        if not (isinstance(packet, dict) and "time" in packet and "payload" in packet):
            raise InputError(f"{needs}: dicts with `time` and `payload`")
        roster.add(packet)
        is_empty, has_keys = False, has_keys or "sender" in packet or "counter" in packet
    if not (is_empty or has_keys):
        raise InputError("these packets name no sender; give the frame a `sender` or a `counter`")
    for line in omissions(roster):
        warnings.warn(line, InputWarning, stacklevel=2)
    return [each.row() for each in roster.senders()]
