# SPDX-License-Identifier: GPL-3.0-or-later
"""What every link provides, and the profile that configures one."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from ..errors import InputError, as_warning, quote
from ..framing.frames import Frame
from ..framing.packet import Packet
from ..settings import Settings, checked
from ..values import SAMPLE_RATE, Choice, format_number
from .capabilities import FixedReceiver, Learning, Reporting, Tracing
from .excitation import NEEDS_BROADCAST, Excitation
from .schedule import PayloadRules, SentFrame
from .switching import Player, Switching
from .theory import Theory

if TYPE_CHECKING:
    import click

    from .reception import Reception
    from .stages import Stages

S = TypeVar("S", bound=Settings)

DETECTOR = Choice("best", "paper")
INPUT_TYPE = Choice("complex", "float")
# Rates that an RTL-SDR sustains. The first leaves room to tune beside a station.
RADIO_RATES = (1.024e6, 2.048e6, 2.4e6)
FLAT_SHARE = 0.8  # of a radio's rate


class Receiver(Protocol):
    """A hier block with samples in, and PDUs out of the message port `packets`."""

    def set(self, profile: "ProfileSource | None" = None, /, **settings: object) -> None:
        """Change settings while it runs. A value that is refused warns, and changes nothing."""

    def outcomes(self) -> dict[str, int]:
        """How many candidates ended in each way so far; the key `packet` is success."""

    def has_finished(self) -> bool:
        """Whether its input has ended and every packet is delivered."""

    def failure(self) -> str:
        """Why it ended early; empty if it did not."""

    def describe(self) -> str:
        """What it has found out about its inputs, if anything."""

    def warnings(self) -> list[str]:
        """Why its inputs, as far as they have been read, are not what the profile needs."""

    def hint(self) -> str:
        """What the signal shows of why there were no packets, if anything."""


@dataclass(frozen=True)
class Surroundings:
    """The signal that a profile expects, for setting up a simulation or a radio."""

    carrier: str
    offset: float  # the middle of the band that the receiver uses
    width: float
    sample_rate: float  # for a simulation
    radio_rate: float
    least_rate: float = 0  # a recorded carrier that is slower is resampled
    # Scene settings, in place of its defaults. A recorded carrier still gets no noise.
    conditions: Mapping[str, object] = field(default_factory=dict)
    # Where the link fixes them: a simulation's centre, and where to tune a radio unasked.
    frequency: float | None = None
    radio_frequency: float | None = None
    has_tag: bool = True  # or else the carrier itself sends the packets


def radio_rate_for(band: float) -> float:
    fitting = (rate for rate in RADIO_RATES if band <= FLAT_SHARE * rate)
    return next(fitting, 1e6 * math.ceil(band / FLAT_SHARE / 1e6))


def rate_of_at_least(needed: float, sample_rate: object, purpose: str) -> float:
    """The sample rate, if it is enough. `purpose` follows the words "is too low"."""
    rate, least = checked("sample rate", SAMPLE_RATE, sample_rate), round(needed)
    if rate < least:
        raise InputError(
            f"a sample rate of {format_number(rate, 'S/s')} is too low {purpose}; it needs at "
            f"least {format_number(least, 'S/s')}"
        )
    return rate


@dataclass(frozen=True)
class Intake:
    """What a profile's receiver takes, besides one stream of IQ."""

    antennas: int = 1  # channels of one input, or a recording for each
    audio_channels: int = 0  # if not 0, a sound file is audio, and it needs this many
    needs_frequency: bool = False  # the centre, as the keyword `frequency`
    takes_pair: bool = False  # a second recording, whose rate is the keyword `second_rate`
    # If not 0, real samples are an envelope with this chip rate, or else the carrier itself.
    envelope_chip_rate: float = 0


class ReceiverFactory(Protocol):
    """It gets further keywords only if its link's `Intake` or `Sound` asks for them."""

    def __call__(
        self,
        profile: "Profile",
        sample_rate: float,
        /,
        *,
        detector: str,
        input_type: str,
        keep_bad: bool,
    ) -> Receiver: ...


class TagFactory(Protocol):
    """As `FrameTag`. `timing` holds `TagSettings`."""

    def __call__(
        self,
        profile: "Profile",
        sample_rate: float,
        payloads: Sequence[bytes | str] = (),
        *,
        packets: int | None = None,
        seed: int = 0,
        on_frame: Callable[[SentFrame], None] | None = None,
        **timing: object,
    ) -> Any: ...


