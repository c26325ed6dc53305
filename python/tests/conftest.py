import subprocess
import sysconfig
from pathlib import Path

import pytest

RUNNER = Path(sysconfig.get_path("scripts"), "runner")


@pytest.fixture
def runner(tmp_path, monkeypatch):
    """Runs the installed command, in a folder that `runner init` has filled."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        return subprocess.run([RUNNER, *line.split()], capture_output=True, text=True)

    assert run("init .").returncode == 0
    return run
