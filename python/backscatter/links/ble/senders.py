# SPDX-License-Identifier: GPL-3.0-or-later
"""The two senders of a simulation. With the same arguments and seed, they keep in step."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ... import _native
from ...errors import InputError
from ..frame_tag import FrameTag, InStepCarrier
from ..interface import Profile, rate_of_at_least, settings_of
from ..schedule import Schedule
from ..switching import Switching, Table
from .air import Air, Emission, as_bursts
from .channels import HALF_WIDTH_HZ
from .packets import BIT_SECONDS
from .settings import BleSettings

TYPICAL_CLOCK_ERROR = 20e-6


def fsk_source(
    rate: float,
    shape: Any,
    emissions: Iterable[Emission],
    reach: float | None = None,
    schedule: Schedule | None = None,
) -> Any:
    bursts = as_bursts(emissions, schedule)
    return _native.fsk_source(rate, shape, reach, lambda: next(bursts, None))


def tag_shape(settings: BleSettings) -> Any:
    return _native.fsk_shape.FREE_CLOCKS if settings.phase_jumps else _native.fsk_shape.CONTINUOUS


class ble_tag(FrameTag):
    """A square wave that shifts a ble_transmitter's tone to each bit of a packet.

    See __init__ for the arguments; `payloads` are the tag's data. With `sender` radio,
    the switch stays off.
    """

    def _typical_clock_error(self, profile: Profile) -> float:
        return TYPICAL_CLOCK_ERROR

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        settings = settings_of(profile, BleSettings)
        rate = _usable_rate(settings, sample_rate)
        emissions = (tag for _, tag in Air(settings).emissions(schedule))
        return [fsk_source(rate, tag_shape(settings), emissions, rate / 2, schedule)]


class ble_transmitter(InStepCarrier):
    """A commodity radio, of amplitude 1: the tag's exciter, or with `sender` radio the sender.

    It is for the carrier input of a scene, and takes the arguments of the ble_tag there. For a
    radio, `payloads` are PDUs. It goes on, silent, after the last packet.
    """

    _tag_clock_error = TYPICAL_CLOCK_ERROR

    def _wire(
        self, profile: Profile, sample_rate: float, new_schedule: Callable[[], Schedule]
    ) -> None:
        settings = settings_of(profile, BleSettings)
        rate, schedule = _usable_rate(settings, sample_rate), new_schedule()
        if settings.is_tag and settings.excitation == "steady":
            config = _native.station_config()
            config.sample_rate = rate
            self._source = _native.fm_station(config)
        else:
            bursts = as_bursts(
                (radio for radio, _ in Air(settings).emissions(schedule)),
                None if settings.is_tag else schedule,
            )
            silence = _native.fsk_burst(1, [], 1)
            shape = _native.fsk_shape.GAUSSIAN
            self._source = _native.fsk_source(rate, shape, None, lambda: next(bursts, silence))
        self.connect(self._source, self)


def _usable_rate(settings: BleSettings, sample_rate: float) -> float:
    needed = 2 * (settings.reach + HALF_WIDTH_HZ) if settings.reach else 1 / BIT_SECONDS
    return rate_of_at_least(needed, sample_rate, "to simulate these channels")


def switching(profile: Profile, payload: bytes) -> Switching:
    settings = settings_of(profile, BleSettings)
    if not settings.is_tag:
        raise InputError(f"{profile.name} is sent by a radio, which has no switch; try rble")
    if len(settings.sending_channels) > 1:
        raise InputError("a waveform is for one channel; set channel, not hop_channels")
    air = Air(settings)
    _, tag = air.backscattered(air.reported(payload), settings.sending_channels[0], 0, 1)
    hertz = [round(frequency) for frequency in tag.frequencies]
    delay = round(tag.start * 1e6), "from the start of the exciter's packet to step 0"
    return Switching(
        1 / BIT_SECONDS,
        np.array(hertz),
        "return $hertz[step];",
        {"hertz": Table("uint32_t", hertz)},
        is_frequency=True,
        constants={} if settings.excitation == "steady" else {"DELAY_US": delay},
    )
