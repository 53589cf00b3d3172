# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling stations from spurs and from noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from ...links.broadcasts import Broadcast
from ..inspection import decibels
from .band import Band
from .broadcasts import find_broadcasts
from .multiplex import Multiplex

HALF_WIDTH_HZ, CHANNEL_RATE = 90e3, 256e3
CENTRING_HZ = 80e3
PEAK_WIDTH_HZ, LEAST_SPACING_HZ = 25e3, 140e3
PEAK_DB, PROMINENCE_DB, WEAKEST_DB = 5, 3, 2
WEAKEST_MONO_DB = 4  # with no pilot to vouch for it
RASTER_HZ, RASTER_SLACK_HZ, OFF_RASTER_STEP_HZ = 100e3, 25e3, 5e3
LINE_HZ, BESIDE_LINE_HZ = 4e3, 30e3
LEAST_MODULATION = 0.02  # of a line's power, beside it
FADE_SHARE = 0.02


@dataclass(frozen=True)
class Station:
    frequency: float
    level_dbfs: float
    snr_db: float  # over the floor in its channel
    stereo: bool
    difference_db: float | None


@dataclass(frozen=True)
class Survey:
    """Frequencies count from 0 if the capture's centre is unknown."""

    band: Band
    stations: list[Station]
    spurs: list[float]  # lines without modulation
    broadcasts: Sequence[Broadcast] = ()

    @classmethod
    def of(cls, samples: NDArray[np.complex64], sample_rate: float, centre: float) -> "Survey":
        bins = _bins(samples)
        band = Band.of(bins, sample_rate, centre)
        stations, spurs = _search(bins, sample_rate, centre)
        if spurs:  # each may have hidden a station beside it
            hertz = centre + (np.arange(len(bins)) - len(bins) // 2) * (sample_rate / len(bins))
            for spur in spurs:
                bins[slice(*np.searchsorted(hertz, (spur - LINE_HZ, spur + LINE_HZ)))] = 0
            stations, _ = _search(bins, sample_rate, centre)
        around_zero = replace(band, frequencies=band.frequencies - centre)
        broadcasts = [
            replace(each, centre_hz=each.centre_hz + centre)
            for each in find_broadcasts(samples, sample_rate, around_zero)
        ]
        # Echoes give a broadcast humps, which are no stations.
        for each in broadcasts:
            stations = [
                it for it in stations if abs(it.frequency - each.centre_hz) > each.width_hz / 2
            ]
        return cls(band, stations, spurs, broadcasts)

    @classmethod
    def joined(cls, surveys: Sequence["Survey"]) -> "Survey":
        return cls(
            Band.joined([each.band for each in surveys]),
            [station for each in surveys for station in each.stations],
            [spur for each in surveys for spur in each.spurs],
        )

    def between(self, low: float, high: float) -> "Survey":
        return Survey(
            self.band.between(low, high),
            [station for station in self.stations if low <= station.frequency < high],
            [spur for spur in self.spurs if low <= spur < high],
        )


def _bins(samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Without the DC offset, and faded, since a capture often begins with a spike."""
    window = signal.windows.tukey(len(samples), 2 * FADE_SHARE).astype(np.float32)
    faded = (samples - np.complex64(np.average(samples, weights=window))) * window
    size = fft.next_fast_len(len(samples))
    scale = np.float32((size * np.sum(window**2)) ** -0.5)
    return np.asarray(fft.fftshift(fft.fft(faded * scale, size, overwrite_x=True)))


def _search(
    bins: NDArray[np.complex64], sample_rate: float, centre: float
) -> tuple[list[Station], list[float]]:
    band = Band.of(bins, sample_rate, centre)
    blurred = ndimage.gaussian_filter1d(band.density / band.floor, PEAK_WIDTH_HZ / band.step)
    peaks, _ = signal.find_peaks(
        np.pad(10 * np.log10(blurred), 1),
        height=PEAK_DB,
        prominence=PROMINENCE_DB,
        distance=LEAST_SPACING_HZ / band.step,
    )
    stations, spurs = [], []
    for peak in band.frequencies[peaks - 1]:
        near = band.around(peak, CENTRING_HZ)
        middle = float(np.average(near.frequencies, weights=near.density))
        channel = band.around(middle, HALF_WIDTH_HZ)
        snr_db = decibels(channel.excess / channel.noise)
        if snr_db < WEAKEST_DB:
            continue
        multiplex = Multiplex.of(*_channel(bins, sample_rate, middle - centre))
        line = float(near.frequencies[np.argmax(near.density)])
        if not multiplex.is_stereo and _is_bare_line(band, line):
            spurs.append(line)
        elif multiplex.is_steady and (multiplex.is_stereo or snr_db > WEAKEST_MONO_DB):
            level, frequency = decibels(channel.excess), _named_frequency(middle)
            stations.append(
                Station(frequency, level, snr_db, multiplex.is_stereo, multiplex.difference_db)
            )
    return stations, spurs


def _channel(
    bins: NDArray[np.complex64], sample_rate: float, offset: float
) -> tuple[NDArray[np.complex64], float]:
    bin_hz = sample_rate / len(bins)
    reach, size = int(HALF_WIDTH_HZ / bin_hz), fft.next_fast_len(int(CHANNEL_RATE / bin_hz))
    around = np.arange(-reach, reach)
    spectrum = np.zeros(size, np.complex64)
    spectrum[around] = bins.take(len(bins) // 2 + round(offset / bin_hz) + around, mode="wrap")
    return fft.ifft(spectrum, norm="forward"), size * bin_hz


def _is_bare_line(band: Band, frequency: float) -> bool:
    line, wide = band.around(frequency, LINE_HZ), band.around(frequency, BESIDE_LINE_HZ)
    return wide.excess - line.excess < max(LEAST_MODULATION * line.excess, wide.noise)


def _named_frequency(measured: float) -> float:
    """Broadcasters keep to a raster, and a cheap radio's crystal is a few kHz off."""
    on_raster = RASTER_HZ * round(measured / RASTER_HZ)
    if abs(measured - on_raster) <= RASTER_SLACK_HZ:
        return on_raster
    return OFF_RASTER_STEP_HZ * round(measured / OFF_RASTER_STEP_HZ)
