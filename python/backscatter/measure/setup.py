# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile and a user's changes, sorted out into the settings of its link, tag and scene."""

import cmath
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any

from ..errors import InputError
from ..framing.frames import StandardFrame
from ..links.interface import Profile, Surroundings
from ..links.schedule import TagSettings
from ..links.theory import Channel, Theory
from ..scene import SceneSettings
from ..scene.carriers import CARRIER_NAMES, SYNTHETIC_AMPLITUDE, WIDE, WIDE_AMPLITUDE
from ..scene.front_end import PHASE_NOISE_OFFSET_HZ
from ..scene.levels import TV_BAND_HZ, front_end_gain, noise_over_carrier, resolved
from ..scene.presets import TV_LEAKAGE, scene_settings
from ..scene.radios import RADIOS
from ..scene.settings import RANDOM, RealWorldSettings, SiteSettings
from ..scene.sites import SITES
from ..settings import checked, share_out
from ..sources import Recording, open_recording
from ..values import SAMPLE_RATE

RANDOM_PHASES, PLACES = 36, 50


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
            raise InputError(f"{profile.name} makes its own carrier, which its settings describe")
        recorded_rate = carrier.sample_rate if isinstance(carrier, Recording) else None
        if sample_rate is None:
            is_wide = recorded_rate and recorded_rate >= usual.least_rate
            sample_rate = recorded_rate if is_wide else usual.sample_rate
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        conditions = _with_defaults(given, usual, is_recorded=bool(recorded_rate))
        if conditions.get("distance") is not None:
            conditions = _on_site(conditions, profile, carrier or usual.carrier)
        return cls(profile, link_changes, timing, conditions, usual, rate, carrier or usual.carrier)

    @cached_property
    def scene(self) -> SceneSettings:
        """With tag_db and cnr_db as they will be: at the median place, unless one is set."""
        given = scene_settings(self.conditions, self.carrier)
        is_recorded = isinstance(self.carrier, Recording)
        return resolved(given, self.sample_rate, self.carrier in WIDE, is_recorded)

    @cached_property
    def theory(self) -> Theory:
        return self.profile.link.theory(self.profile)

    @property
    def draws_channel(self) -> bool:
        """Whether the seed chooses something that can make or break a whole run."""
        scene = self.scene
        has_echoes = (
            not isinstance(self.carrier, Recording) if scene.echoes is None else scene.echoes
        )
        has_places = scene.site in SITES and scene.place is None
        has_phases = scene.tag_phase == RANDOM or scene.crowd > 1
        return bool(has_places or has_echoes or has_phases or scene.fading_hz)

    def tags(self) -> list[Profile]:
        """A profile for each that sends. In a crowd, standard frames count up their `source`."""
        profile, count = self.profile, self.scene.crowd
        if count == 1:
            return profile.link.tags(profile)
        if profile.link.carrier or profile.frame.is_stream or len(profile.link.tags(profile)) > 1:
            raise InputError(
                f"crowd is for tags that send frames by themselves, unlike this {profile.name}"
            )
        if not isinstance(frame := profile.frame, StandardFrame):
            return [profile] * count
        frames = (replace(frame, source=(frame.source + k) % 256) for k in range(count))
        return [replace(profile, frame=each) for each in frames]

    def changed(self, **conditions: object) -> "Setup":
        return replace(self, conditions={**self.conditions, **conditions})

    def in_free_space(self) -> "Setup":
        """With an ideal radio too, but for the noise figure and converter that were given."""
        real = {*RealWorldSettings.fields(), "phase_noise_dbc"}
        return replace(self, conditions={k: v for k, v in self.conditions.items() if k not in real})

    def phase_noise(self, phase: float | None) -> float:
        """Over the carrier, per Hz, as white noise that does the same harm.

        A `phase` of None is a random one, which is taken to be as unlucky as the place.
        """
        level, theory = self.scene.phase_noise_dbc, self.theory
        if level is None or not theory.offset_hz:
            return 0
        density = 10 ** (level / 10) * (PHASE_NOISE_OFFSET_HZ / theory.offset_hz) ** 2
        if not theory.is_coherent:
            return density
        phase = 90 * (self.scene.place or 0.5) if phase is None else phase
        return density * 2 * math.sin(math.radians(phase)) ** 2

    def channel(self, phase: float) -> Channel:
        """A converter's rounding counts as noise. Phase noise is left out."""
        scene, is_wide = self.scene, self.carrier in WIDE
        noise = noise_over_carrier(scene, self.sample_rate, is_wide)
        if scene.adc_bits:
            carrier = (WIDE_AMPLITUDE if is_wide else SYNTHETIC_AMPLITUDE) ** 2
            gain = front_end_gain(scene, carrier * (1 + noise))
            noise += 4.0 ** (1 - scene.adc_bits) / 6 / (gain * carrier)
        is_sampled = not (scene.radio in RADIOS and RADIOS[scene.radio].fixed)
        sines = (math.sin(math.radians(angle)) for angle in (scene.tag_angle, -scene.carrier_angle))
        return Channel(
            cmath.rect(10 ** (scene.tag_db / 20), math.radians(phase)) if self.usual.has_tag else 1,
            self.sample_rate / noise,
            self.sample_rate,
            is_wide,
            math.tau * scene.antenna_spacing * sum(sines),
            str(self.carrier) if is_wide and is_sampled else "",
        )

    def ideal_bit_error_rate(self) -> float | None:
        """Over the phases and places that the scene may draw. A recorded carrier has no theory."""
        if isinstance(self.carrier, Recording):
            return None
        given = self.scene.tag_phase
        phases = [0.0, 180.0] if given is None else [] if isinstance(given, str) else [given]
        phases = phases or [360 * (k + 0.5) / RANDOM_PHASES for k in range(RANDOM_PHASES)]
        places = [self]
        if self.scene.site in SITES and self.scene.place is None:
            places = [self.changed(place=(k + 0.5) / PLACES) for k in range(PLACES)]
        return fmean(
            self.theory.bit_error_rate(place.channel(phase).with_noise(self.phase_noise(phase)))
            for place in places
            for phase in phases
        )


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


