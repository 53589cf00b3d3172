# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing a station to reflect, and a shift that lands on a quiet channel."""

from dataclasses import dataclass

from ..inspection import decibels
from .band import Band
from .stations import Station, Survey

# Any FM radio can tune to these, and up to 800 kHz one RTL-SDR sees all three channels.
# Each costs so many dB, which settles near ties in favour of the paper's 600 kHz.
SHIFT_COSTS = {600e3: 0, 400e3: 1, 800e3: 1, 1000e3: 3, 1200e3: 4, 200e3: 6}
TAG_HALF_WIDTH_HZ = 120e3
QUIET_DB = 3


@dataclass(frozen=True)
class Recommendation:
    station: Station
    shift: float
    channel_db: float  # what the tag's channel holds, over the floor
    mirror_db: float | None  # likewise for the other sideband, if it was seen

    @property
    def is_quiet(self) -> bool:
        return self.channel_db < QUIET_DB

    @property
    def merit(self) -> float:
        """What the tag's SNR would be with both sidebands, up to a constant."""
        heard = [db for db in (self.channel_db, self.mirror_db) if db is not None]
        combined = decibels(sum(10 ** (-db / 10) for db in heard))
        # A phone hears only the named sideband, so that should be the quieter one.
        return self.station.snr_db + combined - self.channel_db / 4 - SHIFT_COSTS[abs(self.shift)]


def recommend(survey: Survey) -> Recommendation | None:
    """None if no station has another channel in view."""
    options = [
        Recommendation(station, shift, level, _occupancy(survey.band, station.frequency - shift))
        for station in survey.stations
        for size in SHIFT_COSTS
        for shift in (size, -size)
        if (level := _occupancy(survey.band, station.frequency + shift)) is not None
    ]
    return max(options, key=lambda option: (option.is_quiet, option.merit), default=None)


def _occupancy(band: Band, frequency: float) -> float | None:
    if not band.holds(frequency, TAG_HALF_WIDTH_HZ):
        return None
    channel = band.around(frequency, TAG_HALF_WIDTH_HZ)
    return max(0.0, decibels(1 + channel.excess / channel.noise))
