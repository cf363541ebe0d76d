"""The `esojit` command that comes with the wheel, and the package beside it."""

import json
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

import esojit

COMMAND = Path(sysconfig.get_path("scripts"), "esojit")
PROJECT = Path(__file__).parents[2]
# Cases that are kept beside the checkout, where there are any.
SHARED = PROJECT.parent / "shared"
CASES = [
    json.loads(row) for path in sorted(SHARED.glob("conformance/*.jsonl")) for row in path.read_text().splitlines()
]
LANGUAGES = {".cow": "cow", ".asm": "cosmo8", ".bc": "boxcat", ".wog": "wog", ".b": "brainfuck", ".bf": "brainfuck"}
STATUSES = {0: "halted", 1: "fault", 3: "load-error", 4: "limit"}


def command(*arguments, check=False):
    return subprocess.run([COMMAND, *arguments], capture_output=True, timeout=120, check=check)


def test_the_command_is_native_and_can_build_executables(tmp_path):
    assert command("--version").stdout.split() == [b"esojit", esojit.__version__.encode()]
    command("build", "--lang=cow", "-e", "MoO OOM", "-o", tmp_path / "one.exe", check=True)
    assert subprocess.run([tmp_path / "one.exe"], capture_output=True, env={}, check=True).stdout == b"1\n"


def test_every_option_of_run_is_a_keyword_in_the_module_and_its_stubs():
    options = set(re.findall(r"^ +--([a-z-]+)", command("run", "--help").stdout.decode(), re.MULTILINE))
    options -= {"lang", "input", "stats", "report", "no-state", "trace", "cases", "case"}
    keywords = {option.replace("-", "_") for option in options}
    assert esojit.run("", language="cow", **dict.fromkeys(keywords)).status == "halted"
    stubs = Path(esojit.__file__).with_name("_native.pyi").read_text()
    assert set(re.findall(r"^    (\w+): .* \| None$", stubs, re.MULTILINE)) == keywords
    assert all(keyword in esojit.run.__doc__ for keyword in keywords)


@pytest.mark.parametrize("name", ["codes.b", "triangle.cow", "collatz.asm", "guess.bc", "flock.wog"])
@pytest.mark.parametrize("steps", [3, 100_000])
def test_a_result_is_the_commands_report(name, steps, tmp_path):
    path, report = PROJECT / "examples" / name, tmp_path / "report.json"
    ran = command("run", path, "--input=27", "--seed=5", f"--max-steps={steps}", "--report", report)
    result = esojit.run(path.read_bytes(), language=LANGUAGES[path.suffix], input="27", seed=5, max_steps=steps)
    expected = json.loads(report.read_text())
    del expected["jit"]
    assert {key: getattr(result, key) for key in expected} == expected
    assert result.output == ran.stdout


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_conformance_case(case):
    path = SHARED / case["path"] if "path" in case else Path(case["file"])
    source = case["source"].encode("latin-1") if "source" in case else path.read_bytes()
    words = iter(case["args"])
    options = {word[2:].replace("-", "_"): word in ("--crlf", "--bang-input") or next(words) for word in words}
    item = source, options.pop("input", case.get("stdin", "").encode("latin-1"))
    language = options.pop("lang", None) or LANGUAGES[path.suffix.lower()]
    for engine in ({"interp": True}, {}, {"jit_threshold": 0}):
        (result,) = esojit.run_many([item], language=language, **options, **engine)
        assert (result.status, result.output) == (STATUSES[case["exit"]], case["stdout"].encode("latin-1"))
        assert result.line == case.get("error_line", result.line)
        assert {key: getattr(result, key) for key in case.get("report", {})} == case.get("report", {})
