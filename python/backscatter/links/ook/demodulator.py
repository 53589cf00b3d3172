# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's first stage: samples to a clean envelope."""

import numpy as np
from gnuradio import gr

from ... import _native
from ...errors import InputError
from ...settings import checked
from ...values import format_number
from ..interface import DETECTOR, INPUT_TYPE, Profile, settings_of
from .settings import SAMPLES_PER_CHIP, OokSettings

TRANSITION_SHARE = 0.33  # of the channel's width, around each edge
STOP_BAND_DB = 46
KAISER_BETA = 4.1
MIN_BAND_OVER_WIDTH = 1.2  # a narrower capture is the channel already


class ook_demodulator(gr.hier_block2):
    """Gives the envelope at 16 samples a chip: the power of IQ input, or float input as it is.

    `best` filters the carrier's channel and removes an FM station's ripple. `paper` takes
    the power of the whole band.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        is_iq = checked("input_type", INPUT_TYPE, input_type) == "complex"
        super().__init__(
            "ook_demodulator",
            gr.io_signature(1, 1, gr.sizeof_gr_complex if is_iq else gr.sizeof_float),
            gr.io_signature(1, 1, gr.sizeof_float),
        )
        settings = settings_of(profile, OokSettings)
        config = _native.envelope_config()
        config.sample_rate = rate = settings.usable_rate(sample_rate)
        config.chip_rate = settings.chip_rate
        config.samples_per_chip = SAMPLES_PER_CHIP
        config.iq_input = is_iq
        if is_iq and abs(settings.offset) >= rate / 2:
            raise InputError(
                f"offset {format_number(settings.offset, 'Hz')} is outside the captured band, "
                f"which reaches {format_number(rate / 2, 'Hz')} to each side"
            )
        if checked("detector", DETECTOR, detector) == "best" and is_iq:
            config.taps = _channel_taps(settings.channel_width / rate, settings.offset / rate)
            config.decimation = max(1, int(rate // settings.channel_width))
            config.cancel_ripple = settings.carrier == "fm"
        self._envelope = _native.envelope_detector(config)
        self.connect(self, self._envelope, self)


def _channel_taps(width: float, centre: float) -> list[complex]:
    """A Kaiser-window band-pass; frequencies are fractions of the sample rate."""
    if width * MIN_BAND_OVER_WIDTH > 1:
        return [1]
    reach = int((STOP_BAND_DB - 8) / (2.285 * 2 * np.pi * TRANSITION_SHARE * width) / 2)
    time = np.arange(-reach, reach + 1)
    low_pass = np.sinc(width * time) * np.kaiser(len(time), KAISER_BETA)
    return list(low_pass / low_pass.sum() * np.exp(2j * np.pi * centre * time))
