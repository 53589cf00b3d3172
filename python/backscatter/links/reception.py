# SPDX-License-Identifier: GPL-3.0-or-later
"""All that a receiver is told, and how that changes while it runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..settings import Settings, checked
from ..values import FREQUENCY, SAMPLE_RATE, Flag, OrAuto
from .interface import INPUT_TYPE, Profile, settings_of
from .registry import added_detector

OPTIONS = ("sample_rate", "frequency", "detector", "input_type", "keep_bad", "second_rate")


@dataclass(frozen=True)
class Reception:
    profile: Profile
    sample_rate: float = 0  # only a deframer may not know it
    frequency: float | None = None  # the centre, if the link needs it
    detector: str = "best"
    input_type: str = "complex"
    keep_bad: bool = False
    second_rate: float | None = None

    # The wire between the two stages.
    width: int = 0  # floats in an item
    is_vector: bool = False  # as between `demodulator` and `deframer`
    is_hidden: bool = False  # inside a receiver

    is_running: bool = False  # so it is too late to refuse a new frequency

    @classmethod
    def of(cls, profile: Profile, kind: type[Settings], /, **options: object) -> "Reception":
        """For a block that takes profiles with this `kind` of settings."""
        settings_of(profile, kind)
        return cls(profile).changed(options)

    @property
    def is_best(self) -> bool:
        return self.detector == "best"

    @property
    def is_iq(self) -> bool:
        return self.input_type == "complex"

    def changed(self, changes: Mapping[str, object]) -> "Reception":
        """Each key is one of OPTIONS, or a setting of the profile."""
        settings = {key: value for key, value in changes.items() if key not in OPTIONS}
        options = {key: self._read(key, changes[key]) for key in OPTIONS if key in changes}
        profile = self.profile.changed(settings) if settings else self.profile
        return replace(self, profile=profile, **options)

    def values(self) -> dict[str, object]:
        """Under the keys of `changed`."""
        settings = self.profile.settings
        own = {key: getattr(self, key) for key in OPTIONS}
        return {key: getattr(settings, key) for key in settings.fields()} | own

    def need_width(self, floats: int, what: str) -> None:
        if floats > self.width:
            raise InputError(f"{what} need a vlen of {-(-floats // 2)} or more")

    def _read(self, key: str, value: object) -> Any:
        link = self.profile.link
        if key == "sample_rate":
            return checked("sample rate", SAMPLE_RATE, value)
        if key == "frequency":
            is_needed = link.intake(self.profile).needs_frequency or self.profile.traces_path
            return checked(key, OrAuto(FREQUENCY), value) or None if is_needed else None
        if key == "second_rate":
            return checked("second rate", OrAuto(SAMPLE_RATE), value or None)
        if key == "detector" and (added := added_detector(str(value))):
            if link.name not in added:
                raise InputError(
                    f"the detector {value} is for {' and '.join(added)}, not {link.name}"
                )
            return value
        if key == "keep_bad":
            return checked(key, Flag(), value) if isinstance(value, str) else bool(value)
        return checked(key, link.detectors if key == "detector" else INPUT_TYPE, value)
