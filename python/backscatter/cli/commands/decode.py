# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter decode"""

import os
import shlex
import sys
from dataclasses import asdict, replace
from pathlib import Path

import click

from ...errors import InputError, about
from ...gui import monitor
from ...links import LINKS
from ...links.interface import Profile
from ...links.schedule import PACKET_COUNT
from ...measure.expectation import expectation_of
from ...pipeline.decoding import Decoding, Wishes
from ...pipeline.inputs import InputOptions
from ...pipeline.outputs import STANDARD_OUTPUT
from ...pipeline.transmitting import TransmitOptions
from ...profiles import built_in_names, load_profile, locate_profile
from ...sinks.mqtt import PASSWORD_VARIABLE
from .. import monitor_window, options
from ..console import ConsoleReport, print_bursts, say
from ..error_rates import say_error_rates
from ..options import sound
from ..options.inputs import FILE_OPTIONS, RECONNECT, STREAM_OPTIONS, input_options
from ..options.transmitting import transmit_options

OUTPUT_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("inputs", metavar="INPUT [INPUT2]", nargs=-1, required=True)
@options.changes
@click.option(
    "--also",
    metavar="PROFILE[:KEY=VALUE]...",
    multiple=True,
    help="Decode this profile too, with settings of its own. May be repeated.",
)
@options.detector
@options.json_lines
@click.option("--keep-bad", is_flag=True, help="Also show frames that fail a CRC or are uncertain.")
@click.option(
    "--csv", metavar="OUT", type=OUTPUT_PATH, help="Write the packets as CSV; - is stdout."
)
@click.option("--append", is_flag=True, help="Continue the CSV file, if its columns fit.")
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
@click.option(
    "--trace",
    metavar="OUT",
    type=OUTPUT_PATH,
    help="Write each tag's path over time as CSV, and plot it with --gui; - is stdout.",
)
@click.option(
    "--mqtt",
    metavar="URL",
    help="Publish the packets to mqtt[s]://[USER@]HOST[:PORT][/PREFIX]. "
    f"The password comes from {PASSWORD_VARIABLE}.",
)
@click.option(
    "--mqtt-per-sender", is_flag=True, help="Also give each tag its own topics, which are retained."
)
@click.option(
    "--drop-repeats", is_flag=True, help="Leave out a packet that its tag has just sent already."
)
@options.expect
@click.option(
    "--sent",
    type=options.Value(PACKET_COUNT, "N"),
    help="With --expect: how many frames the tag sent.",
)
@click.option(
    "--save-profile",
    metavar="OUT",
    type=OUTPUT_PATH,
    help="Save the profile with an FM tag's waveforms as they were learnt.",
)
@sound.audio
@sound.play
@monitor_window.gui
@options.force
@input_options(*FILE_OPTIONS, *STREAM_OPTIONS, RECONNECT)
@transmit_options
@options.plugins
def decode(
    profile_name: str,
    inputs: tuple[str, ...],
    given: InputOptions,
    sending: TransmitOptions,
    changes: dict[str, str],
    also: tuple[str, ...],
    detector: str,
    as_json: bool,
    keep_bad: bool,
    csv: Path | None,
    append: bool,
    record: Path | None,
    pcap: Path | None,
    trace: Path | None,
    mqtt: str | None,
    mqtt_per_sender: bool,
    drop_repeats: bool,
    expect: str | None,
    sent: int | None,
    save_profile: Path | None,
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
    if _names_a_profile(inputs[0]) and not _names_a_profile(profile_name):
        raise InputError(f"the profile comes first: decode {shlex.join([inputs[0], profile_name])}")
    profiles = [load_profile(profile_name).changed(changes), *map(_load_further, also)]
    text = _text_format(as_json, csv, pcap, trace)
    if sent is not None and expect is None:
        raise InputError("--sent is for --expect, which gives the payload that was sent")
    names = [profile_name, *(_split(each)[0] for each in also)]
    wishes = Wishes(
        detector=detector,
        keep_bad=keep_bad,
        expect=None if expect is None else expectation_of(profiles[0], expect),
        csv=csv,
        append=append,
        record=record,
        pcap=pcap,
        trace=trace,
        mqtt=mqtt,
        mqtt_per_sender=mqtt_per_sender,
        drop_repeats=drop_repeats,
        audio=audio,
        play=play,
        save_profile=save_profile,
        sending=None if sending.transmit is None else sending,
        overwrite=force,
        profile_files=[locate_profile(name) for name in names],
    )
    decoding = Decoding(profiles, inputs, given, wishes, ConsoleReport())
    shown = _show(decoding, f"{profiles[0].name}: {inputs[0]}", trace is not None) if gui else None

    printer, flush = print_bursts(text, decoding.layout) if text else (None, None)
    stopped_by = decoding.run(printer, shown.attend if shown else None, flush)
    hints = decoding.hints()
    can_be_analysed = len(inputs) == 1 and inputs[0] != "-" and len(given.channels) <= 1
    # The command compares the input with the first profile, so that must be one without packets.
    if hints and can_be_analysed and not decoding.receivers[0].outcomes().get("packet"):
        command = _analyse_command(profile_name, inputs[0], changes, given)
        say(f"To see what is there, run: {command}")
    for hint in hints:
        say(hint)
    if decoding.expectation:
        say_error_rates(decoding.expectation, sent, decoding.feed.first.seconds_read())
    status = decoding.conclude(stopped_by)
    if shown and not stopped_by:
        shown.stay_open()
    return status


def _names_a_profile(word: str) -> bool:
    is_named = (
        word in built_in_names() or word in LINKS.keys() - LINKS.built_in
    ) and not os.path.lexists(word)
    return is_named or word.lower().endswith((".yaml", ".yml"))


def _analyse_command(profile: str, name: str, changes: dict[str, str], given: InputOptions) -> str:
    words = ["gr_backscatter", "analyse", profile, name]
    words += [f"--set={key}={value}" for key, value in changes.items()]
    for key, value in asdict(replace(given, reconnect=False)).items():
        option = f"--{key.replace('_', '-')}"
        words += [option if value is True else f"{option}={value}"] * bool(value)
    return shlex.join(words)


def _split(further: str) -> tuple[str, tuple[str, ...]]:
    """The profile's name and its KEY=VALUEs. A path may hold colons of its own."""
    parts = further.split(":")
    is_path = os.path.isfile(os.path.expanduser(further))
    end = next((at for at, part in enumerate(parts) if at and "=" in part and not is_path), None)
    return ":".join(parts[:end]), tuple(parts[end:] if end else ())


def _load_further(further: str) -> Profile:
    name, pairs = _split(further)
    with about("--also"):
        return load_profile(name).changed(options.read_changes(pairs, "a setting"))


def _text_format(
    as_json: bool, csv: Path | None, pcap: Path | None, trace: Path | None
) -> str | None:
    """What goes to stdout, if that is text."""
    on_stdout = {
        "--json": as_json,
        "--csv -": csv == STANDARD_OUTPUT,
        "--pcap -": pcap == STANDARD_OUTPUT,
        "--trace -": trace == STANDARD_OUTPUT,
    }
    if len(rivals := [option for option, is_on in on_stdout.items() if is_on]) > 1:
        raise InputError(f"{rivals[0]} and {rivals[1]} cannot both go to stdout")
    if trace == STANDARD_OUTPUT:
        return None
    if pcap != STANDARD_OUTPUT:
        return "csv" if csv == STANDARD_OUTPUT else "json" if as_json else "table"
    if sys.stdout.isatty():
        raise InputError("--pcap - is binary; pipe it into `wireshark -k -i -`, or name a file")
    return None


def _show(decoding: Decoding, title: str, has_trace: bool) -> monitor_window.MonitorWindow:
    source = decoding.feed.first
    block = monitor(source.sample_rate, frequency=source.frequency, input_type=source.output_type)
    decoding.graph.connect(source, block)
    if has_trace:
        decoding.graph.msg_connect(decoding.receivers[0], "trace", block, "trace")
    return monitor_window.MonitorWindow(title, decoding.graph, decoding.receivers[0], block)
