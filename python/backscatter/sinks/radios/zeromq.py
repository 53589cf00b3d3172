# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending samples to another flowgraph, through gr-zeromq."""

from gnuradio import gr

from ...errors import InputError
from ...sources.radios.tuning import Radio, Request
from ...sources.radios.zeromq import POLL_MS, endpoint_and_flags
from .outlet import USUAL_PADDING_SECONDS, Outlet

SLACK_SECONDS = 0.1


def open_zeromq(address: str, request: Request) -> Outlet:
    from gnuradio import zeromq

    endpoint, flags = endpoint_and_flags(address, ("push",))
    make = zeromq.push_sink if flags else zeromq.pub_sink
    try:
        block = make(gr.sizeof_gr_complex, 1, endpoint, POLL_MS, False)
    except RuntimeError as error:
        raise InputError(
            f"{error}; the address must be a free one of this computer, like "
            "zmq:tcp://127.0.0.1:5555"
        ) from None
    radio = Radio(block, request.sample_rate, stall_hint="is the other end still pulling?")
    return Outlet(radio, round(USUAL_PADDING_SECONDS * radio.sample_rate), SLACK_SECONDS)
