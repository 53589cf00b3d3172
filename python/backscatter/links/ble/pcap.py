# SPDX-License-Identifier: GPL-3.0-or-later
"""Bluetooth LE packets as the records of a pcap file."""

import struct

from ...framing.packet import Packet
from ..capabilities import PcapFormat
from .channels import place_of
from .settings import ADVERTISING_ADDRESS

BLUETOOTH_LE_LL_WITH_PHDR = 256
DEWHITENED, HAS_SIGNAL, HAS_NOISE, HAS_ADDRESS = 0x01, 0x02, 0x04, 0x10
AUXILIARY, DATA_FROM_PERIPHERAL = 1 << 7, 3 << 7
CRC_CHECKED, CRC_VALID = 0x400, 0x800


def _record(packet: Packet) -> bytes:
    """Levels are in dBFS, where the format has dBm."""
    level, snr, address = packet["level_dbfs"], packet["snr_db"], packet["access_address"]
    flags = DEWHITENED | HAS_ADDRESS
    flags |= HAS_SIGNAL * (level is not None) | HAS_NOISE * (None not in (level, snr))
    is_advertising = int.from_bytes(address, "big") == ADVERTISING_ADDRESS
    kind = str(packet.get("fields", {}).get("pdu_type"))
    # A tag's data packet has the advertising address, by which Wireshark would misread it.
    if is_advertising and kind.startswith("LL_"):
        flags, is_advertising = flags | DATA_FROM_PERIPHERAL, False
    flags |= AUXILIARY * kind.startswith("AUX_")
    # Wireshark checks an advertisement's CRC itself, but cannot know a connection's start.
    if not is_advertising:
        flags |= CRC_CHECKED | CRC_VALID * packet["crc_ok"]
    powers = (max(-128, min(127, round(db))) for db in (level or 0, (level or 0) - (snr or 0)))
    header = struct.pack("<BbbB4sH", place_of(packet["channel"]), *powers, 0, address[::-1], flags)
    record: bytes = header + address[::-1] + packet["payload"] + packet["crc"]
    return record


PCAP = PcapFormat(
    protocol="Bluetooth",
    link_type=BLUETOOTH_LE_LL_WITH_PHDR,
    snap_length=512,
    fits=lambda packet: "access_address" in packet,
    record=_record,
)
