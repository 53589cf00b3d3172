# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's first stage: samples to soft chips."""

from random import Random

import numpy as np

from ... import _native
from ..envelope import envelope_config, narrow_to
from .channels import Search, channel_plan
from .view import Method, View

SAMPLES_PER_CHIP: int = _native.keying_config.SAMPLES_PER_CHIP
HOP_CHIPS, HOP_BITS, MOST_HOP_CHIPS = 16, 2, 256
CORRELATED_BITS = 64


def demodulator(
    view: View, is_best: bool, gives_sidebands: bool, traces: bool
) -> _native.converter_design:
    """Gives soft chips, at 4 samples a chip.

    For FSK they are the amplitude of the tone of 1 less that of the tone of 0, for OOK the
    tone's amplitude, and for BPSK that with a sign. With more than two tones, each has a branch:
    its amplitude less the mean of all. `best` adds both sidebands, and `paper` uses one. Of a TV
    channel's copy without the channel itself, it gives the power.
    """
    if view.method is Method.POWER:
        return _power_detector(view)
    settings, search = view.settings, Search.of(view)
    code = settings.code
    config = _native.keying_config()
    config.channels = channel_plan(view, has_both_sides=is_best)
    config.gives_sidebands = gives_sidebands
    config.is_bpsk, config.chip_rate = settings.modulation == "bpsk", settings.chip_rate
    config.common_range_hz, config.separate_range_hz = search.common, search.separate
    config.hop_chips = min(MOST_HOP_CHIPS, max(HOP_CHIPS, int(HOP_BITS * code.chips_per_bit)))
    config.gives_path_squares = traces
    if config.is_bpsk:
        random = Random(0)
        chips = (
            2 * np.array(code.encode([random.getrandbits(1) for _ in range(CORRELATED_BITS)])[0])
            - 1
        )
        config.chip_correlation = np.mean(chips[1:] * chips[:-1])
    return _native.subcarrier_detector(config)


def _power_detector(view: View) -> _native.converter_design:
    band = view.keyed_band(view.sides[0])
    config = envelope_config(
        view.rate, view.settings.chip_rate, SAMPLES_PER_CHIP, True, band.centre
    )
    narrow_to(config, band.width, band.centre)
    return _native.envelope_detector(config)
