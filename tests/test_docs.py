# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's links, profiles and options, held to the product."""

import os
import re
import subprocess
import sys

import click
import pytest
from gnuradio.backscatter import load_profile
from gnuradio.backscatter.cli import gr_backscatter

from support import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    """As GitHub makes them: a heading that comes again gets a number."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return {
        f"{slug}-{earlier}" if (earlier := slugs[:at].count(slug)) else slug
        for at, slug in enumerate(slugs)
    }


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_to_every_page():
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name}" not in prose(PAGES[0])] == []


def test_the_profiles_load(write_profile):
    manual = "".join(page.read_text() for page in PAGES)
    examples = re.findall(r"```yaml\n(.*?)```", manual, re.S)
    links = [load_profile(write_profile(example)).link.name for example in examples]
    assert links == [re.search(r"^link: (\w+)", example, re.M)[1] for example in examples] != []


@each_page
def test_commands_have_the_options_and_arguments_that_they_are_given(page):
    for line in re.findall(r"^(?:gr_backscatter|\./run) ([^#|\n]+)", page.read_text(), re.M):
        words, command = line.split(), gr_backscatter
        if words[0] in (
            "test",
            "sanitize",
            "lint",
            "python",
            "exec",
            "conda",
            "debian",
            "portable",
        ):
            continue  # ./run's own
        while isinstance(command, click.Group):
            command = command.get_command(click.Context(command), words.pop(0))
        given, left_over, _ = command.make_parser(click.Context(command)).parse_args(words)
        missing = [
            each.name for each in command.params if each.required and not given.get(each.name)
        ]
        assert left_over + missing == [], line


def test_the_readmes_examples_run_in_order_with_what_the_demo_installs(tmp_path):
    """In GNU Radio's own Python, which has none of the tests' tools."""
    readme, python = PAGES[0].read_text(), os.path.realpath(sys.executable)
    for line in re.findall(r"^\./run ([^#\n]+)", readme, re.M):
        if not re.search("^(test|companion)|--gui", line):  # which have tests of their own
            subprocess.run([python, COMMAND, *line.split()], cwd=tmp_path, check=True)
    (program,) = re.findall(r"```python\n(.*?)```", readme, re.S)
    subprocess.run([python, "-c", program], cwd=tmp_path, check=True)
    assert (tmp_path / "tag.csv").read_text().count("\n") > 20
    assert (tmp_path / "readings.png").stat().st_size > 5000
    installed = (ROOT / "tools/packages.sh").read_text().partition("test_packages")[0]
    for module in re.findall(r"^import (\w+)", program, re.M):
        assert f"python3-{module}" in installed
        assert f"- {module}\n" in (ROOT / "environment.yml").read_text()
