# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ...errors import InputError, quote
from ...links.registry import ADDED_DETECTORS, BUILT_IN_DETECTORS, added_detector
from ...links.schedule import PACKET_COUNT
from ...pipeline.outputs import STANDARD_OUTPUT
from ...plugins import load_plugin
from ...scene.carriers import CARRIER_NAMES
from ...values import SAMPLE_RATE, SEED, Choice, Kind

Command = TypeVar("Command", bound=Callable[..., Any])


class Value(click.ParamType):
    """Lets click read an option as one of the kinds in `values`."""

    def __init__(self, kind: Kind[Any], name: str) -> None:
        self.kind, self.name = kind, name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.kind(value)
        except InputError as error:
            self.fail(str(error), param, ctx)


class DetectorName(Value):
    choices = BUILT_IN_DETECTORS

    def __init__(self) -> None:
        super().__init__(self._known, "NAME")

    def _known(self, name: object) -> str:
        added_detector(str(name))
        return Choice(*self.choices, *ADDED_DETECTORS)(name)


def _load_plugins(_context: click.Context, _parameter: object, paths: tuple[str, ...]) -> None:
    for path in paths:
        load_plugin(path)


def read_changes(pairs: tuple[str, ...], option: str = "--set") -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"{option} takes KEY=VALUE, not {quote(pair)}")
    return {key.strip(): value for key, _, value in (pair.partition("=") for pair in pairs)}


changes = click.option(
    "--set",
    "changes",
    metavar="KEY=VALUE",
    multiple=True,
    callback=lambda _context, _parameter, pairs: read_changes(pairs),
    help="Change a setting; `list PROFILE` shows them. May be repeated.",
)
detector = click.option(
    "--detector",
    type=DetectorName(),
    default="best",
    help="best (the default), paper, for tv-ambient a tag's analog one, or a plug-in's.",
)
plugins = click.option(
    "--plugin",
    metavar="FILE.py",
    multiple=True,
    is_eager=True,
    expose_value=False,
    callback=_load_plugins,
    help="Load a modulation or a detector of your own. May be repeated.",
)
json_lines = click.option("--json", "as_json", is_flag=True, help="One JSON object a line.")
packets = click.option(
    "--packets", type=Value(PACKET_COUNT, "N"), default=10, help="How many frames (10)."
)
seed = click.option(
    "--seed", type=Value(SEED, "N"), default=0, help="Fixes all that is random (0)."
)
tag_db = click.option(
    "--tag-db", metavar="DB", help="The tag's path relative to the direct one (-20; -14 for ucode)."
)
plot = click.option(
    "--plot",
    metavar="OUT.png",
    type=click.Path(path_type=Path),
    help="Draw it, as PNG, SVG or PDF.",
)
table_csv = click.option(
    "--csv", metavar="OUT", type=click.Path(path_type=Path), help="Write the table; - is stdout."
)
payloads = click.option(
    "--payload", "payloads", metavar="HEX", multiple=True, help="Random if absent. May be repeated."
)
expect = click.option(
    "--expect",
    metavar="HEX",
    help="Count errors against this payload, in which x is any digit. "
    "For a stream, a hex pattern, prbs7, prbs9 or prbs15.",
)
carrier = click.option(
    "--carrier", metavar="RECORDING", help=f"Reflect this, or one of: {', '.join(CARRIER_NAMES)}."
)
rate = click.option("--rate", type=Value(SAMPLE_RATE, "HZ"), help="The sample rate.")
force = click.option("--force", is_flag=True, help="Overwrite output files that exist.")


def detectors(*usual: str) -> Callable[[Command], Command]:
    return click.option(
        "--detector",
        "detectors",
        type=DetectorName(),
        multiple=True,
        default=usual,
        callback=lambda _context, _parameter, names: tuple(dict.fromkeys(names)),
        help=f"May be repeated; {' and '.join(usual)} by default.",
    )


def check_one_on_stdout(as_json: bool, csv: Path | None) -> None:
    if as_json and csv == STANDARD_OUTPUT:
        raise InputError("--json and --csv - cannot both go to stdout")


def with_tag_db(changes: dict[str, str], tag_db: str | None) -> dict[str, str]:
    return changes if tag_db is None else {**changes, "tag_db": tag_db}
