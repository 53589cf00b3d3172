# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter list"""

import json
from collections.abc import Iterable
from dataclasses import asdict

import click

from ..errors import printable
from ..links.schedule import TagSettings
from ..profiles import built_in_names, load_profile
from ..scene import SceneSettings
from ..settings import Settings
from . import options


@click.command("list")
@click.argument("profile_name", metavar="[PROFILE]", required=False)
@options.json_lines
def list_profiles(profile_name: str | None, as_json: bool) -> None:
    """Show the built-in profiles, or the settings of one profile."""
    names = built_in_names() if profile_name is None else [profile_name]
    profiles = [load_profile(name) for name in names]
    if as_json:
        for profile in profiles:
            about = {"name": profile.name, "link": profile.link.name, "summary": profile.summary}
            click.echo(json.dumps({**about, "settings": asdict(profile.settings)}))
        return

    _print_table(
        ("profile", "link", "summary"), [(p.name, p.link.name, p.summary) for p in profiles]
    )
    if profile_name is not None:
        click.echo()
        _print_settings("setting", profiles[0].settings)
        click.echo()
        _print_settings("simulation only", TagSettings(), SceneSettings())


def _print_settings(heading: str, *groups: Settings) -> None:
    rows = [
        (name, _as_typed(getattr(group, name)), "{meaning} ({kind})".format_map(field.metadata))
        for group in groups
        for name, field in group.fields().items()
    ]
    _print_table((heading, "value", "meaning"), rows)


def _as_typed(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "auto" if value is None else str(value).lower()


def _print_table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    # Imported here, to keep it out of the start-up of every other command.
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*headings, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200  # a row stays one line for grep
    console.print(table)
