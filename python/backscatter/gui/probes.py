# SPDX-License-Identifier: GPL-3.0-or-later
"""What the monitor reads from the flowgraph. The flowgraph never waits for it."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..framing.packet import Packet, Pmt, packet_from_pdu
from ..links.tracing import POINT_KEYS, Point

KEPT_PACKETS, KEPT_POINTS = 1000, 4000
SPECTRUM_BINS, SPECTRUM_STRETCHES = 1024, 16
FLOOR_POWER = 1e-20
PLOTTED_KEYS = {*POINT_KEYS} - {"utc"}

Curve = NDArray[np.float64]


class Probes:
    def __init__(self, sample_rate: float, is_complex: bool) -> None:
        self.sample_rate, self.is_complex, self.centre = sample_rate, is_complex, 0.0
        self.samples = _native.sample_probe(is_complex, SPECTRUM_BINS, SPECTRUM_STRETCHES)
        self.packets = _native.message_probe(KEPT_PACKETS)
        self.status = _native.message_probe(1)
        self.trace = _native.message_probe(KEPT_POINTS)

    def seconds(self) -> float:
        return float(self.samples.samples_seen() / self.sample_rate)

    def new_packets(self) -> list[Packet]:
        return [packet for packet in _read(self.packets.take()) if "time" in packet]

    def new_points(self) -> list[Point]:
        return [point for point in _read(self.trace.take()) if point.keys() >= PLOTTED_KEYS]

    def new_status(self) -> dict[str, Any] | None:
        return next((status for status in _read(self.status.take()) if "outcomes" in status), None)

    def new_spectrum(self) -> tuple[Curve, Curve] | None:
        """Frequencies from the centre, and levels in dBFS: a full-scale tone has 0."""
        samples = np.frombuffer(
            self.samples.take(), np.complex64 if self.is_complex else np.float32
        )
        if not len(samples):
            return None
        window = np.blackman(SPECTRUM_BINS)
        spectra = np.fft.fft(samples.reshape(-1, SPECTRUM_BINS) * (window / window.sum()))
        powers = np.fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=0))
        frequencies = np.fft.fftshift(np.fft.fftfreq(SPECTRUM_BINS, 1 / self.sample_rate))
        if not self.is_complex:
            frequencies, powers = frequencies[frequencies >= 0], 4 * powers[frequencies >= 0]
        return frequencies, 10 * np.log10(powers + FLOOR_POWER)


def _read(messages: list[Pmt]) -> list[Packet]:
    """In GRC, any message port can be wired to the monitor."""
    found = []
    for message in messages:
        with suppress(ValueError, TypeError, RuntimeError):
            found.append(packet_from_pdu(message))
    return found
