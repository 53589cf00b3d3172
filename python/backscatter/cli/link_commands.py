# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that only one link has."""

import click

from ..links import LINKS


def _link_commands() -> dict[str, click.Command]:
    return {str(each.name): each for link in LINKS.values() for each in link.commands()}


class GroupWithLinkCommands(click.Group):
    """It asks each time, as links can be added while it runs. They cannot replace its own."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*super().list_commands(ctx), *_link_commands()})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return super().get_command(ctx, cmd_name) or _link_commands().get(cmd_name)
