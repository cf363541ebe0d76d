from collections.abc import Iterable
from typing import Any, Literal, TypeAlias, TypedDict, final

from typing_extensions import Self, Unpack

from esojit._problems import Problem

__all__ = ["Program", "Result", "__version__", "_restore_result", "run", "run_many"]
__version__: str

_Text: TypeAlias = str | bytes | bytearray | memoryview

class _LoadOptions(TypedDict, total=False):
    dialect: Literal["auto", "spec", "original"] | None
    invalid_moo: Literal["fault", "ignore", "halt"] | None
    cell_bits: Literal[8, 16, 32] | None
    eof: Literal["unchanged", "zero", "minus-one"] | None
    start_cell: int | None
    bang_input: bool | None

class _RunOptions(TypedDict, total=False):
    crlf: bool | None
    seed: int | None
    interp: bool | None
    jit_threshold: int | None
    max_steps: int | None
    max_memory: int | None
    max_output: int | None
    timeout: float | None
    safe: bool | None

class _Options(_LoadOptions, _RunOptions, total=False): ...

@final
class Result:
    @property
    def output(self) -> bytes: ...
    @property
    def status(self) -> Literal["halted", "fault", "limit", "load-error"]: ...
    @property
    def reason(self) -> str | None: ...
    @property
    def steps(self) -> int: ...
    @property
    def line(self) -> int | None: ...
    @property
    def column(self) -> int | None: ...
    @property
    def message(self) -> str | None: ...
    @property
    def problems(self) -> list[Problem]: ...
    @property
    def seed(self) -> int | None: ...
    @property
    def native_steps(self) -> int: ...
    @property
    def state(self) -> dict[str, Any] | None: ...
    def __eq__(self, other: object, /) -> bool: ...

@final
class Program:
    def __new__(cls, source: _Text, language: str, **options: Unpack[_LoadOptions]) -> Self: ...
    def run(self, input: _Text | None = None, **options: Unpack[_RunOptions]) -> Result: ...
    @property
    def language(self) -> str: ...
    @property
    def dialect(self) -> Literal["spec", "original"]: ...
    @property
    def instruction_count(self) -> int: ...
    @property
    def warnings(self) -> list[Problem]: ...

def run(source: _Text, language: str, input: _Text | None = None, **options: Unpack[_Options]) -> Result: ...
def run_many(
    items: Iterable[tuple[_Text, _Text | None]], language: str, *, jobs: int | None = None, **options: Unpack[_Options]
) -> list[Result]: ...
def _restore_result(outcome: tuple[Any, ...], recipe: tuple[Any, ...]) -> Result: ...
