# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from support import shared


@pytest.fixture(scope="session")
def dab():
    """A real OFDM carrier at 2.048 MS/s, of power 1, and the times of its null symbols."""
    samples = np.fromfile(shared("recordings/dab_carrier_2048k.cf32"), np.complex64)
    samples /= samples.std()
    is_null = np.convolve(abs(samples) ** 2, np.ones(512) / 512, "same") < 0.3
    return samples, np.flatnonzero(is_null) / 2.048e6