def _on_site(conditions: dict[str, Any], profile: Profile, carrier: object) -> dict[str, Any]:
    """Adds what a real site means for this link, which the scene cannot know."""
    scene, theory = SceneSettings().changed(conditions), profile.link.theory(profile)
    if scene.distance is None:
        return conditions
    if theory.is_near_field:
        raise InputError(
            f"{profile.name} is a near-field tag: it loads a reader's coil, within centimetres, so "
            "the radar equation does not hold, and a distance gives no level. Simulate with tag_db"
        )
    radio = RADIOS.get(scene.radio)
    if radio and radio.fixed and radio.fixed not in profile.link.receivable_by:
        raise InputError(f"{radio.meaning} cannot receive {profile.name}; try radio=usrp")
    if radio and radio.dead_band_mv and not theory.suits_comparator:
        raise InputError(f"{radio.meaning} tells only two levels apart; try radio=usrp")
    added: dict[str, Any] = {}
    if scene.site in SITES and carrier == "steady" and theory.offset_hz and scene.tag_phase is None:
        added["tag_phase"] = RANDOM
    is_synthetic = not isinstance(carrier, Recording)
    has_ripple = is_synthetic and math.isfinite(theory.ceiling_db_hz)
    if scene.site in SITES and has_ripple and scene.ripple_dbc is None:
        added["ripple_dbc"] = -theory.ceiling_db_hz
    # Within its channel, a TV transmitter's noise is only more carrier.
    is_beside_tv = carrier in WIDE and theory.offset_hz > TV_BAND_HZ / 2
    if scene.site in SITES and is_beside_tv and scene.leakage_dbc is None:
        added["leakage_dbc"] = TV_LEAKAGE
    return conditions | added
