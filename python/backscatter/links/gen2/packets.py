# SPDX-License-Identifier: GPL-3.0-or-later
"""What the packets hold. Each has only the keys and fields that apply to it."""

import math

from ...framing.packet import Packet
from ..capabilities import TableFormat, TracedTag
from ..interface import Profile

KEYS = (
    *("bits", "crc", "level_dbfs", "snr_db", "ebn0_db", "path_db", "tag_db", "tag_phase"),
    *("link_frequency_hz", "clock_error_ppm", "carrier_offset_hz", "coding", "tari_us"),
)
FIELDS = (
    *("sender", "command", "epc", "pc", "xpc", "epc_end", "rn16", "confirmed", "handle", "data"),
    *("error", "dr", "coding", "trext", "sel", "session", "target", "q", "q_step", "action"),
    *("bank", "pointer", "words", "mask_bits", "mask", "truncate", "password", "lock_mask"),
)
TABLE = TableFormat(
    fits=lambda packet: "bits" in packet and ("tari_us" in packet or "link_frequency_hz" in packet),
    keys=(*(f"fields.{name}" for name in FIELDS), *KEYS),
    columns=(
        ("snr_db", "SNR/dB", ".1f"),
        ("path_db", "path/dB", ".1f"),
        ("tag_phase", "phase/°", ".1f"),
        ("link_frequency_hz", "link/Hz", "d"),
        ("bit_errors", "errors", "d"),
    ),
    time_decimals=6,
)


def known(level: float, decimals: int | None = 1) -> float | None:
    """A kernel gives NaN for what it cannot tell."""
    return round(level, decimals) if math.isfinite(level) else None


def is_epc_reply(packet: Packet) -> bool:
    return (packet["fields"]["sender"], packet["fields"]["command"]) == ("tag", "ACK")


def epc_of(packet: Packet) -> object:
    return packet["fields"].get("epc")


def traced_tag(_: Profile, packet: Packet) -> TracedTag | None:
    return TracedTag(epc) if (epc := epc_of(packet)) else None
