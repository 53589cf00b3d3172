# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages: a capture to its channels at 4 MS/s, and those to packets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ... import _native
from ...errors import InputError
from ...framing.packet import Packet, Pmt, packet_to_pdu
from ...settings import checked
from ...values import FREQUENCY, SAMPLE_RATE, OrAuto, format_number
from ..interface import Profile, settings_of
from ..legend import Band, Legend
from ..packet_keys import decibels, timing_of
from ..reception import Reception
from ..stages import Results, Stages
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


class BleStages(Stages):
    def __init__(self, first: Reception) -> None:
        super().__init__(first)
        if not first.is_iq:
            raise InputError(f"{first.profile.name} needs IQ, and this input holds real samples")
        is_centred = list(_in_view(first).values()) == [0]
        # Then the demodulator would only copy.
        self.is_one_stage = (
            first.is_hidden and is_centred and first.sample_rate == _native.BLE_WIDE_RATE
        )
        layouts = _native.ble_layout
        self._layout = (
            layouts.ROWS
            if first.is_vector
            else layouts.CAPTURE
            if self.is_one_stage
            else layouts.IN_TURN
        )
        self._heard: dict[int, float] = {}
        self._in_use: tuple[_native.ble_config, _Reporter] | None = None

    def width(self, reception: Reception) -> int:
        return 2 * max(1, len(_in_view(reception))) if reception.is_vector else 2

    def demodulator(self, reception: Reception) -> _native.converter_design:
        channels = _native_channels(_on_wire(reception))
        return _native.ble_splitter(reception.sample_rate, channels, self._layout)

    def deframer(self, reception: Reception) -> _native.deframer_design:
        profile, offsets = reception.profile, _on_wire(reception)
        settings = settings_of(profile, BleSettings)
        reporter = _Reporter(profile.name, settings, settings.repetition, settings.repetition)
        if self._in_use and self._in_use[1].settings.repetition == settings.repetition:
            reporter = replace(self._in_use[1], settings=settings)  # with what was commanded
        config = _native.ble_config()
        config.channels = _native_channels(offsets)
        config.access_address, config.crc_init = settings.access_address, settings.crc_init
        config.excitation_channel = settings.passed_channel
        config.set_repetition(reporter.commanded)
        config.discriminates, config.keep_bad = not reception.is_best, reception.keep_bad
        if reception.is_running or not self._in_use:  # or else a change is only being checked
            self._in_use, self._heard = (config, reporter), self._heard | offsets
        design = _native.ble_deframer(config, self._layout, reporter.pdu)
        design.legend = Legend(profile.name, "frequency / kHz", _bands(settings, offsets)).as_pmt()
        return design

    def follow(self, command: Packet) -> None:
        """One that an rble_controller sent to the tag."""
        if self._in_use:
            config, reporter = self._in_use
            reporter.commanded_channel, reporter.commanded = command_of(command)
            config.set_repetition(reporter.commanded)

    def describe(self, results: Results) -> str:
        channels = ", ".join(map(str, self._heard))
        return channels and f"Listened on channel{'s' * (len(self._heard) > 1)} {channels}"


def _in_view(reception: Reception) -> dict[int, float]:
    try:
        return channels_heard(reception.profile, reception.sample_rate, reception.frequency)
    except InputError:
        if reception.is_running:  # the radio has left the band, or the chosen channel
            return {}
        raise


def _on_wire(reception: Reception) -> dict[int, float]:
    """Those nearest the centre, if a vector has no room for all."""
    offsets = _in_view(reception)
    room = reception.width // 2 if reception.is_vector else len(offsets)
    nearest = sorted(offsets, key=lambda channel: abs(offsets[channel]))[:room]
    return {channel: offset for channel, offset in offsets.items() if channel in nearest}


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


def _bands(settings: BleSettings, offsets: Mapping[int, float]) -> dict[str, Band]:
    bands = {f"ch {channel}": Band(at, 2 * HALF_WIDTH_HZ) for channel, at in offsets.items()}
    if offsets and (exciter := settings.excitation_channel) is not None:
        channel, at = next(iter(offsets.items()))
        at += frequency_of(exciter) - frequency_of(channel)
        bands.pop(f"ch {exciter}", None)
        bands["exciter"] = Band(at, 2 * HALF_WIDTH_HZ, has_tag=False)
    return bands


@dataclass
class _Reporter:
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
                "ebn0_db": decibels(found.eb_n0),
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
