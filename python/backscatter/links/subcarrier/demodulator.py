# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's first stage: samples to soft chips."""

from random import Random
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ... import _native
from ...errors import InputError
from ...settings import checked
from .. import hints
from ..envelope import envelope_config, narrow_to
from ..interface import DETECTOR, Profile
from ..stages import streams
from .channels import Search, channel_plan
from .settings import checked_settings
from .view import Method, View

SAMPLES_PER_CHIP: int = _native.keying_config.SAMPLES_PER_CHIP
HOP_CHIPS, HOP_BITS, MOST_HOP_CHIPS = 16, 2, 256
CORRELATED_BITS = 64


def keyed_view(profile: Profile, sample_rate: object, input_type: object) -> View:
    settings = checked_settings(profile)
    if settings.is_analog:
        raise InputError("analog sensors send no chips; the subcarrier_receiver block reads them")
    return View.of(settings, sample_rate, input_type)


def as_complex(view: View) -> list[Any]:
    return [] if view.is_iq else [blocks.float_to_complex()]


class subcarrier_demodulator(gr.hier_block2):
    """Gives soft chips, at 4 samples a chip.

    For FSK they are the amplitude of the tone of 1 less that of the tone of 0, for OOK the
    tone's amplitude, and for BPSK that with a sign. `best` adds both sidebands, and `paper`
    uses one. Of a TV channel's copy without the channel itself, it gives the power.

    With more than two tones, it gives the first one's amplitude less the mean of all, and the
    same for each of the others as stream tags.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        view = keyed_view(profile, sample_rate, input_type)
        is_best = checked("detector", DETECTOR, detector) == "best"
        inputs = streams(1, "complex" if view.is_iq else "float")
        super().__init__("subcarrier_demodulator", inputs, streams(1, "float"))
        stage = _power_detector(view) if view.method is Method.POWER else _detector(view, is_best)
        self._stage, self._method = stage, view.method
        self.connect(self, *as_complex(view), stage, self)

    def hint(self) -> str:
        """What the signal shows of why no sync word was found, if anything."""
        if self._method is Method.POWER:
            return ""
        if self._stage.has_seen_tones():
            return hints.TONES_WITHOUT_SYNC
        if self._method is Method.STEADY and not self._stage.has_seen_carrier():
            return hints.NO_CARRIER
        return ""


def _detector(view: View, is_best: bool) -> Any:
    settings, search = view.settings, Search.of(view)
    code = settings.code
    config = _native.keying_config()
    config.channels = channel_plan(view, has_both_sides=is_best)
    config.is_bpsk, config.chip_rate = settings.modulation == "bpsk", settings.chip_rate
    config.common_range_hz, config.separate_range_hz = search.common, search.separate
    config.hop_chips = min(MOST_HOP_CHIPS, max(HOP_CHIPS, int(HOP_BITS * code.chips_per_bit)))
    if config.is_bpsk:
        random = Random(0)
        chips = (
            2 * np.array(code.encode([random.getrandbits(1) for _ in range(CORRELATED_BITS)])[0])
            - 1
        )
        config.chip_correlation = np.mean(chips[1:] * chips[:-1])
    return _native.subcarrier_detector(config)


def _power_detector(view: View) -> Any:
    band = view.keyed_band(view.sides[0])
    config = envelope_config(
        view.rate, view.settings.chip_rate, SAMPLES_PER_CHIP, True, band.centre
    )
    narrow_to(config, band.width, band.centre)
    return _native.envelope_detector(config)
