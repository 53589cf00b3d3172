# SPDX-License-Identifier: GPL-3.0-or-later
"""What a transmitter sends so that a link's tags have something to reflect."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gnuradio import blocks, gr

from ..errors import InputError

if TYPE_CHECKING:
    from .interface import Profile

STEADY_RATE, STEADY_WIDTH_HZ = 2e6, 1e3
_BLOCK_OF_ONES = [1 + 0j] * 4096


@dataclass(frozen=True)
class Excitation:
    what: str  # follows the word "Sending"
    source: Callable[[float], Any]  # makes the block, for a sample rate
    width: float
    usual_rate: float
    offset: float = 0  # from the centre of the receiver's input
    frequency: float | None = None  # in place of that, where the link fixes it
    # From the input's rate and centre, a controller: it checks them, and the result wires it up
    # with (graph, source, receiver). That receiver lets out bad frames too.
    loop: Callable[[float, float | None], Callable[[gr.top_block, Any, Any], None]] | None = None


def steady_carrier(offset: float = 0) -> Excitation:
    return Excitation(
        "a steady carrier",
        lambda _: blocks.vector_source_c(_BLOCK_OF_ONES, repeat=True),
        width=STEADY_WIDTH_HZ,
        usual_rate=STEADY_RATE,
        offset=offset,
    )


def carrier_if_steady(profile: "Profile") -> Excitation:
    """For a link with the settings `carrier` and, unless that is always 0, `offset`."""
    settings = vars(profile.settings)
    # With none, the receiver does without the carrier, but the tag does not.
    if settings["carrier"] not in ("steady", "auto", "none"):
        raise InputError(
            f"{profile.name} listens for a tag on a broadcast, which --transmit does not send; "
            "for a carrier of your own, add --set carrier=steady"
        )
    return steady_carrier(settings.get("offset", 0))


def refused(reason: str) -> Callable[["Profile"], Excitation]:
    """`reason` follows the profile's name."""

    def refuse(profile: "Profile") -> Excitation:
        raise InputError(f"{profile.name} {reason}")

    return refuse


NEEDS_BROADCAST = refused("is for a tag on a broadcast, which --transmit does not send")
