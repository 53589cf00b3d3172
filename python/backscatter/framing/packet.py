# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet record: a dict in Python, a PDU between blocks."""

from typing import Any

import pmt

Packet = dict[str, Any]
Pmt = Any


def packet_to_pdu(packet: Packet) -> Pmt:
    return pmt.cons(_to_pmt(packet), _to_pmt(packet["payload"]))


def packet_from_pdu(pdu: Pmt) -> Packet:
    """A receiver's PDU as a dict with the keys of `--json`, and bytes in place of hex."""
    return {**(_from_pmt(pmt.car(pdu)) or {}), "payload": _from_pmt(pmt.cdr(pdu))}


def _to_pmt(value: object) -> Pmt:
    # Received data never becomes a PMT string: those are interned, and never freed.
    if isinstance(value, bytes):
        return pmt.init_u8vector(len(value), list(value))
    if isinstance(value, dict):
        result = pmt.make_dict()
        for key, item in reversed(value.items()):  # each goes in at the front
            result = pmt.dict_add(result, pmt.intern(key), _to_pmt(item))
        return result
    if isinstance(value, int) and value >= 2**63:
        return pmt.from_uint64(value)
    return pmt.to_pmt(value)


def _from_pmt(value: Pmt) -> Any:
    if pmt.is_null(value):
        return None
    if pmt.is_u8vector(value):
        return bytes(pmt.u8vector_elements(value))
    if pmt.is_dict(value):
        items = (pmt.nth(i, value) for i in range(pmt.length(value)))
        return {pmt.symbol_to_string(pmt.car(item)): _from_pmt(pmt.cdr(item)) for item in items}
    return pmt.to_python(value)
