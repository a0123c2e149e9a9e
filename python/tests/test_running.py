"""Progress, Ctrl-C, and the command that the package carries."""

import _thread
import doctest
import json
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pytest
from conftest import command, command_json

import instanton
from instanton import Activity, InstantonWarning, Problem, Result

Follower = Callable[[Activity], object]

ENDLESS: dict[str, Callable[[Follower], Result]] = {
    "search": lambda follow: Problem().search(seconds=math.inf, progress=follow),
    "simulate": lambda follow: Problem().simulate(s2=9, seconds=math.inf, progress=follow),
    "floor": lambda follow: Problem().floor(s2=6, seconds=math.inf, progress=follow),
    "sets": lambda follow: Problem("margulis-7").sets(20, 8, progress=follow),
    "sweep": lambda follow: Problem().sweep({"search.seed": [1, 2]}, seconds=math.inf, progress=follow),
    "repair": lambda follow: Problem().repair("shifts", s2=6, seconds=1e6, progress=follow),
}


@pytest.mark.filterwarnings("ignore:.*may change")
@pytest.mark.parametrize("study", ENDLESS)
def test_ctrl_c_ends_a_call_with_what_is_known(study: str) -> None:
    """The follower runs Python while the study does, so this also shows that the lock is released."""
    seen: list[Activity] = []

    def follow(activity: Activity) -> None:
        seen.append(activity)
        if len(seen) == 2:
            _thread.interrupt_main()

    with pytest.warns(InstantonWarning, match="stopped early"):
        result = ENDLESS[study](follow)
    assert result.interrupted
    assert seen[0].doing
    assert repr(result)


def test_an_error_in_the_follower_stops_the_study() -> None:
    with pytest.raises(ZeroDivisionError):
        Problem().search(seconds=math.inf, out="run", progress=lambda activity: 1 / 0)
    wait_until(lambda: json.loads(Path("run/status.json").read_text())["state"] == "stopped")


def test_progress_goes_to_stderr_unless_it_is_turned_off(
    capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("instanton._running.QUIET_SECONDS", 0)
    Problem().search(seconds=0.5, threads=1, progress=False)
    assert capsys.readouterr() == ("", "")
    Problem().search(seconds=1.5, threads=1)
    assert "left: searching" in capsys.readouterr().err


def wait_until(is_so: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_command_has_its_own_name_and_exit_status() -> None:
    assert command("--version").stdout == f"instanton {instanton.__version__}\n"
    assert "Usage: instanton search" in command("search --help").stdout
    assert command("verify nowhere").returncode == 2


def test_the_command_saves_and_ends_well_on_ctrl_c() -> None:
    words = [sys.executable, "-m", "instanton", "search", "--set", "search.seconds=inf", "--out", "run"]
    with subprocess.Popen([*words, "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            wait_until(Path("run/status.json").exists)
        finally:
            process.send_signal(signal.SIGINT)
        printed, remarks = process.communicate()
    assert (process.returncode, json.loads(printed)["state"]) == (0, "stopped")
    assert b"Traceback" not in remarks


def test_the_command_can_detach() -> None:
    started = command_json("search --set search.restarts=200 --out run --detach")
    assert started["pid"] != os.getpid()
    wait_until(lambda: command_json("status run")["state"] == "finished")


def test_the_packages_own_example_holds() -> None:
    assert doctest.testmod(instanton) == (0, 2)
