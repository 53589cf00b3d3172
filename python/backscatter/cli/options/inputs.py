# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say how to read a recording or run a radio."""

from collections.abc import Callable
from typing import Any

import click

from ...pipeline.inputs import InputOptions
from .gathering import gathered

FILE_OPTIONS = [
    click.option("--rate", metavar="HZ", help="The sample rate."),
    click.option("--freq", metavar="HZ", help="The centre frequency; for a radio, the carrier's."),
    click.option(
        "--format",
        metavar="FORMAT",
        help="cf32, cs16, cs8, cu8, f32, iq, real, audio, or a SigMF datatype.",
    ),
    click.option(
        "--channel", metavar="N", help="Which channel of the input, from 0; for umo, two."
    ),
    click.option("--variable", metavar="NAME", help="Which array of a MATLAB file."),
]
STREAM_OPTIONS = [
    click.option("--swap-iq", is_flag=True, help="Exchange I and Q in a recording."),
    click.option("--duration", metavar="SECONDS", help="Stop after this much input."),
    click.option(
        "--gain", metavar="DB", help="A radio's gain; its stages, as LNA=16,VGA=20; or auto."
    ),
    click.option("--bandwidth", metavar="HZ", help="The width of a radio's analog filter."),
    click.option("--bias-tee", is_flag=True, help="Power an amplifier through the antenna port."),
    click.option("--ppm", metavar="PPM", help="How fast a radio's crystal is."),
    click.option("--antenna", metavar="NAME", help="A radio's antenna port."),
    click.option(
        "--timeout", metavar="SECONDS", help="Give up on a radio that is silent for so long (5)."
    ),
    click.option("--no-offset-tuning", is_flag=True, help="Tune a radio to --freq itself."),
    click.option(
        "--direct-sampling",
        metavar="INPUT",
        help="Bypass an RTL-SDR's tuner: q, i or off. By default q, below the tuner's range.",
    ),
]
RECONNECT = click.option(
    "--reconnect", is_flag=True, help="Wait for a radio, and open it again if it stalls or closes."
)


def input_options(*options: Callable[..., Any]) -> Callable[[Callable[..., int]], Any]:
    """Add these options to a command, which gets them as one argument, `given`."""
    return lambda command: gathered(command, options, InputOptions, "given")
