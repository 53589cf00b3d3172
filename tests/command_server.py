# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the command many times, each in a process of its own, but imports the module only once.

A line of JSON on stdin describes a run. Its exit status is the reply.
"""

import json
import multiprocessing
import os
import runpy
import signal
import sys

import gnuradio.backscatter.cli  # noqa: F401

LONGEST_SECONDS = 120


def become(request):
    os.chdir(request["cwd"])
    for descriptor, path in enumerate((os.devnull, request["out"], request["err"])):
        opened = os.open(path, os.O_WRONLY | os.O_CREAT if descriptor else os.O_RDONLY)
        os.dup2(opened, descriptor)
        os.close(opened)
    signal.alarm(LONGEST_SECONDS)
    sys.argv = [sys.argv[1], *request["arguments"]]
    sys.path[0] = os.path.dirname(sys.argv[0])
    runpy.run_path(sys.argv[0], run_name="__main__")


# Such a child ends without C++'s destructors, which would wait for GNU Radio's idle threads.
for line in sys.stdin:
    child = multiprocessing.get_context("fork").Process(target=become, args=[json.loads(line)])
    child.start()
    child.join()
    print(child.exitcode, flush=True)
