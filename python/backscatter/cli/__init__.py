# SPDX-License-Identifier: GPL-3.0-or-later
"""The `gr_backscatter` command (docs/command-line.md)."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

import click

from .. import _native
from .._version import VERSION
from ..errors import InputError, RunError, describe_os_error
from ..pipeline.running import home_failure, is_left_running
from ..system import install_command
from .commands.analyse import analyse, analyze
from .commands.budget import budget
from .commands.carrier import carrier
from .commands.companion import companion, examples
from .commands.decode import decode
from .commands.demo import demo
from .commands.doctor import doctor
from .commands.evaluate import evaluate
from .commands.list_profiles import list_profiles
from .commands.simulate import simulate
from .commands.survey import survey
from .commands.sweep import sweep
from .commands.tag import tag
from .console import say
from .link_commands import GroupWithLinkCommands

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


@click.group(
    commands=[
        analyse,
        analyze,
        budget,
        carrier,
        companion,
        decode,
        demo,
        doctor,
        evaluate,
        examples,
        list_profiles,
        simulate,
        survey,
        sweep,
        tag,
    ],
    invoke_without_command=True,
    cls=GroupWithLinkCommands,
)
@click.help_option("-h", "--help")
@click.version_option(VERSION, message="gr-backscatter %(version)s")
@click.pass_context
def gr_backscatter(context: click.Context) -> None:
    """Receive and simulate backscatter tags. Start with `gr_backscatter demo`."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    # The blocks' failures are reported below, once; GNU Radio would log them to stdout.
    _native.hide_log()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    warnings.showwarning = lambda message, *_: say(f"warning: {message}")
    status = _run(arguments)
    if is_left_running():
        os._exit(status)
    return status


def _run(arguments: Sequence[str] | None) -> int:
    try:
        status = gr_backscatter.main(
            arguments, "gr_backscatter", standalone_mode=False, help_option_names=["-h", "--help"]
        )
        with suppress(BrokenPipeError):
            _flush()
        return int(status or 0)
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except click.ClickException as error:
        return _fail(error.format_message(), WRONG_CALL)
    except InputError as error:
        return _fail(str(error), WRONG_CALL)
    except RunError as error:
        return _fail(str(error), FAILED)
    except OSError as error:
        return _fail(describe_os_error(error), FAILED)
    except RuntimeError as error:
        if not (reason := home_failure(error)):
            raise
        return _fail(reason, FAILED)
    except ModuleNotFoundError as error:  # pip leaves those that need NumPy to the system
        package = (error.name or "").partition(".")[0].lower()
        return _fail(f"this needs {package}; {install_command(f'python3-{package}')}", FAILED)
    finally:
        _drop_unwritable_output()


def _fail(message: str, status: int) -> int:
    say(f"gr_backscatter: error: {message}")
    return status


def _flush() -> None:
    if not is_left_running():  # perhaps in a write to stdout, which nobody reads
        sys.stdout.flush()


def _drop_unwritable_output() -> None:
    """Python would try again at exit, and print a traceback."""
    try:
        _flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
