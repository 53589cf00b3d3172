# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter rble: the parts of RBLE that are not the uplink."""

import itertools
import json
from dataclasses import asdict

import click

from ...cli import options
from ...cli.console import ConsoleReport, print_packets, say
from ...cli.options.inputs import FILE_OPTIONS, STREAM_OPTIONS, input_options
from ...errors import InputError
from ...pipeline.inputs import InputOptions
from ...pipeline.listening import listen_with
from ...profiles import load_profile
from ...settings import share_out
from ...values import Integer, count, format_number
from .channels import CHANNEL, FIRST_ADVERTISING, frequency_of
from .downlink import DATA_BYTES, command_bits, rble_command_receiver
from .loop import LoopSettings, run_loop
from .packets import ADDRESS_BYTES, MAX_ADVERTISED_BYTES, MAX_PAYLOAD_BYTES, tone_data

CHANNEL_NUMBER = options.Value(CHANNEL, "CHANNEL")
BYTES = options.Value(Integer(0, MAX_PAYLOAD_BYTES), "N")
DEVIATION_HZ = 250e3
PAPERS_CHANNEL = 5  # under Wi-Fi's channel 1


@click.group()
def rble() -> None:
    """Excite and command a Bluetooth LE tag."""


@rble.command()
@click.argument("channel", type=CHANNEL_NUMBER)
@click.option("--ones", is_flag=True, help="The upper tone, in place of the lower.")
@click.option("--skip", type=BYTES, default=0, help="Bytes that the sender puts first (0).")
@click.option("--length", type=BYTES, help="How many bytes; by default all that fit.")
def tone(channel: int, ones: bool, skip: int, length: int | None) -> None:
    """Print the bytes that a radio sends as a single tone on CHANNEL.

    They are advertising data on channels 37 to 39, and a data packet's payload on the others.
    A phone puts 4 bytes before manufacturer's data, or 7 with flags.
    """
    is_advertising = channel >= FIRST_ADVERTISING
    room = (MAX_ADVERTISED_BYTES if is_advertising else MAX_PAYLOAD_BYTES) - skip
    length = room if length is None else length
    if not 0 < length <= room:
        raise InputError(
            f"on channel {channel}, the tone has room for {max(0, room)} bytes after {skip}"
        )
    click.echo(tone_data(channel, length, int(ones), ADDRESS_BYTES * is_advertising + skip).hex())
    frequency = frequency_of(channel) + (DEVIATION_HZ if ones else -DEVIATION_HZ)
    say(f"{count(length, 'byte')} for {8 * length} µs of {format_number(frequency, 'Hz')}")


@rble.command()
@click.argument("channel", type=CHANNEL_NUMBER)
@click.argument("repetition", default="1")
def command(channel: int, repetition: str) -> None:
    """Print the lengths of advertising data that tell a tag its CHANNEL and REPETITION."""
    click.echo(" ".join(str(DATA_BYTES[bit]) for bit in command_bits(channel, repetition)))


@rble.command()
@click.argument("name", metavar="INPUT")
@options.json_lines
@input_options(*FILE_OPTIONS, *STREAM_OPTIONS)
def listen(name: str, given: InputOptions, as_json: bool) -> int:
    """Show the commands that a tag would find in the envelope of INPUT."""
    printer = print_packets("json" if as_json else "table")
    profile = load_profile("ble")
    return listen_with(
        rble_command_receiver, "command", profile, name, given, printer, ConsoleReport()
    )


@rble.command()
@click.option(
    "--periods", type=options.Value(Integer(1, 10**6), "N"), default=10, help="How many (10)."
)
@options.seed
@options.changes
@options.json_lines
def loop(periods: int, seed: int, changes: dict[str, str], as_json: bool) -> None:
    """Simulate the controller, its tag and Wi-Fi in a closed loop.

    --set takes rble's settings, and snr_db, wifi_rate, wifi_frequency, wifi_db,
    downlink_snr_db, hopping and excitations.
    """
    profile = load_profile("rble", channel=PAPERS_CHANNEL)
    own, conditions = share_out(changes, type(profile.settings), LoopSettings)
    steps = run_loop(profile.changed(own), LoopSettings().changed(conditions), seed)
    bits, seconds = 0, 0.0
    for index, period in enumerate(itertools.islice(steps, periods)):
        bits, seconds = bits + period.data_bits, seconds + period.seconds
        if as_json:
            click.echo(json.dumps(asdict(period) | {"goodput_bps": round(period.goodput)}))
            continue
        if index == 0:
            click.echo("  time/s  channel  repetition  received  kbit/s")
        click.echo(
            f"{period.start:8.1f}{period.channel:9}{period.repetition:12}"
            f"{period.received / period.sent:10.0%}{period.goodput / 1e3:8.1f}"
            + ("" if period.is_in_step else "  the tag missed its command")
        )
    say(f"Simulated goodput: {bits / seconds / 1e3:.1f} kbit/s over {seconds:.0f} s")
