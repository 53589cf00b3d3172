# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter of a decoding run."""

from typing import Any

from gnuradio import gr

from ..errors import InputError
from ..links.interface import Profile
from ..sinks.radios.names import RADIO_SCHEMES
from ..sources import Source
from .inputs import InputOptions
from .report import Report
from .transmitting import Transmission, TransmitOptions


def check_excitation(sending: TransmitOptions, profile: Profile, given: InputOptions) -> bool:
    """Before the input is opened. Gives whether a controller will need the bad frames too."""
    has_loop = profile.link.excitation(profile).loop is not None
    sending.check()
    given.refuse(("reconnect",), "cannot go with --transmit, which stops when the input fails")
    return has_loop


def excite(
    sending: TransmitOptions,
    profile: Profile,
    name: str,
    source: Source,
    graph: gr.top_block,
    receiver: Any,
    overwrite: bool,
    report: Report,
) -> Transmission:
    """Opens the output, and connects what `profile` needs. `name` and `source` are the input's."""
    needed = profile.link.excitation(profile)
    frequency = needed.frequency
    if frequency is None and source.frequency is not None:
        frequency = source.frequency + needed.offset
    if frequency is None and sending.tx_freq is None and sending.kind in RADIO_SCHEMES:
        raise InputError("the frequency to send on is unknown; give the input's with --freq")
    close_loop = needed.loop and needed.loop(source.sample_rate, source.frequency)
    rate = source.sample_rate if sending.shares_radio_with(name) else needed.usual_rate
    transmission = Transmission(
        sending, frequency, rate, needed.width, report, listens_on=name, overwrite=overwrite
    )
    signal = needed.source(transmission.sample_rate)
    transmission.connect(graph, signal, needed.what)
    if close_loop:
        close_loop(graph, signal, receiver)
    return transmission
