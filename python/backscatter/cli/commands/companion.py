# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter examples, and gr_backscatter companion"""

import os
import shutil
from pathlib import Path

import click
import yaml

from ...errors import InputError, about
from ...installation import PYTHON_FOLDER, blocks_folder
from ...installation import examples as installed_examples
from ...sinks.output_files import check_writable
from ...system import install_command
from ...values import count
from .. import options
from ..console import print_table, say

COMPANION = "gnuradio-companion"


@click.command()
@click.argument("folder", required=False, type=click.Path(path_type=Path))
@options.force
def examples(folder: Path | None, force: bool) -> None:
    """List the example flowgraphs, or copy them into FOLDER."""
    found = installed_examples()
    if not found:
        raise InputError("the examples are missing; install the module again")
    if folder is None:
        print_table(("example", "shows"), [(name, _summary(path)) for name, path in found.items()])
        say(f"They are in {next(iter(found.values())).parent}")
        return
    with about(str(folder)):
        folder.mkdir(parents=True, exist_ok=True)
    for path in found.values():
        check_writable(folder / path.name, found.values(), force)
    with about(str(folder)):
        for path in found.values():
            shutil.copyfile(path, folder / path.name)
    say(f"Copied {count(len(found), 'flowgraph')} to {folder}")


def _summary(path: Path) -> str:
    return str(yaml.safe_load(path.read_bytes())["options"]["parameters"]["description"])


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", metavar="[FLOWGRAPH]...", nargs=-1, type=click.UNPROCESSED)
def companion(arguments: tuple[str, ...]) -> None:
    """Start GNU Radio Companion so that it finds this installation.

    A FLOWGRAPH is a file, or the name of an example.
    """
    if shutil.which(COMPANION) is None:
        raise InputError(f"{COMPANION} is not on PATH; {install_command('gnuradio')}")
    known = installed_examples()
    words = [word if os.path.isfile(word) else str(known.get(word, word)) for word in arguments]
    for name, folder in (("GRC_BLOCKS_PATH", blocks_folder()), ("PYTHONPATH", PYTHON_FOLDER)):
        os.environ[name] = os.pathsep.join(filter(None, (str(folder), os.environ.get(name))))
    os.execvp(COMPANION, [COMPANION, *words])
