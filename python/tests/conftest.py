import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import instanton


@pytest.fixture(autouse=True)
def in_an_empty_directory(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(instanton.__file__).parent.parent), prepend=os.pathsep)


@pytest.fixture(autouse=True, scope="session")
def with_ctrl_c() -> None:
    """A job in the background inherits an ignored SIGINT, and the tests of Ctrl-C would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def command(line: str) -> subprocess.CompletedProcess[str]:
    words = [sys.executable, "-m", "instanton", *line.split()]
    return subprocess.run(words, capture_output=True, text=True, timeout=300, check=False)


def command_json(line: str) -> Any:
    done = command(f"{line} --json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
