# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending with a USRP, through gr-uhd, whose sink ends its burst when it stops."""

from ...sources.radios.tuning import Request
from ...sources.radios.usrp import set_up_usrp
from .outlet import USUAL_PADDING_SECONDS, Outlet

SLACK_SECONDS = 0.005


def open_usrp(arguments: str, request: Request) -> Outlet:
    from gnuradio import uhd

    radio = set_up_usrp(uhd.usrp_sink, arguments, request)
    return Outlet(radio, round(USUAL_PADDING_SECONDS * radio.sample_rate), SLACK_SECONDS)
