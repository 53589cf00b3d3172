# SPDX-License-Identifier: GPL-3.0-or-later
"""Every receiver's CPU per sample beside a stock chain, and how weak a tag it reads.

./run python benchmarks/receivers.py [--station RECORDING] [PART]...
"""

import sys
from pathlib import Path

import click
from gnuradio.backscatter.errors import InputError
from gnuradio.backscatter.sources import open_recording

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators
import coding

import ambient_sensitivity
import ble_links
import fm_data
import fm_phones
import ook_sensitivity
import ook_stations
import ook_steady
import speed

PARTS = {
    "speed": lambda _: speed.main(),
    "ook": ook_sensitivity.main,
    "stations": lambda _: ook_stations.main(),
    "steady": lambda _: ook_steady.main(),
    "coding": lambda _: coding.main(),
    "fm": fm_data.main,
    "phones": lambda _: fm_phones.main(),
    "tv": lambda _: ambient_sensitivity.main(),
    "ble": lambda _: ble_links.main(),
}


@click.command()
@click.option("--station", metavar="RECORDING", help="A real FM station, for further rows.")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(station: str | None, parts: tuple[str, ...]) -> None:
    """Print the tables of docs/performance.md, all of them unless some are named."""
    try:
        recording = open_recording(station) if station else None
    except (InputError, OSError) as error:
        raise click.BadParameter(str(error), param_hint="--station") from None
    for name in parts or PARTS:
        print(f"\n## {name}\n", flush=True)
        PARTS[name](recording)


if __name__ == "__main__":
    main()
