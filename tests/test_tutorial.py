# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/your-tag.md, as a reader would follow it."""

import re
import shlex

from support import ROOT, cli


def test_every_command_that_needs_no_radio_works(tmp_path):
    page = (ROOT / "docs/your-tag.md").read_text()
    (tmp_path / "greenhouse.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.S)[1])
    commands = re.findall(r"^gr_backscatter (.*)", page, re.M)
    runs = [
        cli(*shlex.split(command.replace("--packets 200", "--packets 4")), cwd=tmp_path)
        for command in commands
        if "rtlsdr" not in command
    ]
    assert len(runs) >= 6
    assert all(run.status == 0 for run in runs), [run.err for run in runs]
    assert any("node=3 celsius=21.5" in run.out for run in runs)
