import subprocess
import sysconfig
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def sandbox(tmp_path, monkeypatch):
    monkeypatch.setenv("PATHSIM_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the installed command, with a cache of its own, and returns what it printed."""

    def run(line, status=0):
        with monkeypatch.context() as patch:
            patch.setenv("PATHSIM_CACHE", str(tmp_path / "cli-cache"))
            program = Path(sysconfig.get_path("scripts"), "pathsim")
            done = subprocess.run([program, *line.split()], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run
