# SPDX-License-Identifier: GPL-3.0-or-later
"""What every link provides, and the profile that configures one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

from ..errors import InputError, quote
from ..framing.frames import Frame
from ..settings import Settings
from ..values import Choice

S = TypeVar("S", bound=Settings)

DETECTOR = Choice("best", "paper")
INPUT_TYPE = Choice("complex", "float")


class Receiver(Protocol):
    """A hier block with samples in, and PDUs out of the message port `packets`."""

    def outcomes(self) -> dict[str, int]:
        """How many candidates ended in each way so far; the key `packet` is success."""

    def has_finished(self) -> bool:
        """Whether its input has ended and every packet is delivered."""

    def failure(self) -> str:
        """Why it ended early; empty if it did not."""


@dataclass(frozen=True)
class Surroundings:
    """The signal that a profile expects, for setting up a simulation or a radio."""

    carrier: str
    offset: float  # the middle of the band that the receiver uses
    width: float
    sample_rate: float  # for a simulation
    radio_rate: float


@dataclass(frozen=True)
class Link:
    name: str
    default_settings: Settings
    # (profile, sample_rate, *, detector, input_type, keep_bad)
    receiver: Callable[..., Receiver]
    # (profile, sample_rate, payloads, *, packets, seed, on_frame, **TagSettings)
    tag: Callable[..., Any]
    surroundings: Callable[["Profile"], Surroundings]
    no_signal_hint: str


@dataclass(frozen=True)
class Profile:
    name: str
    summary: str
    link: Link
    settings: Settings
    frame: Frame

    def changed(self, changes: Mapping[str, object]) -> "Profile":
        return replace(self, settings=self.settings.changed(changes))


def settings_of(profile: object, kind: type[S]) -> S:
    """The profile's settings, if it is for the link that has this kind of them."""
    if not isinstance(profile, Profile):
        raise InputError(f"{quote(profile)} is not a profile; get one from load_profile()")
    if not isinstance(profile.settings, kind):
        raise InputError(f"{profile.name} is for the {profile.link.name} link, not for this block")
    return profile.settings
