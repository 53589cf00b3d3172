# SPDX-License-Identifier: GPL-3.0-or-later
"""The digital broadcasts in a capture, found by the receivers' own front end."""

from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from ... import _native
from ...links.broadcasts import STANDARDS, Broadcast
from ...links.envelope import envelope_config
from .band import Band

SECONDS = 0.22  # as the front end's search takes
LEAST_WIDTH_HZ, SMOOTHING_HZ, SKIRT_HZ = 1.2e6, 30e3, 80e3
OVER_FLOOR, FLOOR_PERCENTILE = 1.5, 3
DAB_WIDTH_HZ, LEAST_STEP_DB = 1536e3, 1.5
OVERSAMPLING = 1.25
SLOWEST_CHIP_RATE = 500  # a slower tag's phase is taken for drift


def find_broadcasts(samples: NDArray[np.complex64], rate: float, band: Band) -> list[Broadcast]:
    """`band` is that of the samples, around 0 Hz."""
    bins = fft.fftshift(fft.fft(samples[: round(SECONDS * rate)]))
    hertz = (np.arange(len(bins)) - len(bins) // 2) * (rate / len(bins))
    found: list[Broadcast] = []
    for low, high in [*_ensembles(band), *(_plateaus(band) or [(-rate / 2, rate / 2)])]:
        if any(low < each.centre_hz < high for each in found):
            continue
        first, end = np.searchsorted(hertz, (low - SKIRT_HZ, high + SKIRT_HZ))
        size = fft.next_fast_len(round(OVERSAMPLING * (end - first)))
        own = np.roll(np.pad(bins[first:end], (0, size - (end - first))), (first - end) // 2)
        source = blocks.vector_source_c(fft.ifft(own))
        if broadcast := rebuilt(source, size * rate / len(bins), list(STANDARDS))[1]:
            middle = hertz[first - (first - end) // 2]
            found.append(replace(broadcast, centre_hz=broadcast.centre_hz + middle))
    return sorted(found, key=lambda each: each.centre_hz)


def _ensembles(band: Band) -> list[tuple[float, float]]:
    """Of DAB, by the steps at both edges, since neighbours all but touch."""
    half, edge = (round(hz / band.step) for hz in (DAB_WIDTH_HZ / 2, SKIRT_HZ))
    levels = ndimage.uniform_filter1d(10 * np.log10(band.density), edge)
    rises = levels[edge:] - levels[:-edge]
    steps = np.minimum(rises[: -2 * half], -rises[2 * half :])
    peaks, _ = signal.find_peaks(steps, height=LEAST_STEP_DB, distance=2 * half)
    lows = band.frequencies[peaks + edge // 2]
    return [(low, low + DAB_WIDTH_HZ) for low in lows]


def _plateaus(band: Band) -> list[tuple[float, float]]:
    calm = ndimage.median_filter(band.density, round(SMOOTHING_HZ / band.step) | 1)
    labels, _ = ndimage.label(calm > OVER_FLOOR * np.percentile(calm, FLOOR_PERCENTILE))
    spans = (band.frequencies[each][[0, -1]] for each in ndimage.find_objects(labels))
    return [(low, high) for low, high in spans if high - low >= LEAST_WIDTH_HZ]


def rebuilt(
    source: Any, rate: float, standards: list[str], output_rate: float = 4e3
) -> tuple[NDArray[np.complex64], Broadcast | None]:
    """The steady carrier that the receivers make of a broadcast, and which one it is."""
    per_chip = round(output_rate / SLOWEST_CHIP_RATE)
    config = envelope_config(rate, SLOWEST_CHIP_RATE, per_chip, True, 0)
    config.broadcasts = standards
    block = _native.converter(_native.envelope_detector(config, 2))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, block, sink)
    graph.run()
    both = np.array(sink.data(), np.complex64)  # the power and the phase
    return np.sqrt(both.real) * np.exp(1j * both.imag), Broadcast.among(block.findings())
