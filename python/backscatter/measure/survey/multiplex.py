# SPDX-License-Identifier: GPL-3.0-or-later
"""What a station's multiplex holds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ..inspection import decibels

RESOLUTION_HZ = 200
PILOT_HZ, PILOT_OVER_NOISE = 19e3, 4
GUARD_BANDS_HZ = ((16e3, 18.3e3), (19.7e3, 22e3))  # which no station fills
SUM_BAND_HZ = (100, 15e3)
DIFFERENCE_BANDS_HZ = ((23e3, 37.7e3), (38.3e3, 53e3))
NOISE_BAND_HZ = (60e3, 75e3)


@dataclass(frozen=True)
class Multiplex:
    is_stereo: bool
    difference_db: float | None  # L-R relative to L+R; None if it is lost in the noise
    is_steady: bool  # in its envelope, as FM is and digital radio is not

    @classmethod
    def of(cls, channel: NDArray[np.complex64], sample_rate: float) -> "Multiplex":
        hertz = np.angle(channel[1:] * channel[:-1].conj()) * sample_rate / (2 * np.pi)
        size = min(len(hertz), round(sample_rate / RESOLUTION_HZ))
        frequencies, density = signal.welch(hertz, sample_rate, nperseg=size)

        def within(*bands: tuple[float, float]) -> NDArray[np.bool_]:
            return np.asarray(sum((frequencies > a) & (frequencies < b) for a, b in bands), bool)

        guard = np.median(density[within(*GUARD_BANDS_HZ)])
        at_pilot = within((PILOT_HZ - RESOLUTION_HZ, PILOT_HZ + RESOLUTION_HZ))
        is_stereo = bool(density[at_pilot].max() > PILOT_OVER_NOISE * guard)

        # A discriminator's noise is white from clicks, and rises as f² from the rest.
        above = np.median(density[within(NOISE_BAND_HZ)])
        noise = np.interp(
            frequencies**2, [PILOT_HZ**2, (sum(NOISE_BAND_HZ) / 2) ** 2], [guard, above]
        )
        in_difference = within(*DIFFERENCE_BANDS_HZ)
        doubt = noise[in_difference].sum() / 2
        difference = (density - noise)[in_difference].sum()
        total = density[within(SUM_BAND_HZ)].sum()
        # The subcarrier halves the power.
        relative = decibels(2 * difference / total) if is_stereo and difference > doubt else None

        power = np.abs(channel).astype(float) ** 2
        return cls(is_stereo, relative, bool(np.mean(power**2) < 1.8 * np.mean(power) ** 2))