class CarrierFactory(Protocol):
    """As `InStepCarrier`. It gets its tag's arguments, and so can keep in step with it."""

    def __call__(
        self,
        profile: "Profile",
        sample_rate: float,
        payloads: Sequence[bytes | str] = (),
        *,
        packets: int | None = None,
        seed: int = 0,
        **timing: object,
    ) -> Any: ...


class SoundTagFactory(Protocol):
    def __call__(
        self,
        profile: "Profile",
        sample_rate: float,
        audio_rate: float,
        *,
        seed: int = 0,
        **timing: object,
    ) -> Any: ...


@dataclass(frozen=True)
class Sound:
    """Its tags can send audio. With the keyword `audio`, its receiver has that as an output."""

    tag: SoundTagFactory
    rate: float  # of that output


@dataclass(frozen=True)
class Link:
    """All that shared code knows of a way of modulating."""

    name: str
    default_settings: Settings
    stages: Callable[["Reception"], "Stages"]
    receiver: ReceiverFactory  # the block around those
    tag: TagFactory
    surroundings: Callable[["Profile"], Surroundings]
    theory: Callable[["Profile"], Theory]
    switching: Callable[["Profile", bytes], Switching]
    keys: tuple[str, ...]  # of its packets, besides those that every link has

    # Frames
    has_own_frame: bool = False  # so its profiles give none, and Profile.frame is unused
    needs_frame: Callable[[Settings], bool] = lambda _: True  # or a profile may leave it out
    field_names: Callable[["Profile"], Sequence[str]] = lambda profile: profile.frame.field_names
    payload_rules: Callable[["Profile"], PayloadRules] = lambda profile: profile.frame
    # Whether a packet carries a tag's payload, and so counts towards error rates.
    is_frame: Callable[[Packet], bool] = lambda _: True
    sender_of: Callable[[Packet], object] = lambda packet: packet.get("sender")  # None if unknown

    # Sending
    # A profile for each tag that the receiver listens to.
    tags: Callable[["Profile"], list["Profile"]] = lambda profile: [profile]
    carrier: CarrierFactory | None = None
    # For `decode --transmit`. It raises an InputError for a profile that has no use for that.
    excitation: Callable[["Profile"], Excitation] = NEEDS_BROADCAST
    player: Callable[["Profile"], Player] | None = None  # for `tag --encoder`

    # Receiving
    detectors: Choice = DETECTOR
    intake: Callable[["Profile"], Intake] = lambda _: Intake()
    # (profile, sample_rate): how far from the given frequency a radio tunes. The link's setting
    # `offset` then makes up for that.
    radio_shift: Callable[["Profile", float], float] | None = None
    # Changes to a built-in profile, under which `analyse` also tries it.
    variants: Callable[["Profile"], Sequence[Mapping[str, object]]] = lambda _: ()
    receivable_by: tuple[FixedReceiver, ...] = ()  # besides any SDR
    sound: Sound | None = None
    learning: Learning | None = None
    tracing: Tracing | None = None
    reporting: Reporting = Reporting()
    # A function, so that only the command line imports them.
    commands: Callable[[], Sequence["click.Command"]] = tuple

    def __reduce__(self) -> tuple[Callable[[str], "Link"], tuple[str]]:
        """By name, so that a profile can go to another process."""
        return _link_named, (self.name,)


def _link_named(name: str) -> Link:
    from . import LINKS

    return LINKS[name]


@dataclass(frozen=True)
class Profile:
    name: str
    summary: str
    link: Link
    settings: Settings
    frame: Frame
    seeks_hints: bool = False  # its receiver spends a little CPU on why it hears nothing
    traces_path: bool = False  # its receiver measures the tag's path within each frame

    def changed(self, changes: Mapping[str, object]) -> "Profile":
        return replace(self, settings=self.settings.changed(changes))

    def adjusted(self, **settings: object) -> "Profile":
        """A copy with these settings, for a slider. For a wrong one, it warns and gives itself."""
        with as_warning():
            return self.changed(settings)
        return self


ProfileSource = str | os.PathLike[str] | Profile


def sound_of(profile: Profile) -> Sound:
    if not profile.link.sound:
        raise InputError(f"a {profile.name} tag sends no sound; the fm profiles do")
    return profile.link.sound


def settings_of(profile: object, kind: type[S]) -> S:
    """The profile's settings, if it is for the link that has this kind of them."""
    if not isinstance(profile, Profile):
        raise InputError(f"{quote(profile)} is not a profile; get one from load_profile()")
    if not isinstance(profile.settings, kind):
        raise InputError(f"{profile.name} is for the {profile.link.name} link, not for this block")
    return profile.settings
