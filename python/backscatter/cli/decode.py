# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter decode"""

from pathlib import Path

import click
from gnuradio import gr

from ..errors import InputError
from ..profiles import load_profile, locate_profile
from ..sinks import packet_callback
from . import options
from .console import say
from .inputs import (
    FILE_OPTIONS,
    STREAM_OPTIONS,
    InputOptions,
    examine_input,
    files_behind,
    input_options,
    open_source,
)
from .outputs import STANDARD_OUTPUT, Outputs, check_outputs
from .running import raise_failures, run_to_end
from .summary import summarise
from .watching import Consumer, Watcher

OUTPUT_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("inputs", metavar="INPUT", nargs=-1, required=True)
@options.changes
@options.detector
@options.json_lines
@click.option("--keep-bad", is_flag=True, help="Also show frames that fail a CRC or are uncertain.")
@click.option(
    "--csv", metavar="OUT", type=OUTPUT_PATH, help="Write the packets as CSV; - is stdout."
)
@click.option(
    "--record",
    metavar="OUT",
    type=OUTPUT_PATH,
    help="Save the samples as SigMF, with the packets marked.",
)
@options.force
@input_options(*FILE_OPTIONS, *STREAM_OPTIONS)
def decode(
    profile_name: str,
    inputs: tuple[str, ...],
    given: InputOptions,
    changes: dict[str, str],
    detector: str,
    as_json: bool,
    keep_bad: bool,
    csv: Path | None,
    record: Path | None,
    force: bool,
) -> int:
    """Decode the packets in a recording, or live.

    PROFILE is a name from `list`, or the path of a YAML file.

    INPUT is a file, - for standard input, rtlsdr[:SERIAL], uhd[:ARGS], soapy:ARGS,
    rtl_tcp://HOST:PORT or zmq:ADDRESS.
    """
    profile = load_profile(profile_name).changed(changes)
    if len(inputs) > 1:
        raise InputError(f"{profile.name} takes one input, not {len(inputs)}")
    if as_json and csv == STANDARD_OUTPUT:
        raise InputError("--json and --csv - cannot both go to stdout")
    (name,) = inputs
    recording = examine_input(name, given)
    read = [locate_profile(profile_name), *files_behind(name, recording)]
    check_outputs(csv, record, read, force)

    source = open_source(name, recording, given, profile)
    receiver = profile.link.receiver(
        profile,
        source.sample_rate,
        detector=detector,
        input_type=source.output_type,
        keep_bad=keep_bad,
    )
    graph, outputs = gr.top_block(), Outputs(source.end_stream)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "packets", packet_callback(outputs), "packets")
    consumers: list[Consumer] = [receiver]

    with outputs:
        if record:
            recorder = outputs.add_recording(record, source, f"Decoded as {profile.name}")
            graph.connect(source, recorder.block)
            consumers.append(recorder)
        if csv and csv != STANDARD_OUTPUT:
            outputs.add_csv(csv)
        outputs.add_standard_output(
            "csv" if csv == STANDARD_OUTPUT else "json" if as_json else "table"
        )
        say(source.describe())
        watcher = Watcher(source, consumers, outputs)
        try:
            status = run_to_end(graph, source.end_stream, watcher.tick)
        finally:
            watcher.finish()
            for line in summarise(receiver.outcomes(), source.seconds_read(), profile.link):
                say(line)
    raise_failures([source, *consumers, outputs])
    if source.seconds_read() == 0 and name == "-" and not status:
        raise InputError("standard input is empty; did the program before the pipe fail?")
    # A signal is the usual end of a stream, but leaves a file half read.
    return status if recording and recording.samples else 0
