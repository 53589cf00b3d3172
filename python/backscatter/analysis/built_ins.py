# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in profiles, as each would have to be set for a capture."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..links.chip_settings import ChipSettings
from ..links.fm.tones import TONE_PLANS
from ..links.interface import Profile
from ..profiles import built_in_names, load_profile
from .carrier import Carrier

FAR_HZ = 5e3  # a carrier that is nearer to the centre needs no offset


@dataclass(frozen=True)
class BuiltIn:
    profile: Profile  # with the changes
    changes: dict[str, Any]

    @classmethod
    def of(cls, profile: Profile, changes: dict[str, Any]) -> "BuiltIn":
        return cls(profile.changed(changes), changes)

    @property
    def is_checked(self) -> bool:
        return self.profile.link.has_own_frame or self.profile.frame.has_check

    def could_send(self, chip_rate: float) -> bool:
        settings = self.profile.settings
        return (
            isinstance(settings, ChipSettings)
            and settings.code.is_binary  # as all chips that are found; PAM would fit them too
            and abs(chip_rate / settings.chip_rate - 1) < 1.2 * settings.clock_tolerance
        )


def built_ins_for(carrier: Carrier) -> Iterator[BuiltIn]:
    """Where several would read one signal, the plainest comes first."""
    for name in sorted(built_in_names(), key=lambda name: name == "fm-cooperative"):
        profile = load_profile(name)
        for changes in _changes(profile, carrier):
            with suppress(InputError):
                yield BuiltIn.of(profile, changes)


def _changes(profile: Profile, carrier: Carrier) -> list[dict[str, Any]]:
    link, settings = profile.link.name, profile.settings
    if link == "fm" and carrier.kind not in ("fm", "envelope"):
        return []
    if profile.name in ("tv-ambient", "ucode") and carrier.kind == "fm":
        return []
    changes: dict[str, Any] = {}
    if carrier.kind in ("fm", "steady") and "offset" in settings.fields():
        changes = {"offset": round(carrier.offset)} if abs(carrier.offset) > FAR_HZ else {}
        if link == "ook" and getattr(settings, "carrier", None) != carrier.kind:
            changes["carrier"] = carrier.kind
    # Its tones are those of the paper, at any of its rates.
    rates = TONE_PLANS if profile.name == "fm-overlay" else ()
    own = getattr(settings, "bit_rate", None)
    return [changes, *(changes | {"bit_rate": rate} for rate in rates if rate != own)]
