# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter carrier"""

import click

from ...pipeline.carrier import RECORDING_SECONDS, send_carrier
from ...pipeline.transmitting import TransmitOptions
from .. import options
from ..console import ConsoleReport
from ..options.transmitting import TX_ANTENNA, TX_GAIN


@click.command()
@click.argument("output", metavar="OUTPUT")
@click.option("--freq", metavar="HZ", required=True, help="The carrier's frequency.")
@click.option("--rate", metavar="HZ", help="The sample rate (2M).")
@click.option(
    "--duration",
    metavar="SECONDS",
    help=f"Stop after this long. A radio sends until Ctrl-C, and a file gets {RECORDING_SECONDS}.",
)
@TX_GAIN
@TX_ANTENNA
@options.force
def carrier(
    output: str,
    freq: str,
    rate: str | None,
    duration: str | None,
    tx_gain: str | None,
    tx_antenna: str | None,
    force: bool,
) -> int:
    """Send a steady carrier for a tag to reflect.

    OUTPUT is uhd[:ARGS], soapy:ARGS, zmq:ADDRESS or a SigMF file. The rules for transmitting in
    your country are yours to keep.
    """
    sending = TransmitOptions(output, tx_gain, tx_antenna, rate)
    return send_carrier(sending, freq, duration, force, ConsoleReport())
