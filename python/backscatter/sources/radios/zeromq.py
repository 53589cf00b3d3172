# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that another flowgraph sends from a ZMQ PUB or PUSH sink, through gr-zeromq."""

from gnuradio import gr

from ...errors import InputError, unknown
from .gains import Gain
from .tuning import Radio, Request

FLAGS = ("pull", "tags")
POLL_MS = 100


def endpoint_and_flags(address: str, known: tuple[str, ...]) -> tuple[str, list[str]]:
    endpoint, _, query = address.partition("?")
    flags = query.replace(",", "&").split("&") if query else []
    for flag in flags:
        if flag not in known:
            raise unknown("flag", flag, known)
    if "://" not in endpoint:
        endpoint = f"tcp://{endpoint.removeprefix('//')}"
    return endpoint, flags


def open_zeromq(address: str, request: Request) -> Radio:
    from gnuradio import zeromq

    settings = (request.ppm, request.antenna, request.bandwidth, request.bias_tee)
    if request.gain != Gain() or any(settings) or request.channels != [0]:
        raise InputError("the radio's settings are made where the samples are sent from")
    request.refuse_direct_sampling()
    endpoint, flags = endpoint_and_flags(address, FLAGS)
    make = zeromq.pull_source if "pull" in flags else zeromq.sub_source
    try:
        block = make(gr.sizeof_gr_complex, 1, endpoint, POLL_MS, "tags" in flags)
    except RuntimeError as error:
        raise InputError(f"{error}; the address must be like zmq:tcp://host:5555") from None
    hint = "is the sender running? Add ?pull if it is a PUSH sink, and ?tags if it passes tags"
    return Radio(block, request.sample_rate, hides_gaps=True, stall_hint=hint)
