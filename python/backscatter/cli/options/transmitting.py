# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say where and how to send."""

from collections.abc import Callable
from typing import Any

import click

from ...pipeline.transmitting import TransmitOptions
from .gathering import gathered

TX_GAIN = click.option(
    "--tx-gain",
    metavar="DB",
    help="The transmitter's gain, which a radio needs; or its stages, as VGA=20,AMP=14.",
)
TX_ANTENNA = click.option("--tx-antenna", metavar="NAME", help="The transmitter's antenna port.")
_OPTIONS = [
    click.option(
        "--transmit",
        metavar="OUTPUT",
        help="Send what the tags need to uhd[:ARGS], soapy:ARGS, zmq:ADDRESS or a SigMF file.",
    ),
    TX_GAIN,
    TX_ANTENNA,
    click.option("--tx-rate", metavar="HZ", help="The transmitter's sample rate."),
    click.option(
        "--tx-freq", metavar="HZ", help="Send here, and not where the receiver expects it."
    ),
]


def transmit_options(command: Callable[..., int]) -> Any:
    """Add these options to a command, which gets them as one argument, `sending`."""
    return gathered(command, _OPTIONS, TransmitOptions, "sending")
