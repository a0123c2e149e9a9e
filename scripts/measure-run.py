#!/usr/bin/env python3
"""Measure what a search costs beside searching: its screen, its memory and its directory. Linux only.

    scripts/measure-run.py --at 60 600 -- target/release/instanton search

The search runs in a pseudo-terminal of 120 x 40, in a directory that is removed afterwards.
"""

import argparse
import fcntl
import os
import pty
import re
import select
import signal
import struct
import tempfile
import termios
import time
from collections import defaultdict
from pathlib import Path


def drain(terminal: int, until: float) -> int:
    """Reads the terminal until a time of the monotonic clock, and counts the bytes."""
    count = 0
    while (left := until - time.monotonic()) > 0:
        if select.select([terminal], [], [], left)[0]:
            count += len(os.read(terminal, 1 << 16))
    return count


def thread_seconds(pid: int) -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    for task in Path(f"/proc/{pid}/task").iterdir():
        name = "screen" if task.name == str(pid) else (task / "comm").read_text().strip().split("-")[0]
        seconds[name] += int((task / "schedstat").read_text().split()[0]) / 1e9
    return seconds


def peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--at", type=float, nargs="+", default=[20], help="seconds at which to report")
    parser.add_argument("command", nargs="+")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        pid, terminal = pty.fork()
        if pid == 0:
            fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
            budget = f"search.seconds={max(args.at) + 60}"
            variables = {**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8", "NO_COLOR": ""}
            os.execvpe(args.command[0], [*args.command, "--out", out, "--set", budget], variables)
        started, sent = time.monotonic(), 0
        for seconds in sorted(args.at):
            sent += drain(terminal, started + seconds)
            files = sum(file.stat().st_size for file in Path(out).glob("[!.]*"))
            used = thread_seconds(pid)
            shares = ", ".join(
                f"{name} {used[name] / seconds:.2%}" for name in ("search", "screen", "autosave", "proofs")
            )
            print(f"{seconds:g} s: {sent / seconds / 1e3:.2f} kB/s, peak {peak_megabytes(pid):.1f} MB, "
                  f"files {files / 1e3:.0f} kB; of one core: {shares}", flush=True)  # fmt: skip
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


if __name__ == "__main__":
    main()
