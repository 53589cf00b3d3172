# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet record: a dict in Python, a PDU between blocks."""

from typing import Any

import pmt
from pmt import pmt_to_python

from .. import _native

Packet = dict[str, Any]
Pmt = Any

# They repeat fields, for a sink that has no profile to say which those are.
ROLE_KEYS = frozenset(("sender", "counter", "counter_modulus"))

# GNU Radio's table loses its row for s8vectors to a later one with the same key (numpy.byte),
# so that pmt.to_python would raise on received text.
pmt_to_python.uvector_mappings.setdefault(pmt.is_s8vector, (pmt.s8vector_elements, "int8"))


class ReceivedText(str):
    """Goes into a PDU as an s8vector. A plain str becomes a PMT symbol, which is never freed."""


def is_good(packet: Packet) -> bool:
    """Whether it would have come out without keep_bad."""
    return packet.get("crc_ok") is not False and packet.get("trusted") is not False


def packet_to_pdu(packet: Packet) -> Pmt:
    return _native.make_pdu(packet, packet["payload"])


def packet_from_pdu(pdu: Pmt) -> Packet:
    """A receiver's PDU as a dict with the keys of `--json`, and bytes in place of hex."""
    packet: Packet = _native.read_pdu(pdu)
    return packet
