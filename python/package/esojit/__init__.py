"""An exact and fast runtime for Brainfuck, COW, Cosmo-8, BoxCat and WOG.

>>> import esojit
>>> esojit.run(",[.,]", language="brainfuck", input=b"moo", eof="zero", max_steps=10_000).output
b'moo'

`run` loads and runs one program, `Program` loads one for many runs, and `run_many` uses every core. Their keywords are
the options of `esojit run`, with `_` for `-`.
"""

from esojit._native import Program, Result, __version__, run, run_many
from esojit._problems import LoadError, Problem

__all__ = ["LoadError", "Problem", "Program", "Result", "__version__", "run", "run_many"]
