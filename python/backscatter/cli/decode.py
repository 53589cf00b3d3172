# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter decode"""

import sys
from pathlib import Path

import click
from gnuradio import gr

from ..errors import InputError
from ..gui import monitor
from ..links.interface import Receiver
from ..measure.expectation import Expectation
from ..profiles import load_profile, locate_profile
from ..sinks import packet_callback
from . import expecting, monitoring, options, sound
from .console import say
from .feeds import Feed, examine_inputs
from .inputs import FILE_OPTIONS, STREAM_OPTIONS, InputOptions, files_behind, input_options
from .outputs import STANDARD_OUTPUT, Outputs, check_outputs
from .running import raise_failures, run_to_end
from .summary import conclude, summarise
from .watching import Consumer, Watcher

OUTPUT_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("inputs", metavar="INPUT [INPUT2]", nargs=-1, required=True)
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
@click.option(
    "--pcap",
    metavar="OUT",
    type=OUTPUT_PATH,
    help="Write Bluetooth packets for Wireshark; - is stdout.",
)
@expecting.expect
@expecting.sent
@sound.audio
@sound.play
@monitoring.gui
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
    pcap: Path | None,
    expect: str | None,
    sent: int | None,
    audio: Path | None,
    play: bool,
    gui: bool,
    force: bool,
) -> int:
    """Decode the packets in a recording, or live.

    PROFILE is a name from `list`, or the path of a YAML file.

    INPUT is a file, - for standard input, rtlsdr[:SERIAL], uhd[:ARGS], soapy:ARGS,
    rtl_tcp://HOST:PORT or zmq:ADDRESS. For fm-cooperative, INPUT is a recording of the tag's
    channel and INPUT2 one of the station. For umo they are the two antennas, unless INPUT has both.
    """
    profile = load_profile(profile_name).changed(changes)
    on_stdout = {
        "--json": as_json,
        "--csv -": csv == STANDARD_OUTPUT,
        "--pcap -": pcap == STANDARD_OUTPUT,
    }
    if len(rivals := [option for option, is_on in on_stdout.items() if is_on]) > 1:
        raise InputError(f"{rivals[0]} and {rivals[1]} cannot both go to stdout")
    if pcap and profile.link.name != "ble":
        raise InputError(f"--pcap is for Bluetooth packets, which {profile.name} does not give")
    if pcap == STANDARD_OUTPUT and sys.stdout.isatty():
        raise InputError("--pcap - is binary; pipe it into `wireshark -k -i -`, or name a file")
    if sent is not None and expect is None:
        raise InputError("--sent is for --expect, which gives the payload that was sent")
    expectation = None if expect is None else Expectation(profile, expect)
    wants_sound = sound.receiver_options(profile, audio, play)
    recordings = examine_inputs(inputs, given, profile)
    read = [locate_profile(profile_name)]
    for name, recording in zip(inputs, recordings, strict=True):
        read += files_behind(name, recording)
    check_outputs({"--csv": csv, "--record": record, "--pcap": pcap, "--audio": audio}, read, force)

    feed = Feed.open(inputs, recordings, given, profile)
    source = feed.first
    if record and len(feed.sources) > 1:
        raise InputError("--record cannot save two recordings with clocks of their own as one")
    receiver = feed.receiver(
        profile, detector=detector, keep_bad=keep_bad or bool(expectation), **wants_sound
    )
    graph, outputs = gr.top_block(), Outputs(feed.end_stream)
    feed.connect(graph, receiver)
    take = expecting.counting(expectation, keep_bad, outputs) if expectation else outputs
    graph.msg_connect(receiver, "packets", packet_callback(take), "packets")
    shown = _show(graph, feed, receiver, f"{profile.name}: {inputs[0]}") if gui else None

    with outputs:
        consumers: list[Consumer] = [receiver]
        consumers += sound.connect_sound(graph, receiver, outputs, audio, play)
        if record:
            recorder = outputs.add_recording(record, source, f"Decoded as {profile.name}")
            feed.connect(graph, recorder.block)
            consumers.append(recorder)
        if csv and csv != STANDARD_OUTPUT:
            outputs.add_csv(csv)
        if pcap:
            outputs.add_pcap(pcap)
        if pcap != STANDARD_OUTPUT:
            text = "csv" if csv == STANDARD_OUTPUT else "json" if as_json else "table"
            outputs.add_standard_output(text)
        for each in feed.sources:
            say(each.describe())
        watcher = Watcher(feed.sources, consumers, outputs)
        try:
            status = run_to_end(
                graph, feed.end_stream, watcher.tick, shown.attend if shown else None
            )
        finally:
            watcher.finish()
            summarise(receiver, source.seconds_read(), profile.link, bool(wants_sound))
            if expectation:
                expecting.report(expectation, sent, source.seconds_read())
    raise_failures([*feed.sources, *consumers, outputs])
    if status:
        # A signal is the usual end of a stream, but leaves a file half read.
        return status if recordings[0] and recordings[0].samples else 0
    if source.seconds_read() == 0 and inputs[0] == "-":
        raise InputError("standard input is empty; did the program before the pipe fail?")
    conclude(receiver)
    if shown:
        shown.stay_open()
    return 0


def _show(graph: gr.top_block, feed: Feed, receiver: Receiver, title: str) -> monitoring.Monitoring:
    source = feed.first
    block = monitor(source.sample_rate, frequency=source.frequency, input_type=source.output_type)
    graph.connect(source, block)
    return monitoring.Monitoring(title, graph, receiver, block)
