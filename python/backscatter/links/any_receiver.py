# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver for whichever link a profile names."""

from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..settings import Settings, checked
from ..values import FREQUENCY, OrAuto
from .interface import Profile, Receiver, settings_of, sound_of
from .reception import Reception
from .tracing import tracing_for


def receiver(
    profile: Profile,
    sample_rate: float,
    *,
    frequency: float | None = None,
    detector: str = "best",
    input_type: str = "complex",
    keep_bad: bool = False,
    second_rate: float | None = None,
    audio: bool = False,
    inputs: int | None = None,
    trace: bool = False,
) -> Receiver:
    """The link's own receiver block, which explains these arguments.

    With `trace`, it has a port of that name, for each tag's path over time. Only Bluetooth and a
    trace in millimetres need `frequency`. If `inputs` is given, it must be how many the block has.
    """
    settings_of(profile, Settings)
    if trace:
        profile = replace(profile, traces_path=True)
        frequency = checked("frequency", OrAuto(FREQUENCY), frequency or None)
        given = {"sample_rate": sample_rate, "detector": detector, "input_type": input_type}
        tracing_for(Reception(profile).changed(given))
    link, intake = profile.link, profile.link.intake(profile)
    options: dict[str, Any] = {"frequency": frequency} if intake.needs_frequency else {}
    if second_rate:
        if not intake.takes_pair:
            raise InputError(f"{profile.name} takes no second radio; only fm-cooperative does")
        options["second_rate"] = second_rate
    if audio:
        sound_of(profile)
        options["audio"] = True
    block: Any = link.receiver(
        profile, sample_rate, detector=detector, input_type=input_type, keep_bad=keep_bad, **options
    )
    needed = block.input_signature().min_streams()
    if inputs not in (None, needed):
        wanted = "one input" if needed == 1 else f"{needed} inputs"
        raise InputError(f"the receiver for {profile.name} takes {wanted}, not {inputs}")
    if trace:
        block._add_trace(frequency)
    made: Receiver = block
    return made
