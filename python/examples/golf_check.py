"""Holds a Cosmo-8 solution against a Python reference, and shrinks any input on which they differ.

    python golf_check.py ../../examples/contest/short.asm
    python golf_check.py ../../examples/contest/hasty.asm

The task is to read a count and then that many numbers, and to print the largest. For a task of your own, change
`INPUTS` and `reference`.
"""

import sys
from pathlib import Path

from hypothesis import find, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

import esojit

INPUTS = st.lists(st.integers(0, 32767), min_size=1, max_size=50)


def reference(numbers: list[int]) -> list[int]:
    return [max(numbers)]


def attempt(program: esojit.Program, numbers: list[int]) -> list[int] | str:
    """The numbers that `program` prints, or why it did not halt."""
    result = program.run(",".join(map(str, [len(numbers), *numbers])), max_steps=100_000)
    if result.status != "halted":
        return f"{result.reason} after {result.steps} steps"
    return [int(word) for word in result.output.split()]


def smallest_failure(program: esojit.Program) -> list[int] | None:
    """The simplest input on which `program` is wrong, or None if a thousand inputs show none."""
    repeatable = settings(max_examples=1000, derandomize=True, database=None, deadline=None)
    try:
        return find(INPUTS, lambda numbers: attempt(program, numbers) != reference(numbers), settings=repeatable)
    except NoSuchExample:
        return None


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        program = esojit.Program(Path(sys.argv[1]).read_bytes(), language="cosmo8", dialect="original")
    except (OSError, esojit.LoadError) as error:
        sys.exit(f"{sys.argv[1]}: {error}")
    numbers = smallest_failure(program)
    if numbers is not None:
        sys.exit(f"wrong on {numbers}: expected {reference(numbers)}, got {attempt(program, numbers)}")
    print(f"no failure found, score {program.instruction_count}")


if __name__ == "__main__":
    main()
