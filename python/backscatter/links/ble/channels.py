# SPDX-License-Identifier: GPL-3.0-or-later
"""The 40 channels, and which of them a capture holds."""

from ...errors import InputError, quote
from ...values import Integer, format_number

COUNT, FIRST_ADVERTISING = 40, 37
LOWEST_HZ, SPACING_HZ = 2402e6, 2e6
# Their places from the lowest frequency up. The data channels fill the rest in order.
_ADVERTISING_PLACES = {37: 0, 38: 12, 39: 39}
HALF_WIDTH_HZ = 0.8e6
CENTRE_SLACK_HZ = 150e3


class _Channel:
    def __call__(self, value: object) -> int:
        try:
            return Integer(0, COUNT - 1)(value)
        except InputError:
            raise InputError(
                f"{quote(value)} is an unknown channel; Bluetooth LE has 0 to 36 for data, and "
                "37, 38 and 39 for advertising"
            ) from None

    def __str__(self) -> str:
        return f"0 to {COUNT - 1}"


CHANNEL = _Channel()


def place_of(channel: int) -> int:
    return _ADVERTISING_PLACES.get(channel, channel + (1 if channel <= 10 else 2))


def frequency_of(channel: int) -> float:
    return LOWEST_HZ + SPACING_HZ * place_of(channel)


BY_FREQUENCY = sorted(range(COUNT), key=frequency_of)


def channel_at(frequency: float) -> int | None:
    nearest = min(BY_FREQUENCY, key=lambda channel: abs(frequency_of(channel) - frequency))
    return nearest if abs(frequency_of(nearest) - frequency) <= CENTRE_SLACK_HZ else None


def channels_in_view(channel: int | None, frequency: float | None, rate: float) -> dict[int, float]:
    """Each channel to decode, and its distance from the centre."""
    if frequency is None:
        if channel is None:
            raise InputError(
                "the channel is unknown, and its whitening is needed; give the capture's centre "
                "frequency with --freq, or --set channel=37"
            )
        return {channel: 0.0}
    reach = max(rate / 2 - HALF_WIDTH_HZ, CENTRE_SLACK_HZ)
    wanted = BY_FREQUENCY if channel is None else [channel]
    offsets = {each: frequency_of(each) - frequency for each in wanted}
    if seen := {each: offset for each, offset in offsets.items() if abs(offset) <= reach}:
        return seen
    capture = f"a capture of {format_number(rate, 'S/s')} at {format_number(frequency, 'Hz')}"
    if channel is None:
        raise InputError(
            f"there is no Bluetooth LE channel in {capture}; they lie from 2402M to 2480M"
        )
    raise InputError(
        f"channel {channel} is at {format_number(frequency_of(channel), 'Hz')}, outside {capture}"
    )
