# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in a recording the carrier is: at --freq in IQ, or itself among real samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..links.interface import Profile
from ..measure.inspection import CARRIER_OVER_FLOOR_DB, Spectrum, read_all
from ..sources import Recording
from ..values import format_number
from .inputs import InputOptions, start_of
from .report import Report

PROBE_SAMPLES = 1 << 17
LEAST_CYCLES_PER_CHIP = 3
LEAST_LINE_SHARE = 0.75  # of the power that is not DC, within a chip rate of the carrier
LINE_BINS = 4  # to each side: the main lobe of the window


def offset_to_frequency(
    profiles: Sequence[Profile], recording: Recording, given: InputOptions, report: Report
) -> tuple[list[Profile], Recording]:
    """A recording that states its own centre leaves --freq to name the carrier, as for a radio."""
    centre, named = recording.own_frequency, recording.frequency
    offset = named - centre if named and centre and recording.format.is_complex else 0
    is_free = all(vars(each.settings).get("offset") == 0 for each in profiles)
    if not (is_free and 0 < abs(offset) < recording.sample_rate / 2):
        return list(profiles), recording
    if recording.samples and len(probe := read_all(start_of(recording, PROBE_SAMPLES, given))):
        spectrum = Spectrum.of(probe, recording.sample_rate)
        width = min(abs(offset), profiles[0].link.surroundings(profiles[0]).width / 2)
        there, middle = (spectrum.over_floor(place, width) for place in (offset, 0))
        if there < CARRIER_OVER_FLOOR_DB < middle:  # so --freq corrects the recording
            return list(profiles), recording
    report.say(
        f"The recording is centred on {format_number(centre or 0, 'Hz')}, so --freq puts the "
        f"carrier at an offset of {format_number(offset, 'Hz')}"
    )
    origins = recording.origins | {"frequency": recording.origins["own_frequency"]}
    moved = [each.changed({"offset": offset}) for each in profiles]
    return moved, replace(recording, frequency=centre, origins=origins)


@dataclass(frozen=True)
class RealCarrier:
    """As an oscilloscope on a coil records it."""

    frequency: float
    sample_rate: float

    @classmethod
    def found_in(
        cls, recording: Recording, given: InputOptions, chip_rate: float
    ) -> "RealCarrier | None":
        """None for an envelope, even if that has some of the carrier left in it."""
        if recording.format.is_complex or not (chip_rate and recording.samples):
            return None
        samples = read_all(start_of(recording, PROBE_SAMPLES, given)).real
        if len(samples) * chip_rate < 2 * LINE_BINS * recording.sample_rate:
            samples = read_all(start_of(recording, 16 * PROBE_SAMPLES, given)).real
        if len(samples) < 2:
            return None
        powers = np.abs(np.fft.rfft((samples - samples.mean()) * np.blackman(len(samples)))) ** 2
        frequencies = np.fft.rfftfreq(len(samples), 1 / recording.sample_rate)
        peak = int(np.argmax(powers))
        made = cls(float(frequencies[peak]), recording.sample_rate)
        beside = np.abs(frequencies - made.frequency) <= max(chip_rate, LINE_BINS * frequencies[1])
        if made._room < LEAST_CYCLES_PER_CHIP * chip_rate or not powers.any():
            return None
        # The tag is in the line's sidebands, or else it is at the bottom of the band.
        line = powers[peak - LINE_BINS : peak + LINE_BINS + 1].sum()
        keyed_below = powers[LINE_BINS:][frequencies[LINE_BINS:] <= chip_rate].sum()
        is_keyed = powers[beside].sum() - line >= keyed_below / 4
        return made if is_keyed and powers[beside].sum() > LEAST_LINE_SHARE * powers.sum() else None

    @property
    def _room(self) -> float:
        """To each side, before DC or the carrier's alias."""
        return min(self.frequency, self.sample_rate - 2 * self.frequency)

    @property
    def _decimation(self) -> int:
        return max(1, int(self.sample_rate / (4 * self._room)))

    @property
    def iq_rate(self) -> float:
        return self.sample_rate / self._decimation

    def down_converter(self) -> Any:
        from gnuradio import filter  # only here, as it loads SciPy

        taps = filter.firdes.low_pass(2, self.sample_rate, 0.7 * self._room, 0.4 * self._room)
        return filter.freq_xlating_fir_filter_fcf(
            self._decimation, taps, self.frequency, self.sample_rate
        )
