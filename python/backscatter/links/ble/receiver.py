# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver."""

from dataclasses import dataclass

from ... import _native
from ...errors import InputError
from ...framing.packet import Pmt, packet_to_pdu
from ...settings import checked
from ...values import FREQUENCY, SAMPLE_RATE, OrAuto, format_number
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from ..stages import NO_STREAMS, PacketSource, decibels, streams, timing_of
from .advertising import fields_of
from .channels import FIRST_ADVERTISING, channel_at, channels_in_view, frequency_of
from .packets import (
    ADDRESS_BYTES,
    BIT_SECONDS,
    DATA_START,
    HEADER_BYTES,
    is_excitation,
    repeated,
    tag_data,
)
from .settings import ADVERTISING_ADDRESS, BleSettings


class ble_receiver(PacketSource):
    """IQ in; a PDU for each LE 1M packet out of the message port `packets`.

    With the capture's centre `frequency`, it decodes every channel in view. Without it, the
    profile's `channel` must be at the centre.
    """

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
        super().__init__("ble_receiver", streams(1, "complex"), NO_STREAMS)
        settings = settings_of(profile, BleSettings)
        if checked("input_type", INPUT_TYPE, input_type) != "complex":
            raise InputError(f"{profile.name} needs IQ, and this input holds real samples")
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        if rate * BIT_SECONDS < 1:
            raise InputError(
                f"a sample rate of {format_number(rate, 'S/s')} is too low for Bluetooth LE; it "
                "needs at least 1 MS/s, and 2 MS/s for a tag"
            )
        frequency = checked("frequency", OrAuto(FREQUENCY), frequency) or None
        self._offsets = offsets = channels_in_view(settings.channel, frequency, rate)

        config = _native.ble_config()
        config.channels = [
            _native.ble_channel(channel, channel_at(frequency_of(channel) - 2 * offset))
            for channel, offset in offsets.items()
        ]
        config.access_address, config.crc_init = settings.access_address, settings.crc_init
        config.repetition, config.excitation_channel = settings.repetition, settings.passed_channel
        config.discriminates = checked("detector", DETECTOR, detector) == "paper"
        config.keep_bad = bool(keep_bad)
        self._reporter = _Reporter(profile.name, settings)
        self._publish_from(_native.ble_deframer(config, self._reporter.pdu))
        self.connect(self, _native.ble_splitter(rate, list(offsets.values())), self._deframer)

    def outcomes(self) -> dict[str, int]:
        counts, hidden = super().outcomes(), self._reporter.excitations
        if hidden:
            counts |= {"packet": max(0, counts.get("packet", 0) - hidden), "excitation": hidden}
        return counts

    def describe(self) -> str:
        channels = ", ".join(map(str, self._offsets))
        return f"Listened on channel{'s' * (len(self._offsets) > 1)} {channels}"


@dataclass
class _Reporter:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    profile_name: str
    settings: BleSettings
    excitations: int = 0

    def pdu(self, found: _native.ble_detection, origin: _native.time_origin) -> Pmt:
        settings, pdu, channel = self.settings, bytes(found.pdu), found.channel
        if settings.is_tag and found.intact and is_excitation(pdu, channel):
            self.excitations += 1
            return None
        if settings.is_tag:
            is_passed = settings.passed_channel is not None and pdu[0] != DATA_START
            is_advertising = channel >= FIRST_ADVERTISING or is_passed
            fields = fields_of(pdu, is_advertising, has_structures=False)
            fields["data"] = self._data(pdu, is_advertising)
        else:
            fields = fields_of(pdu, settings.access_address == ADVERTISING_ADDRESS)
        start = max(0.0, found.start)
        return packet_to_pdu(
            {
                **timing_of(origin, start, found.end - start),
                "profile": self.profile_name,
                "payload": pdu,
                "fields": fields,
                "crc_ok": found.intact,
                "crc": bytes(found.crc),
                "channel": channel,
                "access_address": settings.access_address.to_bytes(4, "big"),
                "level_dbfs": decibels(found.power),
                "snr_db": decibels(found.eb_n0),
                "frequency_offset_hz": int(round(found.frequency_offset, -2)),
                "modulation_index": round(found.modulation_index, 2),
                **({"repaired": found.intact and found.repaired} if settings.is_tag else {}),
            }
        )

    def _data(self, pdu: bytes, is_advertising: bool) -> bytes:
        """A tag that leaves out the address repeats the bits in its place too."""
        repetition, start = self.settings.repetition, pdu[HEADER_BYTES:]
        whole = tag_data(pdu, False, repetition)
        is_all_data = (
            repetition > 1 and repeated(whole, repetition)[:ADDRESS_BYTES] == start[:ADDRESS_BYTES]
        )
        return tag_data(pdu, True, repetition) if is_advertising and not is_all_data else whole
