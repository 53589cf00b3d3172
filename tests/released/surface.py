# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes all that programs and flowgraphs can depend on. Run it to write a release's files:

./run python tests/released/surface.py tests/released/COMMIT
"""

import inspect
import json
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import click
import yaml
from gnuradio import backscatter, gr
from gnuradio.backscatter.cli import gr_backscatter
from gnuradio.backscatter.installation import blocks_folder
from gnuradio.backscatter.links.schedule import TagSettings
from gnuradio.backscatter.profiles import built_in_names
from gnuradio.backscatter.scene import SceneSettings

JSON_COMMANDS = (
    "list",
    "budget rble --distance 3",
    "budget fm0-sensor",
    "rble loop --periods 1",
    "sweep fm0-sensor --over tag_db=-20 --packets 2 --jobs 1",
    "survey {folder}/fm.sigmf-data",
    "decode fm0-sensor {folder}/fm.sigmf-data --keep-bad --expect 53c5",
)


def json_of(command):
    done = subprocess.run(["gr_backscatter", *command.split()], capture_output=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        each.name: {
            "place": place if each.kind < each.VAR_POSITIONAL else each.kind.name,
            "default": "required" if each.default is each.empty else repr(each.default),
        }
        for place, each in enumerate(parameters)
    }


def python_names():
    found = {}
    for name in backscatter.__all__:
        value = getattr(backscatter, name)
        found[name] = arguments(value) if inspect.isfunction(value) else {}
        if inspect.isclass(value) and issubclass(value, gr.hier_block2):
            found[name] = arguments(value)
            for method in set(dir(value)) - set(dir(gr.hier_block2)):
                if not method.startswith("_") and callable(getattr(value, method)):
                    found[f"{name}.{method}"] = arguments(getattr(value, method))
    return found


def grc_blocks():
    found = {}
    for path in Path(blocks_folder()).glob("backscatter_*.yml"):
        block = yaml.safe_load(path.read_text())
        found[block["id"]] = {
            each["id"]: {"default": each.get("default"), "options": each.get("options", [])}
            for each in block["parameters"]
        }
        for side in ("inputs", "outputs"):
            found[block["id"]][side] = [port.get("id", "stream") for port in block.get(side, ())]
    return found


def options(group=gr_backscatter, prefix=""):
    found = {}
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            found |= options(command, f"{name} ")
        found[prefix + name] = {
            word if isinstance(each, click.Option) else f"argument {place}": {
                "is_flag": getattr(each, "is_flag", False),
                "default": "required" if each.required else "optional",
                "choices": list(getattr(each.type, "choices", ())),
            }
            for place, each in enumerate(command.params)
            for word in each.opts
        }
    return found


def settings():
    groups = {name: backscatter.load_profile(name).settings for name in built_in_names()}
    groups |= {"tag": TagSettings(), "scene": SceneSettings()}
    return {
        name: {key: repr(value) for key, value in asdict(group).items()}
        for name, group in groups.items()
    }


def keys_of(record):
    return {key: keys_of(value) if isinstance(value, dict) else {} for key, value in record.items()}


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        json_of(f"simulate fm0-sensor {folder}/fm --payload 53c5 --rate 1M --packets 3")
        return {
            command: keys_of(json_of(f"{command} --json".format(folder=folder))[0])
            for command in JSON_COMMANDS
        }


def demo(profile):
    return json_of(f"demo {profile} --packets 3 --json")


PARTS = (python_names, grc_blocks, options, settings, json_keys)

if __name__ == "__main__":
    parts = {part.__name__: part() for part in PARTS}
    parts["demos"] = {name: demo(name) for name in built_in_names()}
    for name, part in parts.items():
        lines = (f"{json.dumps(key)}: {json.dumps(part[key])}" for key in sorted(part))
        Path(sys.argv[1], f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
