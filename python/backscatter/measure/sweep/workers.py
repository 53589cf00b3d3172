# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the runs are made: in processes or threads here, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..._version import VERSION
from ...errors import InputError
from ...plugins import load_plugin, loaded_files
from ...system import install_command, usable_cores
from ...values import Integer

CONNECT_SECONDS = 5
JOBS = Integer(1, 256)


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int


@contextmanager
def thread_workers(count: int | None) -> Iterator[Workers]:
    """For a user's program, which a spawned process would run again from its top."""
    count = count or usable_cores()
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(pool, count)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def local_workers(count: int | None) -> Iterator[Workers]:
    count = count or usable_cores()
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), _serve_parent, (loaded_files(),)
    )
    try:
        yield Workers(pool, count)
    finally:
        for child in multiprocessing.active_children():
            child.kill()
        pool.shutdown(cancel_futures=True)


def _serve_parent(plugins: list[Path]) -> None:
    """Ctrl-C is the parent's to handle, and a parent that is killed leaves no workers."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")  # the parent has shown them
    gr.logging().set_default_level(gr.log_levels.off)
    threading.Thread(target=end_with_parent, daemon=True).start()
    for path in plugins:
        load_plugin(path)


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        cure = f"{install_command('python3-distributed')}, or pip install distributed"
        raise InputError(f"--scheduler needs Dask: {cure}") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"cannot reach a Dask scheduler at {address}; is it running?") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"a scheduler's address is like tcp://host:8786 ({error})") from None
    with client:
        _check_cluster(client, address)
        for path in loaded_files():  # which each worker must have at the same place
            client.run(load_plugin, path)
        executor = client.get_executor(pure=False)
        try:
            yield Workers(executor, sum(client.nthreads().values()))
        finally:
            executor.shutdown(wait=False)


def _check_cluster(client: Any, address: str) -> None:
    def installed() -> str:  # nested, so that it is sent whole to a machine without the module
        from gnuradio import backscatter

        return str(backscatter.__version__)

    try:
        versions = {address: client.run_on_scheduler(installed), **client.run(installed)}
    except ImportError as error:
        raise InputError(
            f"the scheduler at {address} and its workers all need gr-backscatter ({error})"
        ) from None
    if len(versions) == 1:
        raise InputError(f"the scheduler at {address} has no workers")
    for machine, version in versions.items():
        if version != VERSION:
            raise InputError(f"{machine} has gr-backscatter {version}, and this is {VERSION}")
