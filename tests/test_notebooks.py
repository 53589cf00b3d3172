# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's notebooks and its pictures, as a reader would make them."""

import ast
import json
import os
import pickle
import re
import subprocess
import sys

import pytest
from gnuradio import backscatter

from support import ROOT, cli

DOCS = ROOT / "docs"
NOTEBOOKS = sorted((DOCS / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)


def sources(notebook, kind):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


def python(*arguments, cwd):
    """GNU Radio's own, which has none of the tests' tools."""
    environment = os.environ | {"MPLBACKEND": "agg"}
    command = [os.path.realpath(sys.executable), *arguments]
    subprocess.run(command, cwd=cwd, env=environment, check=True)


def results_of(name, expression, folder):
    """Runs the code cells in order, and then gives the expression's value."""
    cells = sources(DOCS / "notebooks" / f"{name}.ipynb", "code")
    keep = f"import pickle\nwith open('results', 'wb') as f: pickle.dump(({expression}), f)"
    python("-c", "\n".join([*cells, keep]), cwd=folder)
    return pickle.loads((folder / "results").read_bytes())


@each_notebook
def test_a_notebook_has_the_format_4_5_and_no_outputs(notebook):
    document = json.loads(notebook.read_text(encoding="utf-8"))
    cells, common = document["cells"], {"cell_type", "id", "metadata", "source"}
    assert (document["nbformat"], document["nbformat_minor"]) == (4, 5)
    assert document["metadata"]["kernelspec"]["name"] == "python3"
    assert len({cell["id"] for cell in cells}) == len(cells)
    rest = {"markdown": {}, "code": {"execution_count": None, "outputs": []}}
    for cell in cells:
        assert cell.keys() >= common
        assert {key: cell[key] for key in cell.keys() - common} == rest[cell["cell_type"]]


@each_notebook
def test_a_notebook_uses_only_the_public_interface(notebook):
    code = "\n".join(sources(notebook, "code"))
    used = {
        node.attr
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "backscatter"
    }
    assert set() < used <= set(backscatter.__all__)
    assert "gnuradio.backscatter" not in code


def test_captures_become_a_figure_whose_points_lie_on_the_curve(tmp_path):
    packets, points, rows = results_of("capture-to-figure", "packets, points, rows", tmp_path)
    assert list(packets["fields.value"]) == [965] * 40
    assert points[0]["per"] == 0
    assert points[-1]["per"] > 0.5
    curve = {row["distance"]: row for row in rows if row["detector"] == "best"}
    for point in points:
        simulated = curve[point["distance"]]
        assert point["low"] <= simulated["per_high"]
        assert point["high"] >= simulated["per_low"]
    assert (tmp_path / "error-rate.pdf").read_bytes().startswith(b"%PDF")


def test_the_walsh_codes_carry_a_message_and_come_within_2_db_of_their_bound(tmp_path):
    packets, rows = results_of("own-modulation", "packets, rows", tmp_path)
    assert [packet["payload"] for packet in packets] == [b"Hello", b"from", b"a tag"]
    at = {row["tag_db"]: row for row in rows}
    assert at[-44]["per"] > 0.5
    assert at[-38]["ber"] < at[-40]["ber_theory"]


def test_the_first_two_cells_of_the_walsh_notebook_are_a_plugin(tmp_path):
    cells = sources(DOCS / "notebooks/own-modulation.ipynb", "code")
    (tmp_path / "walsh.py").write_text("\n".join(cells[:2]))
    assert "10 came out right" in cli("demo", "walsh", "--plugin=walsh.py", cwd=tmp_path).err
    cli("tag", "walsh", "frame.h", "--plugin=walsh.py", "--payload=4869", cwd=tmp_path)
    assert "#define" in (tmp_path / "frame.h").read_text()


def test_the_script_draws_the_pictures_that_the_manual_shows(tmp_path):
    python(DOCS / "draw_links.py", tmp_path, cwd=tmp_path)
    manual = "".join(page.read_text() for page in [ROOT / "README.md", *DOCS.glob("*.md")])
    shown = set(re.findall(r"images/((?:link-\w+|backscatter)\.png)", manual))
    assert {path.name for path in tmp_path.glob("*.png")} == shown
    assert len(shown) == 8
    assert all(5000 < (tmp_path / name).stat().st_size < 40_000 for name in shown)
