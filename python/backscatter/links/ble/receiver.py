# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, and its two stages."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from gnuradio import gr

from ... import _native
from ...errors import InputError
from ...framing.packet import Packet, Pmt, packet_to_pdu
from ...ports import expose_input
from ...settings import checked
from ...values import FREQUENCY, SAMPLE_RATE, OrAuto, format_number, parse_number
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from ..legend import Band, Legend
from ..stages import NO_STREAMS, PacketSource, decibels, streams, timing_of
from .advertising import fields_of
from .channels import FIRST_ADVERTISING, HALF_WIDTH_HZ, channel_at, channels_in_view, frequency_of
from .downlink import command_of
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


class ble_channelizer(gr.hier_block2):
    """Gives each channel in view at 4 MS/s, their samples in turn from the lowest up."""

    def __init__(
        self, profile: Profile, sample_rate: float, *, frequency: float | None = None
    ) -> None:
        super().__init__("ble_channelizer", streams(1, "complex"), streams(1, "complex"))
        channels = _native_channels(channels_heard(profile, sample_rate, frequency))
        retuned = partial(_after_retune, profile, sample_rate)
        self.connect(self, _native.ble_splitter(parse_number(sample_rate), channels, retuned), self)


class ble_deframer(PacketSource):
    """Finds packets in the output of a ble_channelizer that has the same arguments."""

    _has_channelizer = True

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        frequency: float | None = None,
        detector: str = "best",
        keep_bad: bool = False,
    ) -> None:
        super().__init__("ble_deframer", streams(1, "complex"), NO_STREAMS)
        settings = settings_of(profile, BleSettings)
        offsets = channels_heard(profile, sample_rate, frequency)
        config = _native.ble_config()
        config.channels = _native_channels(offsets)
        self._heard = dict(offsets)
        config.retuned = partial(_after_retune, profile, sample_rate, heard=self._heard)
        config.access_address, config.crc_init = settings.access_address, settings.crc_init
        config.excitation_channel = settings.passed_channel
        config.set_repetition(settings.repetition)
        config.discriminates = checked("detector", DETECTOR, detector) == "paper"
        config.keep_bad = bool(keep_bad)
        reporter = _Reporter(profile.name, settings, settings.repetition, settings.repetition)
        self._follower = _native.packet_sink(partial(_follow, config, reporter), None)
        self._publish_from(_native.ble_deframer(config, self._has_channelizer, reporter.pdu))
        self.connect(self, self._deframer)
        self._explain(Legend(profile.name, "frequency / kHz", _bands(settings, offsets)))

    def describe(self) -> str:
        channels = ", ".join(map(str, list(self._heard)))
        return f"Listened on channel{'s' * (len(self._heard) > 1)} {channels}"


class _direct_deframer(ble_deframer):
    _has_channelizer = False


