# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter decode"""

import sys

import click
from gnuradio import gr

from ..errors import InputError
from ..profiles import load_profile
from ..sinks import packet_callback
from ..sinks.text import JsonLines, Table
from ..sources import recording_source
from . import options
from .console import say
from .running import Outputs, raise_failures, run_to_end
from .summary import summarise


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("inputs", metavar="INPUT", nargs=-1, required=True)
@click.option("--rate", metavar="HZ", help="The sample rate, if the file does not say.")
@click.option("--freq", metavar="HZ", help="The centre frequency.")
@click.option("--format", metavar="FORMAT", help="cf32, cs16, cs8, cu8, f32 or a SigMF datatype.")
@options.changes
@options.detector
@options.json_lines
@click.option("--keep-bad", is_flag=True, help="Also show frames that fail a CRC or are uncertain.")
def decode(
    profile_name: str,
    inputs: tuple[str, ...],
    rate: str | None,
    freq: str | None,
    format: str | None,
    changes: dict[str, str],
    detector: str,
    as_json: bool,
    keep_bad: bool,
) -> int:
    """Decode the packets in a recording.

    PROFILE is a name from `list`, or the path of a YAML file.
    """
    profile = load_profile(profile_name).changed(changes)
    if len(inputs) > 1:
        raise InputError(f"{profile.name} takes one input, not {len(inputs)}")
    source = recording_source(inputs[0], sample_rate=rate, frequency=freq, format=format)
    receiver = profile.link.receiver(
        profile,
        source.sample_rate,
        detector=detector,
        input_type=source.output_type,
        keep_bad=keep_bad,
    )
    outputs = Outputs([(JsonLines if as_json else Table)(sys.stdout)], source.end_stream)
    sink = packet_callback(outputs)
    graph = gr.top_block()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")

    say(source.describe())
    status = run_to_end(graph, source.end_stream)
    for warning in source.warnings():
        say(f"warning: {warning}")
    for line in summarise(receiver.outcomes(), source.seconds_read(), profile.link):
        say(line)
    raise_failures([source, receiver, outputs])
    return status
