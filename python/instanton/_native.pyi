from collections.abc import Callable
from typing import TypeAlias, TypedDict, final, type_check_only

from typing_extensions import Self

__all__ = [
    "VERSION",
    "Config",
    "Control",
    "InputError",
    "StudyError",
    "explain_formula",
    "explain_frame",
    "explain_row",
    "floor",
    "main",
    "repair",
    "search",
    "sets",
    "simulate",
    "sweep",
]

_Levels: TypeAlias = tuple[str, list[float]] | None

VERSION: str

class InputError(ValueError): ...
class StudyError(RuntimeError): ...

@type_check_only
class Report(TypedDict):
    json: str
    files: list[tuple[str, str]]
    unsaved: str | None

@final
class Config:
    def __new__(cls, file: str | None, overrides: list[str]) -> Self: ...
    def with_overrides(self, overrides: list[str]) -> Config: ...
    def with_decoder(self, name: str, decode: Callable[[bytearray], bytes]) -> Config: ...
    def samples(self) -> int: ...
    def checks(self) -> tuple[int, list[list[int]]]: ...
    def to_toml(self) -> str: ...

@final
class Control:
    def __new__(cls) -> Self: ...
    def stop(self) -> None: ...
    def activity(self) -> tuple[str, float, float] | None: ...
    def take_notes(self) -> list[str]: ...

def main(launcher: list[str], arguments: list[str]) -> int: ...
def search(config: Config, control: Control, out: str | None) -> Report: ...
def simulate(
    config: Config,
    control: Control,
    levels: _Levels,
    errors: int | None,
    frames: int | None,
    seconds: float | None,
    out: str | None,
) -> Report: ...
def floor(
    config: Config,
    control: Control,
    levels: _Levels,
    seconds: float | None,
    work: float | None,
    simulated: list[str],
    out: str | None,
) -> Report: ...
def sets(
    config: Config,
    control: Control,
    size: int,
    odd: int,
    kind: str,
    listed: str | None,
    seconds: float | None,
) -> Report: ...
def sweep(
    config: Config,
    control: Control,
    over: list[tuple[str, list[str]]],
    levels: _Levels,
    floor_seconds: float | None,
    out: str | None,
) -> Report: ...
def repair(
    config: Config,
    control: Control,
    change: list[str],
    levels: _Levels,
    seconds: float | None,
    lock: list[int],
    lock_blocks: list[int],
    lock_step: bool,
    max_changes: int | None,
    allow_loss: float | None,
    out: str,
) -> Report: ...
def explain_row(config: Config, control: Control, row: str, seconds: float | None) -> Report: ...
def explain_frame(
    config: Config,
    control: Control,
    path: str,
    values: str,
    frame: int,
    sent: str | None,
    seconds: float,
) -> Report: ...
def explain_formula(config: Config, control: Control, path: str, seconds: float | None) -> Report: ...