class ble_receiver(PacketSource):
    """IQ in; a PDU for each LE 1M packet out of the message port `packets`.

    With the capture's centre `frequency`, it decodes every channel in view. Without it, the
    profile's `channel` must be at the centre. An rble_controller's `commands` tell it the tag's
    repetition.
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
        settings_of(profile, BleSettings)
        if checked("input_type", INPUT_TYPE, input_type) != "complex":
            raise InputError(f"{profile.name} needs IQ, and this input holds real samples")
        super().__init__("ble_receiver", streams(1, "complex"), NO_STREAMS)
        offsets, rate = channels_heard(profile, sample_rate, frequency), parse_number(sample_rate)
        # Then the channelizer would only copy.
        is_direct = rate == _native.BLE_WIDE_RATE and list(offsets.values()) == [0]
        deframer = (_direct_deframer if is_direct else ble_deframer)(
            profile, sample_rate, frequency=frequency, detector=detector, keep_bad=keep_bad
        )
        self._publish_from(deframer)
        expose_input(self, "commands", deframer._follower, "packets")
        before = [] if is_direct else [ble_channelizer(profile, rate, frequency=frequency)]
        self.connect(self, *before, deframer)

    def describe(self) -> str:
        return str(self._deframer.describe())


def channels_heard(
    profile: Profile, sample_rate: float, frequency: float | None
) -> dict[int, float]:
    settings = settings_of(profile, BleSettings)
    rate = checked("sample rate", SAMPLE_RATE, sample_rate)
    if rate * BIT_SECONDS < 1:
        raise InputError(
            f"a sample rate of {format_number(rate, 'S/s')} is too low for Bluetooth LE; it "
            "needs at least 1 MS/s, and 2 MS/s for a tag"
        )
    frequency = checked("frequency", OrAuto(FREQUENCY), frequency) or None
    return channels_in_view(settings.channel, frequency, rate)


def _native_channels(offsets: Mapping[int, float]) -> list[_native.ble_channel]:
    return [
        _native.ble_channel(channel, channel_at(frequency_of(channel) - 2 * offset), offset)
        for channel, offset in offsets.items()
    ]


def _after_retune(
    profile: Profile, sample_rate: float, frequency: float, heard: dict[int, float] | None = None
) -> list[_native.ble_channel]:
    try:
        offsets = channels_heard(profile, sample_rate, frequency)
    except InputError:  # the recording has left the band, or the chosen channel
        return []
    if heard is not None:
        heard.update(offsets)
    return _native_channels(offsets)


def _bands(settings: BleSettings, offsets: Mapping[int, float]) -> dict[str, Band]:
    bands = {f"ch {channel}": Band(at, 2 * HALF_WIDTH_HZ) for channel, at in offsets.items()}
    if (exciter := settings.excitation_channel) is not None:
        channel, at = next(iter(offsets.items()))
        at += frequency_of(exciter) - frequency_of(channel)
        bands.pop(f"ch {exciter}", None)
        bands["exciter"] = Band(at, 2 * HALF_WIDTH_HZ, has_tag=False)
    return bands


def _follow(config: _native.ble_config, reporter: "_Reporter", command: Packet) -> None:
    reporter.commanded_channel, reporter.commanded = command_of(command)
    config.set_repetition(reporter.commanded)


@dataclass
class _Reporter:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    profile_name: str
    settings: BleSettings
    repetition: int  # the tag's, as far as its packets show
    commanded: int
    commanded_channel: int | None = None

    def pdu(self, found: _native.ble_detection, origin: _native.time_origin) -> Pmt:
        settings, pdu, channel = self.settings, bytes(found.pdu), found.channel
        if settings.is_tag and found.intact and is_excitation(pdu, channel):
            return _native.to_pmt("excitation")
        if settings.is_tag:
            is_passed = settings.passed_channel is not None and pdu[0] != DATA_START
            is_advertising = channel >= FIRST_ADVERTISING or is_passed
            fields = fields_of(pdu, is_advertising, has_structures=False)
            if found.intact and channel == self.commanded_channel:
                self._look_for_change(pdu, is_advertising)
            fields["data"] = self._data(pdu, is_advertising)
        else:
            fields = fields_of(
                pdu,
                settings.access_address == ADVERTISING_ADDRESS,
                is_auxiliary=channel < FIRST_ADVERTISING,
            )
        if settings.pdu_text == "symbol":
            fields = {k: str(v) if isinstance(v, str) else v for k, v in fields.items()}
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

    def _look_for_change(self, pdu: bytes, has_address: bool) -> None:
        """Packets from before a command are still on their way, and the tag may miss it."""
        higher = max(self.repetition, self.commanded)
        body = tag_data(pdu, has_address, 1)
        is_at_higher = repeated(tag_data(pdu, has_address, higher), higher) == body
        if is_at_higher == (higher == self.commanded):
            self.repetition = self.commanded

    def _data(self, pdu: bytes, is_advertising: bool) -> bytes:
        """A tag that leaves out the address repeats the bits in its place too."""
        repetition, start = self.repetition, pdu[HEADER_BYTES:]
        whole = tag_data(pdu, False, repetition)
        is_all_data = (
            repetition > 1 and repeated(whole, repetition)[:ADDRESS_BYTES] == start[:ADDRESS_BYTES]
        )
        return tag_data(pdu, True, repetition) if is_advertising and not is_all_data else whole
