# SPDX-License-Identifier: GPL-3.0-or-later
"""The stub of `_native` against the built module, and the types that a user's mypy gets.

mypy's stubtest cannot read a pybind11 function's signature, which is only in its docstring.
"""

import ast
import re
import subprocess
import sys
from pathlib import Path

from gnuradio.backscatter import _native

from support import ROOT

# pybind11 takes any object for these, or does not say that it takes bytes or None.
TYPES_KNOWN_ONLY_TO_THE_STUB = {
    "frame_format.completed",
    "frame_format.from_air",
    "frame_format.to_air",
    "json_of",
    "make_pdu",
    "packet_sink.__init__",
    "read_pdu",
    "reader_config.__init__",
    "symbol_demodulator",
}
# The stub, and each release of pybind11, spell some types in their own way.
SYNONYMS = {"optional": "none", "sequence": "list", "handle": "object", "_pmt": "pmt_base"}


def words(annotation):
    """The names in a type, whatever its spelling."""
    text = re.sub(r"\w+(\.|::)|Annotated|FixedSize", "", annotation)
    text = re.sub(r"Supports(\w+)( \| Supports\w+)*", r"\1", text)
    return " ".join(sorted({SYNONYMS.get(w, w) for w in re.findall(r"[a-z_]\w*", text.lower())}))


def signature(path, arguments, result):
    """Each argument is a name, a type, and whether it has a default."""
    show = (lambda _: "") if path in TYPES_KNOWN_ONLY_TO_THE_STUB else words
    listed = [f"{name}: {show(kind)}{' = ...' * optional}" for name, kind, optional in arguments]
    return f"({', '.join(listed)}) -> {show(result)}"


def built_signature(path, function):
    inside, result = function.__doc__.splitlines()[0].partition("(")[2].rsplit(") -> ", 1)
    found = re.findall(r"(\w+): (.*?)( = .*?)?(?:, (?=\w+: )|$)", inside)
    arguments = [(name, kind, bool(default)) for name, kind, default in found if name != "self"]
    return signature(path, arguments, result)


def stub_signature(path, function):
    unnamed = [each for each in function.args.posonlyargs if each.arg != "self"]
    named = [each for each in function.args.args if each.arg != "self"]
    names = [f"arg{place}" for place in range(len(unnamed))] + [each.arg for each in named]
    required = len(names) - len(function.args.defaults)
    arguments = [
        (names[place], ast.unparse(each.annotation), place >= required)
        for place, each in enumerate(unnamed + named)
    ]
    return signature(path, arguments, ast.unparse(function.returns))


def built_members(owner, prefix=""):
    """Each member's dotted name, and a description of it."""
    for name, member in vars(owner).items():
        path = prefix + name
        has_constructor = name == "__init__" and member.__doc__.startswith("__init__(")
        if name.startswith("_") and not has_constructor:
            continue
        if isinstance(member, type) and hasattr(member, "__members__"):
            yield path, "class _Enum"
            for value in member.__members__:
                yield f"{path}.{value}", f"read-only {name}"
        elif isinstance(member, type):
            base = member.__bases__[0].__name__
            yield path, f"class {base}".removesuffix("pybind11_object")
            yield from built_members(member, f"{path}.")
        elif isinstance(member, property):
            kind = member.fget.__doc__.splitlines()[0].rpartition(" -> ")[2]
            yield path, "read-only " * (member.fset is None) + words(kind)
        elif callable(member):
            yield path, built_signature(path, member)
        else:
            yield path, f"read-only {type(member).__name__}"


def stub_members(owner, prefix=""):
    for node in owner.body:
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            base = "".join(map(ast.unparse, node.bases)).removeprefix("gr.")
            yield prefix + node.name, f"class {base}"
            yield from stub_members(node, f"{prefix}{node.name}.")
        elif isinstance(node, ast.FunctionDef):
            yield prefix + node.name, stub_signature(prefix + node.name, node)
        elif isinstance(node, ast.AnnAssign) and not node.target.id.startswith("_"):
            kind, is_final = re.subn(r"^Final\b", "", ast.unparse(node.annotation))
            yield prefix + node.target.id, "read-only " * is_final + words(kind)


def test_the_installed_stub_describes_the_built_module():
    stub = ast.parse(Path(_native.__file__).with_name("_native.pyi").read_text())
    built = dict(built_members(_native))
    assert dict(stub_members(stub)) == built
    assert built.keys() >= TYPES_KNOWN_ONLY_TO_THE_STUB


def test_mypy_finds_a_users_mistakes_and_nothing_else(tmp_path):
    manual = (ROOT / "docs/python.md").read_text()
    (settings,) = re.findall(r"```toml\n(.*?)```", manual, re.S)
    (tmp_path / "pyproject.toml").write_text(settings)
    (tmp_path / "mine.py").write_text(
        "from gnuradio import backscatter, gr\n"
        "profile = backscatter.load_profile('fm0-sensor')\n"
        "gr.top_block().connect(backscatter.ook_receiver(profile, 1e6))\n"
        "backscatter.ook_receiver(profile, [1e6])\n"
        "backscatter.ook_reciever(profile, 1e6)\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", "mine.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    errors = re.findall(r"^(\S+): error: .*\[(.*)\]$", done.stdout, re.M)
    assert errors == [("mine.py:4", "arg-type"), ("mine.py:5", "attr-defined")], done
