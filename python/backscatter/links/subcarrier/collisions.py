# SPDX-License-Identifier: GPL-3.0-or-later
"""When the stages pass each tone's sidebands on, from which colliding tags are read."""

from ..reception import Reception
from .settings import checked_settings
from .view import Method, View

MOST_CHIP_RATE = 20e3  # beyond it, passing them on would slow a lone tag's receiver
MOST_TONE_ERROR = 1.0  # in cycles a chip, that four samples a chip can carry


def sideband_width(reception: Reception) -> int:
    """The floats in an item that has them, or 0. Both stages know this from the profile alone."""
    settings = checked_settings(reception.profile)
    if settings.is_analog or settings.is_m_fsk or not (reception.is_hidden or reception.is_vector):
        return 0
    is_checked = settings.coded(reception.profile.frame).deframer_config().has_decisive_check()
    width = 2 + 4 * len(settings.tones)
    is_worthwhile = is_checked and settings.chip_rate <= MOST_CHIP_RATE
    return width * (is_worthwhile and width <= (reception.width or width))


def tone_ranges(reception: Reception, view: View) -> list[float]:
    """In cycles a chip, for each tone whose sidebands are passed on."""
    settings = view.settings
    has_carrier = view.method not in (Method.LONE, Method.POWER) and settings.carrier != "none"
    if not (reception.is_best and has_carrier and sideband_width(reception)):
        return []
    share = min(settings.clock_tolerance / settings.chip_rate, MOST_TONE_ERROR / view.tones.high)
    return [share * tone for tone in settings.tones]
