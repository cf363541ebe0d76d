"""Times many short runs: `esojit.run` in a loop and `esojit.run_many`, beside a naive C interpreter behind ctypes.

    python short_runs.py [PROGRAMS]

The programs are random Brainfuck of 40 instructions with matching brackets, under a limit of 10,000 steps. All three
ways must give the same outputs. It needs a C compiler, `$CC` or `cc`.
"""

import ctypes
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import esojit

LENGTH = 40
MAX_STEPS = 10_000
INPUT = b"moo"
REPEATS = 5

Way = Callable[[list[bytes]], list[bytes]]


def random_program(rng: random.Random) -> bytes:
    """Each instruction is as likely as any other, wherever the brackets can still match."""
    program, depth = "", 0
    for left in range(LENGTH, 0, -1):
        allowed = "+-<>.," * (depth < left) + "[" * (depth + 1 < left) + "]" * (depth > 0)
        program += rng.choice(allowed)
        depth += {"[": 1, "]": -1}.get(program[-1], 0)
    return program.encode()


def naive_c(folder: Path) -> Way:
    library = folder / "naive.so"
    source = Path(__file__).with_name("naive.c")
    subprocess.run([os.environ.get("CC", "cc"), "-O2", "-shared", "-fPIC", "-o", library, source], check=True)
    run = ctypes.CDLL(str(library)).run
    text, number = ctypes.c_char_p, ctypes.c_long
    run.argtypes, run.restype = [text, number, text, number, text, number], number
    buffer = ctypes.create_string_buffer(MAX_STEPS)
    output = memoryview(buffer)

    def run_all(programs: list[bytes]) -> list[bytes]:
        return [output[: run(code, len(code), INPUT, len(INPUT), buffer, MAX_STEPS)].tobytes() for code in programs]

    return run_all


def in_a_loop(programs: list[bytes]) -> list[bytes]:
    return [esojit.run(code, language="brainfuck", input=INPUT, max_steps=MAX_STEPS).output for code in programs]


def all_at_once(programs: list[bytes]) -> list[bytes]:
    results = esojit.run_many(((code, INPUT) for code in programs), language="brainfuck", max_steps=MAX_STEPS, jobs=2)
    return [result.output for result in results]


def best_times(ways: list[Way], programs: list[bytes]) -> list[float]:
    """The least time that each way takes for a program, in seconds. They take turns, so noise meets them alike."""
    expected = ways[0](programs)
    times = [float("inf")] * len(ways)
    for _ in range(REPEATS):
        for number, way in enumerate(ways):
            start = time.perf_counter()
            outputs = way(programs)
            times[number] = min(times[number], (time.perf_counter() - start) / len(programs))
            if outputs != expected:
                raise AssertionError(f"{way.__name__} gives other outputs")
    return times


def main() -> None:
    rng = random.Random(0)
    programs = [random_program(rng) for _ in range(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)]
    with tempfile.TemporaryDirectory() as folder:
        naive, loop, many = best_times([naive_c(Path(folder)), in_a_loop, all_at_once], programs)
    results = esojit.run_many(((code, INPUT) for code in programs), language="brainfuck", max_steps=MAX_STEPS)
    endings = Counter(result.reason or result.status for result in results)
    print(", ".join(f"{count / len(programs):.0%} {ending}" for ending, count in endings.most_common()))
    print(f"naive C behind ctypes  {1 / naive:9,.0f} programs/s")
    print(f"esojit.run in a loop   {1 / loop:9,.0f} programs/s, {loop / naive:.2f} of the time of C")
    print(f"run_many, 2 jobs       {1 / many:9,.0f} programs/s, {many / loop:.2f} of the time of the loop")


if __name__ == "__main__":
    main()
