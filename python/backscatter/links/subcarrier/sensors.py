# SPDX-License-Identifier: GPL-3.0-or-later
"""Analog sensors, whose tone's frequency is their reading."""

import math
from dataclasses import dataclass
from random import Random

from ... import _native
from ...errors import InputError
from ...framing.bits import BitOrder, Bits
from ...framing.packet import Pmt, packet_to_pdu
from ..chip_stages import SECONDS_PER_HOUR
from ..interface import Profile
from ..legend import Legend
from ..packet_keys import decibels, timing_of
from ..sensing import degrees
from .channels import channel_plan
from .report import Notes, bands_of, level_keys
from .settings import SubcarrierSettings
from .view import Method, View

FIELD_NAMES = ("sensor", "value", "uncertainty", "tone_hz", "uncertainty_hz")
LEVELS = 256  # of a payload's second byte, across a sensor's band


@dataclass(frozen=True)
class Sensors:
    """A payload is two bytes: the sensor's number, and its tone's place in its band."""

    settings: SubcarrierSettings

    def band(self, sensor: int) -> tuple[float, float]:
        """From its tone. Where two bands overlap, a line belongs to the nearer tone."""
        tones, deviation = self.settings.tones, self.settings.deviation
        halves = [(other - tones[sensor]) / 2 for other in tones]
        return (
            max([-deviation, *(half for half in halves if half < 0)]),
            min([deviation, *(half for half in halves if half > 0)]),
        )

    def place_of(self, hz: float) -> float:
        """From 0 to 1 across the whole deviation, for a distance from the sensor's tone."""
        return (1 + hz / self.settings.deviation) / 2

    def hz_of(self, level: int) -> float:
        return (2 * (level + 0.5) / LEVELS - 1) * self.settings.deviation

    def value_range(self, sensor: int) -> tuple[float, float]:
        values = self.settings.value_range
        return values[2 * sensor % len(values)], values[(2 * sensor + 1) % len(values)]

    def reported(self, payload: bytes) -> bytes:
        if len(payload) != 2 or payload[0] >= len(self.settings.tones):
            raise InputError(
                "an analog sensor's payload is two bytes: its number, from 0 to "
                f"{len(self.settings.tones) - 1}, and its tone's place in its band, as in 0080"
            )
        return payload

    def random_payload(self, random: Random) -> bytes:
        sensor = random.randrange(len(self.settings.tones))
        low, high = self.band(sensor)
        levels = [level for level in range(LEVELS) if low < self.hz_of(level) < high]
        return bytes([sensor, random.choice(levels)])

    def data_bits(self, payload: bytes) -> Bits:
        return BitOrder.MSB.from_bytes(payload[1:])


def sensor_reader(profile: Profile, view: View, is_best: bool) -> _native.deframer_design:
    settings, sensors = view.settings, Sensors(view.settings)
    config = _native.sensor_config()
    config.channels, config.interval = channel_plan(view, is_best), settings.interval
    config.bands = [sensors.band(sensor) for sensor in range(len(settings.tones))]
    config.tones = [] if settings.carrier == "none" else settings.tones
    readings_an_hour = len(settings.tones) * SECONDS_PER_HOUR / settings.interval
    config.false_alarms_per_reading = settings.false_alarms / readings_an_hour
    config.traces_path = profile.traces_path
    reporter = _Reporter(profile.name, sensors, view.method is not Method.ENVELOPE)
    design = _native.sensor_reader(config, reporter.pdu)
    legend = Legend(profile.name, "band's spectrum, dB", bands_of(view), settings.offset)
    design.legend = legend.as_pmt()
    return design


@dataclass(frozen=True)
class _Reporter:
    profile: str
    sensors: Sensors
    has_level: bool

    def pdu(self, found: _native.sensor_reading, origin: _native.time_origin) -> Pmt:
        settings, place = self.sensors.settings, self.sensors.place_of(found.hz)
        low, high = self.sensors.value_range(found.sensor)
        doubt = abs(high - low) * found.uncertainty_hz / (2 * settings.deviation)
        values = (
            found.sensor,
            *_rounded(low + place * (high - low), doubt),
            *_rounded(settings.tones[found.sensor] + found.hz, found.uncertainty_hz),
        )
        notes = Notes(*found.notes)
        levels = level_keys(notes, found.amplitude if self.has_level else math.nan)
        return packet_to_pdu(
            {
                **timing_of(origin, found.start, found.end - found.start),
                "profile": self.profile,
                "payload": bytes([found.sensor, min(max(0, int(place * LEVELS)), LEVELS - 1)]),
                "fields": dict(zip(FIELD_NAMES, values, strict=True)),
                "crc_ok": None,
                "snr_db": decibels(found.energy_to_noise),
                **levels,
                "ebn0_db": None,  # it has no bits
                "path_db": levels["tag_db"],
                "tag_phase": degrees(notes.phase),
            }
        )


def _rounded(value: float, doubt: float) -> tuple[float, float]:
    """To two digits of the doubt."""
    digits = 1 - math.floor(math.log10(doubt)) if 0 < doubt < math.inf else 12
    return round(value, digits), round(doubt, digits)
