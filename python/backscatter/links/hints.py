# SPDX-License-Identifier: GPL-3.0-or-later
"""Every hint about lost packets: what was seen, and which of the profile's settings to suspect."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..values import format_number
from .interface import Profile
from .outcomes import STAGES

FRAME_PARTS = (
    "sync",
    "bit_order",
    "the frame's length",
    "the frame's layout",
    "the CRC's settings",
)
ANY_INPUT = ("the frequency", "the sample rate")
FEWEST_LOST = 4
SHOWN_BY_KEEP_BAD = ("ambiguous", "uncertain", "crc")
# These come only after a clear sync word, which proves that the input was read rightly.
PAST_THE_SYNC = ("coding", "polarity", "header", "constant", "collision", *SHOWN_BY_KEEP_BAD)


@dataclass(frozen=True)
class Symptom:
    seen: str
    suspects: tuple[str, ...] = ()  # settings and FRAME_PARTS, of any link
    lead: str = "check"

    def told_for(self, profile: Profile) -> str:
        own = {
            *ANY_INPUT,
            *profile.settings.fields(),
            *FRAME_PARTS * (not profile.link.has_own_frame),
        }
        if suspects := [name for name in self.suspects if name in own]:
            return f"{self.seen}; {self.lead} {_listed(suspects)}"
        return self.seen


_RATES = ("bit_rate", "chip_rate", "chips_per_bit")
_UNLESS_WEAK = "unless the tag is too weak, check"
BY_STAGE = {
    "excitation": Symptom(
        "only the exciter was heard; check that the tag's channel is in the capture"
    ),
    "cut_off": Symptom("the input ends, or loses samples, in the middle of a frame"),
    "coding": Symptom(
        "the sync word is there, but no valid frame follows",
        ("the frame's length", "line_code", *_RATES),
    ),
    "sync": Symptom(
        "a tag is there, but its sync word differs",
        ("sync", "access_address", "line_code", *_RATES),
    ),
    "polarity": Symptom("the sync word is there, but only inverted", ("polarity",)),
    "header": Symptom(
        "frames were found, but their headers are wrong",
        (*_RATES, "the frame's layout", "bit_order", "channel"),
        _UNLESS_WEAK,
    ),
    "constant": Symptom(
        "frames were found, but their constants differ; check those, and the fields before them"
    ),
    "collision": Symptom("several tags send at once, and could not be told apart"),
    "ambiguous": Symptom(
        "frames were found, but they fit as well at another place, clock or polarity",
        ("polarity", "sync", "line_code"),
        "add a check to the frame, or else look at",
    ),
    "uncertain": Symptom("frames were found, but too weak to trust without a CRC"),
    "crc": Symptom(
        "frames were found, but every CRC failed",
        ("the CRC's settings", "bit_order", "crc_init"),
        _UNLESS_WEAK,
    ),
}
ONLY_NOISE = Symptom(
    "no sync word stood out from the noise",
    (*ANY_INPUT, "tones", *_RATES, "line_code", "shift", "carrier", "offset", "access_address"),
)
SIGNAL_WITHOUT_SYNC = Symptom(
    "the input holds more than noise, but no sync word",
    (*_RATES, "line_code", "sync", "carrier", "offset"),
)
TONES_WITHOUT_SYNC = (
    "there is a signal at the tones, but no sync word in it; "
    "check bit_rate, line_code, modulation and sync"
)
NO_CARRIER = (
    "no steady carrier stands out; check that it is on. If it is outside the capture, "
    "say where with offset, and if there is none, set carrier=none"
)
BROKEN_COMMANDS = (
    "the carrier dips as a reader's does, but no command was whole; check the sample "
    "rate, and that the reader is neither faint nor clipped"
)
NO_COMMANDS = (
    "no reader's command was heard; check the frequency and the sample rate. A tag "
    "speaks only when a reader asks"
)


def other_rate(bit_rate: float, speed: float) -> str:
    rate = _rounded(speed * bit_rate)
    return (
        f"the sync word fits at {format_number(rate, 'bit/s')}, and the profile says "
        f"{format_number(bit_rate, 'bit/s')}; try --set bit_rate={rate:.10g}"
    )


def commonest_stage(outcomes: Mapping[str, int], among: Iterable[str] = BY_STAGE) -> str | None:
    """Of those that tell something. In a tie, the one that frames got furthest in."""
    telling = [stage for stage in reversed(STAGES) if stage in among and outcomes.get(stage)]
    return max(telling, key=outcomes.__getitem__, default=None)


def why_none(profile: Profile, outcomes: Mapping[str, int], found: str, doubt: str) -> str:
    """`found` is the receiver's own hint, and `doubt` is about how the input was read."""
    stage = commonest_stage(outcomes)
    if not found and stage:
        found = BY_STAGE[stage].told_for(profile)
        found += "; --keep-bad shows them" * (stage in SHOWN_BY_KEEP_BAD)
    if not found:
        return _of_only_noise(profile, doubt)
    return found if not doubt or stage in PAST_THE_SYNC else f"{found}; or else {doubt}"


def _of_only_noise(profile: Profile, doubt: str) -> str:
    text = f"{doubt}; or else " * bool(doubt) + ONLY_NOISE.told_for(profile)
    if caveat := profile.link.reporting.caveat:
        return f"{text}. {caveat}"
    if profile.link.intake(profile).antennas > 1:
        return f"{text}, and that the two inputs begin at the same sample"
    return text if doubt else f"{text}, or move the tag"  # misread samples look like noise too


def why_few(profile: Profile, outcomes: Mapping[str, int], clock_error: float | None) -> str:
    """Empty unless there are signs that packets are being lost. `clock_error` is their usual."""
    settings = vars(profile.settings)
    key = "bit_rate" if "bit_rate" in settings else "chip_rate"
    if clock_error and key in settings and abs(clock_error) > settings.get("clock_tolerance", 1):
        return (
            f"The tag's clock is {abs(clock_error):.1%} {'fast' if clock_error > 0 else 'slow'}, "
            f"beyond clock_tolerance, so frames may be lost; try --set "
            f"{key}={_rounded(settings[key] * (1 + clock_error)):.10g}"
        )
    lost = sum(outcomes.get(stage, 0) for stage in PAST_THE_SYNC)
    stage = commonest_stage(outcomes, PAST_THE_SYNC)
    if not stage or lost < FEWEST_LOST or lost <= outcomes["packet"]:
        return ""
    seen = f"Most frames were lost, {outcomes[stage]} of them {STAGES[stage]}"
    if stage in ("polarity", "ambiguous"):
        return Symptom(seen, BY_STAGE[stage].suspects, BY_STAGE[stage].lead).told_for(profile)
    # Those that came show that the profile is right for one tag.
    return f"{seen}; the tag is near the receiver's limit, or another sender is heard too"


def _rounded(rate: float) -> float:
    return float(f"{rate:.3g}")


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
