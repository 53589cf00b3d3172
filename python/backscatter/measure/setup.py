# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile and a user's changes, sorted out into the settings of its link, tag and scene."""

import cmath
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..links.interface import Profile, Surroundings
from ..links.schedule import TagSettings
from ..links.theory import Channel
from ..scene import SceneSettings
from ..scene.carriers import CARRIER_NAMES, SYNTHETIC_AMPLITUDE, WIDE, WIDE_AMPLITUDE
from ..scene.levels import front_end_gain, noise_over_carrier, resolved
from ..scene.settings import SiteSettings
from ..settings import checked, share_out
from ..sources import Recording, open_recording
from ..values import SAMPLE_RATE

RANDOM_PHASES = 36


@dataclass(frozen=True)
class Setup:
    profile: Profile
    link_changes: Mapping[str, Any]
    timing: Mapping[str, Any]
    conditions: Mapping[str, Any]  # the scene's, with the link's defaults
    usual: Surroundings
    sample_rate: float
    carrier: Recording | str

    @classmethod
    def of(
        cls,
        profile: Profile,
        changes: Mapping[str, object],
        sample_rate: float | None = None,
        carrier: Recording | str | None = None,
    ) -> "Setup":
        link_changes, timing, given = share_out(
            changes, type(profile.settings), TagSettings, SceneSettings
        )
        TagSettings().changed(timing)
        profile = profile.changed(link_changes)
        usual = profile.link.surroundings(profile)
        if profile.link.carrier and carrier:
            raise InputError(f"{profile.name} makes its own carrier; see the setting `excitation`")
        recorded_rate = carrier.sample_rate if isinstance(carrier, Recording) else None
        if sample_rate is None:
            is_wide = recorded_rate and recorded_rate >= usual.least_rate
            sample_rate = recorded_rate if is_wide else usual.sample_rate
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        conditions = _with_defaults(given, usual, is_recorded=bool(recorded_rate))
        return cls(profile, link_changes, timing, conditions, usual, rate, carrier or usual.carrier)

    @property
    def scene(self) -> SceneSettings:
        """With tag_db and cnr_db as they will be."""
        given, is_recorded = (
            SceneSettings().changed(self.conditions),
            isinstance(self.carrier, Recording),
        )
        return resolved(given, self.sample_rate, self.carrier in WIDE, is_recorded)

    def at(self, distance: float) -> "Setup":
        return replace(self, conditions={**self.conditions, "distance": distance})

    def channel(self, phase: float) -> Channel:
        """A converter's rounding counts as noise."""
        scene, is_wide = self.scene, self.carrier in WIDE
        noise = noise_over_carrier(scene, self.sample_rate, is_wide)
        if scene.adc_bits:
            carrier = (WIDE_AMPLITUDE if is_wide else SYNTHETIC_AMPLITUDE) ** 2
            gain = front_end_gain(scene, carrier * (1 + noise))
            noise += 4.0 ** (1 - scene.adc_bits) / 6 / (gain * carrier)
        sines = (math.sin(math.radians(angle)) for angle in (scene.tag_angle, -scene.carrier_angle))
        return Channel(
            cmath.rect(10 ** (scene.tag_db / 20), math.radians(phase)) if self.usual.has_tag else 1,
            self.sample_rate / noise,
            self.sample_rate,
            is_wide,
            math.tau * scene.antenna_spacing * sum(sines),
        )

    def ideal_bit_error_rate(self) -> float | None:
        """Over the phases that the scene may draw. A recorded carrier has no theory."""
        if isinstance(self.carrier, Recording):
            return None
        given, theory = self.scene.tag_phase, self.profile.link.theory(self.profile)
        phases = [0.0, 180.0] if given is None else [] if isinstance(given, str) else [given]
        phases = phases or [360 * (k + 0.5) / RANDOM_PHASES for k in range(RANDOM_PHASES)]
        return sum(theory.bit_error_rate(self.channel(phase)) for phase in phases) / len(phases)


def open_carrier(name: str | None, rate: float | None, profile: Profile) -> Recording | str | None:
    """Where the tag needs more band than its carrier, `rate` is that of the scene alone."""
    if name is None or (name in CARRIER_NAMES and not os.path.isfile(name)):
        return name
    if profile.link.surroundings(profile).least_rate:
        return open_recording(name, default_rate=rate)
    return open_recording(name, sample_rate=rate)


def _with_defaults(
    given: Mapping[str, Any], usual: Surroundings, is_recorded: bool
) -> dict[str, Any]:
    settings, conditions = SceneSettings().changed(given), dict(given)
    has_distance = settings.distance is not None
    if has_distance and "tag_db" in given:
        raise InputError("give distance or tag_db, not both: the one sets the other")
    if not has_distance and (idle := set(given) & set(SiteSettings.fields()) - {"distance"}):
        raise InputError(f"{min(idle)} does nothing without a distance; set one, as in distance=3")
    for name, value in usual.conditions.items():
        is_left_open = name not in given or getattr(settings, name) is None
        if is_left_open and not (name == "cnr_db" and (is_recorded or has_distance)):
            conditions[name] = value
    return conditions
