# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's first stage: samples to a clean envelope."""

from typing import Any

from gnuradio import gr

from ... import _native
from ...framing.line_codes import line_code
from ...settings import checked
from ..envelope import WIDE_CARRIERS, envelope_config, narrow_to
from ..interface import INPUT_TYPE, Profile, settings_of
from ..stages import streams
from .settings import OOK_DETECTOR, SAMPLES_PER_CHIP, OokSettings

MIN_WHITENED_SAMPLES = 16  # a chip. The filter would smear shorter ones
UNLIMITED_RUN_CHIPS = 16  # what the comparator is made to wait for, in a code without a limit
USUAL_RUN_CHIPS = 4  # in such a code, the longest that is told from a lamp when it repeats


class ook_demodulator(gr.hier_block2):
    """Gives the envelope at 16 samples a chip: the power of IQ input, or float input as it is.

    `best` removes an FM station's ripple, whitens TV, or finds and follows a steady carrier
    and takes lamps, spurs and bursts from it. `paper` takes the power of the whole band. `analog`
    gives the 0 and 1 of a tag's receiver.
    Further FM stations, or a steady carrier's phase, go to the deframer as stream tags.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        *,
        detector: str = "best",
        input_type: str = "complex",
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__("ook_demodulator", streams(1, input_type), streams(1, "float"))
        settings, is_iq = settings_of(profile, OokSettings), input_type == "complex"
        rate = settings.usable_rate(sample_rate)
        config = envelope_config(rate, settings.chip_rate, SAMPLES_PER_CHIP, is_iq, settings.offset)
        detector = checked("detector", OOK_DETECTOR, detector)
        if detector == "best" and is_iq:
            narrow_to(config, settings.channel_width, settings.offset)
            config.is_steady = settings.carrier == "steady"
            config.may_be_steady = settings.carrier == "auto"
            config.cancel_interference = True
            run_chips = line_code(settings.line_code).longest_run or USUAL_RUN_CHIPS
            config.slowest_square_hz = settings.chip_rate / (2 * run_chips)
            config.cancel_ripple = settings.carrier in ("fm", "auto")
            if config.cancel_ripple and config.decimation > 1:
                config.stations = settings.stations
            has_long_chips = rate / config.decimation >= MIN_WHITENED_SAMPLES * settings.chip_rate
            config.whiten = settings.carrier in WIDE_CARRIERS and has_long_chips
        after = [_analog_receiver(settings, is_iq)] if detector == "analog" else []
        self.connect(self, _native.envelope_detector(config), *after, self)


def _analog_receiver(settings: OokSettings, is_power: bool) -> Any:
    config = _native.comparator_config()
    config.samples_per_chip, config.is_power = SAMPLES_PER_CHIP, is_power
    config.average_chips, config.threshold_chips = settings.average_chips, settings.threshold_chips
    config.dead_band = settings.dead_band_mv / settings.envelope_mv
    config.longest_run_chips = line_code(settings.line_code).longest_run or UNLIMITED_RUN_CHIPS
    return _native.analog_receiver(config)
