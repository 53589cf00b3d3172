# SPDX-License-Identifier: GPL-3.0-or-later
"""The range to expect at a real site with a real radio, beside that of free space."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from ..links.interface import RADIO_RATES, Profile
from ..scene.radios import IDEAL, RADIOS
from .budget import NEAREST_METRES, Budget, budget_at, first_failure, limit_at, range_of
from .setup import Setup

USUAL_SITE = "office"
MEDIAN_PLACE, POOR_PLACE = 0.5, 0.9


@dataclass(frozen=True)
class Measurement:
    """Of a tag's packets in a recording."""

    packets: int
    snr_db: float  # their median
    margin_db: float
    is_lower_bound: bool  # snr_db understates a signal as strong as this


@dataclass(frozen=True)
class Forecast:
    """A measurement is taken to be from a median place. It moves all but the bound."""

    site: Setup  # at the median place
    poor: Setup  # at one that 9 in 10 places beat, unless `place` was given
    bound: Setup
    distance: float
    measurement: Measurement | None

    def here(self, setup: Setup) -> Budget:
        return budget_at(setup, self.distance)

    def margin_db(self, setup: Setup, distance: float) -> float:
        """For `site` or `poor`."""
        there = budget_at(setup, distance)
        if not self.measurement:
            return there.margin_db
        # A recording does not show whose its noise is, so that may not fade with the carrier.
        weakening = self._calculated.received_dbm - there.received_dbm
        return min(there.margin_db + self.correction_db, self.measurement.margin_db - weakening)

    @cached_property
    def correction_db(self) -> float:
        """The measured margin over the calculated one."""
        if self.measurement and math.isfinite(self._calculated.margin_db):
            return self.measurement.margin_db - self._calculated.margin_db
        return 0

    @cached_property
    def likely_m(self) -> float:
        return self._range(self.poor)

    @cached_property
    def median_m(self) -> float:
        return self._range(self.site)

    @cached_property
    def bound_m(self) -> float:
        return range_of(self.bound)

    @cached_property
    def limit(self) -> str:
        return limit_at(self.poor, self.likely_m or NEAREST_METRES)

    @cached_property
    def _calculated(self) -> Budget:
        return self.here(self.site)

    def _range(self, setup: Setup) -> float:
        metres = first_failure(partial(self.margin_db, setup))
        # A site can weaken the direct carrier more than the tag, but that is nothing to count on.
        return metres if self.measurement else min(metres, self.bound_m)


def with_usual_site(
    profile: Profile, changes: Mapping[str, object], sample_rate: float | None
) -> Setup:
    """An office, and the cheapest radio that can receive the link, unless `changes` name others."""
    setup = Setup.of(profile, {"site": USUAL_SITE, **changes}, sample_rate)
    if "radio" in changes:
        return setup
    radio = next((name for name in RADIOS if _suits(setup, name)), IDEAL)
    return Setup.of(profile, {"site": USUAL_SITE, "radio": radio, **changes}, sample_rate)


def _suits(setup: Setup, radio: str) -> bool:
    low, high = RADIOS[radio].band_hz
    antennas = setup.profile.link.intake(setup.profile).antennas
    # A budget counts the carrier and both sidebands, so they must all be in the band.
    is_modest = antennas == 1 and max(setup.usual.radio_rate, setup.usual.width) <= RADIO_RATES[-1]
    is_tunable = low <= setup.scene.carrier_hz <= high
    return is_tunable and not RADIOS[radio].fixed and (is_modest or radio != "rtl-sdr")


def forecast(setup: Setup, distance: float, measurement: Measurement | None = None) -> Forecast:
    site = setup.changed(place=MEDIAN_PLACE)
    poor = setup.changed(place=setup.scene.place or POOR_PLACE)
    return Forecast(site, poor, setup.in_free_space(), distance, measurement)
