# SPDX-License-Identifier: GPL-3.0-or-later
"""RBLE's exciter and controller, as `decode --transmit` runs them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gnuradio import gr

from ...errors import InputError
from ..excitation import Excitation
from ..interface import Profile, settings_of
from .channels import frequency_of
from .control_block import rble_controller
from .exciter import rble_exciter
from .settings import BleSettings

WIDTH_HZ, USUAL_RATE = 1.5e6, 4e6


def excitation(profile: Profile) -> Excitation:
    settings = settings_of(profile, BleSettings)
    if not settings.is_tag:
        raise InputError(f"{profile.name} is sent by a radio, which needs no --transmit; try rble")
    return Excitation(
        f"RBLE's tones and commands on channel {settings.exciter}",
        partial(rble_exciter, profile, on=True),
        WIDTH_HZ,
        USUAL_RATE,
        frequency=frequency_of(settings.exciter),
        loop=partial(_loop, profile),
    )


def _loop(
    profile: Profile, sample_rate: float, frequency: float | None
) -> Callable[[gr.top_block, Any, Any], None]:
    controller = rble_controller(profile, sample_rate, frequency=frequency)

    def close(graph: gr.top_block, exciter: Any, receiver: Any) -> None:
        graph.msg_connect(receiver, "packets", controller, "packets")
        graph.msg_connect(exciter, "excitations", controller, "excitations")
        for obeying in (exciter, receiver):
            graph.msg_connect(controller, "commands", obeying, "commands")

    return close
