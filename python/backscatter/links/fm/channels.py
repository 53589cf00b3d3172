# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the station and the tag's two channels lie in a capture, and how each is detected."""

from ... import _native
from ...errors import InputError
from ...values import format_number
from ..interface import Profile, settings_of
from ..legend import Band, Legend
from .settings import FmSettings

LEAST_HALF_WIDTH_HZ = 90e3  # of a channel that counts as in view
BROADCAST_WIDTH_HZ = 200e3
STEREO_HALF_WIDTH_HZ = 62e3
# Four tones seldom peak together, so their power lies well inside the deviation.
MULTITONE_SWING = 0.6


def is_in_view(offset: float, sample_rate: float) -> bool:
    return abs(offset) + LEAST_HALF_WIDTH_HZ <= sample_rate / 2


def has_station(settings: FmSettings, sample_rate: float) -> bool:
    return settings.shift != 0 and is_in_view(settings.offset, sample_rate)


def legend_of(profile: Profile, is_tuned_to_tag: bool = False) -> Legend:
    settings, width = settings_of(profile, FmSettings), BROADCAST_WIDTH_HZ
    bands = {"tag": Band(settings.offset, width)}
    if settings.shift and not is_tuned_to_tag:
        bands = {
            "station": Band(settings.offset, width, has_tag=False),
            "tag": Band(settings.offset + settings.shift, width),
            "tag's mirror": Band(settings.offset - settings.shift, width),
        }
    return Legend(profile.name, "match with 1, less match with 0", bands)


def tag_channel(settings: FmSettings, sample_rate: float, is_best: bool) -> _native.fm_config:
    _check_in_view(settings, sample_rate)
    config = _config(settings, sample_rate, settings.shift)
    config.cancel_station = is_best and has_station(settings, sample_rate)
    config.use_mirror = is_in_view(settings.offset - settings.shift, sample_rate)
    config.keep_sidebands = settings.mode != "stereo"
    config.stereo, config.follow_subcarrier = settings.mode == "stereo", is_best
    return config


def plain_channel(settings: FmSettings, sample_rate: float) -> _native.fm_config:
    """Of whatever is at `offset`."""
    _check_width(sample_rate)
    if not is_in_view(settings.offset, sample_rate):
        raise InputError(f"offset {format_number(settings.offset, 'Hz')} {_outside(sample_rate)}")
    return _config(settings, sample_rate, 0)


def _config(settings: FmSettings, sample_rate: float, shift: float) -> _native.fm_config:
    config = _native.fm_config()
    config.sample_rate, config.offset, config.shift = sample_rate, settings.offset, shift
    config.deviation = settings.deviation
    tones = settings.tones
    swing = settings.deviation * (1 if tones.groups == 1 else MULTITONE_SWING)
    least = STEREO_HALF_WIDTH_HZ if settings.mode == "stereo" else 0
    config.tag_half_width = max(swing + tones.highest_hz, least)
    return config


def _check_width(sample_rate: float) -> None:
    if not is_in_view(0, sample_rate):
        raise InputError(
            f"a sample rate of {format_number(sample_rate, 'S/s')} is too low for an FM channel "
            f"as IQ; it needs at least {format_number(2 * LEAST_HALF_WIDTH_HZ, 'S/s')}"
        )


def _check_in_view(settings: FmSettings, sample_rate: float) -> None:
    _check_width(sample_rate)
    channel = settings.offset + settings.shift
    if is_in_view(channel, sample_rate):
        return
    cure = (
        f"raise the sample rate to {format_number(2 * (abs(channel) + LEAST_HALF_WIDTH_HZ), 'S/s')}"
        f", or set offset={format_number(-settings.shift)} if the capture is tuned to that channel"
    )
    if is_in_view(settings.offset - settings.shift, sample_rate):
        cure = f"the other sideband is in view, with shift={format_number(-settings.shift)}"
    raise InputError(
        f"shift {format_number(settings.shift, 'Hz')} puts the tag's channel "
        f"{format_number(channel, 'Hz')} from the centre, which {_outside(sample_rate)}; {cure}"
    )


def _outside(sample_rate: float) -> str:
    reach = format_number(sample_rate / 2 - LEAST_HALF_WIDTH_HZ, "Hz")
    return f"is outside the captured band: a channel can be at most {reach} to each side"
