"""`run`, `Program` and `Result`."""

import copy
import doctest
import pickle
import re
from pathlib import Path

import pytest

import esojit

RANDOM = "SNIFF CATNIP\nMEOW\nSNIFF CATNIP\nDROP IN toy"


def fields(result):
    return result.output, result.status, result.reason, result.steps, result.line, result.column


def test_a_run_gives_its_output_and_its_ending():
    result = esojit.run(",[.,]", language="brainfuck", input=b"moo", eof="zero", max_steps=10_000)
    assert fields(result) == (b"moo", "halted", None, 11, None, None)
    assert (result.message, result.problems, result.seed) == (None, [], None)
    assert result.state == {"pointer": 0, "tape": []}


def test_a_fault_and_a_limit_are_results():
    fault = esojit.run("MoO OOM\n  mOo", language="COW")
    assert fields(fault) == (b"1\n", "fault", "pointer-underflow", 2, 2, 3)
    assert "left of cell 0" in fault.message
    assert fault.state == {"pointer": 0, "register": None, "tape": [1]}
    assert fields(esojit.run("+[]", language="bf", max_steps=7)) == (b"", "limit", "step-limit", 7, 1, 3)


@pytest.mark.parametrize("text", ["é", b"\xc3\xa9", bytearray(b"\xc3\xa9"), memoryview(b"\xc3.\xa9")[::2]])
def test_input_is_bytes_or_utf8(text):
    assert esojit.run(bytearray(b",.,."), language="brainfuck", input=text).output == b"\xc3\xa9"


def test_options_take_the_values_of_the_command():
    def tape(source, **options):
        return esojit.run(source, language="brainfuck", **options).state["tape"]

    assert tape("-", cell_bits=16) == tape("-", cell_bits="16") == [65535]
    assert tape(",", eof="Minus-One", start_cell=2) == [0, 0, 255]
    assert tape("+[+]", max_steps="1_0") == tape("+[+]", max_steps=1e1) == [5]
    assert tape(",>,!a", bang_input=True, input="xy") == [97]
    assert tape(",>,", crlf=True, input="\r\nb") == [10, 98]
    assert tape(",>,", crlf=False, input="\r\nb", max_steps=None, eof=None) == [13, 10]


@pytest.mark.parametrize(
    ("arguments", "error", "says"),
    [
        ({"language": "piet"}, ValueError, "expected one of cow"),
        ({"language": 1}, TypeError, "int"),
        ({"source": 5}, TypeError, "source must be str or bytes"),
        ({"source": "\ud800"}, ValueError, "surrogate"),
        ({"input": [1, 2]}, TypeError, "input must be str or bytes"),
        ({"max_step": 5}, TypeError, "did you mean 'max_steps'"),
        ({"report": None}, TypeError, "the options are"),
        ({"max_steps": -1}, ValueError, "max_steps=-1: expected a whole number"),
        ({"max_steps": 1 << 64}, ValueError, "whole number"),
        ({"max_steps": 1.5}, ValueError, "whole number"),
        ({"max_steps": True}, TypeError, "max_steps=True"),
        ({"max_steps": [5]}, TypeError, "list"),
        ({"timeout": float("nan")}, ValueError, "seconds"),
        ({"timeout": -1}, ValueError, "seconds"),
        ({"interp": "no"}, TypeError, "true or false"),
        ({"cell_bits": 12}, ValueError, "8, 16, 32"),
        ({"eof": 0}, ValueError, "unchanged, zero, minus-one"),
        ({"start_cell": 9, "max_memory": 9}, ValueError, "below max_memory"),
    ],
)
def test_a_bad_argument_is_named(arguments, error, says):
    with pytest.raises(error, match=re.escape(says)):
        esojit.run(**{"source": "+", "language": "brainfuck", **arguments})


def test_extreme_limits_are_only_limits():
    most = (1 << 64) - 1
    limits = {"max_steps": most, "max_memory": most, "max_output": most, "timeout": 1e300, "jit_threshold": most}
    assert esojit.run("+.", language="brainfuck", **limits).output == b"\x01"
    assert esojit.run("+[]", language="brainfuck", timeout=0).reason == "timeout"


def test_output_has_a_limit_unless_another_is_given():
    def printed(**options):
        result = esojit.run("+[........]", language="brainfuck", **options)
        assert result.reason == "output-limit"
        return len(result.output)

    assert [printed(), printed(safe=True), printed(max_output=17 << 20)] == [16 << 20, 1 << 20, 17 << 20]


def test_a_source_that_does_not_load_raises_with_every_problem():
    for load in (esojit.run, esojit.Program):
        with pytest.raises(esojit.LoadError, match="^1:1: .*and 1 more") as raised:
            load("PSUH R0\n  JMP nowhere", language="cosmo8")
        assert [(problem.line, problem.column) for problem in raised.value.problems] == [(1, 1), (2, 7)]
        assert "PUSH" in raised.value.problems[0].help


def test_a_program_runs_many_times_from_its_start():
    program = esojit.Program("READ R0, 0\nADD R0, R0, 1\nWRITE 0, R0\nHLT\nNOP", language="cosmo8", dialect="original")
    assert (program.language, program.dialect, program.instruction_count) == ("cosmo8", "original", 5)
    assert [warning.line for warning in program.warnings] == [5]
    assert [program.run(number, max_steps=500).output.split() for number in ("3", b"10")] == [[b"4"], [b"11"]]
    assert program.run().reason == "input-exhausted"
    assert program.run("7", max_steps=1).state["registers"][0] == 7
    with pytest.raises(TypeError, match=r"give it to Program\(\)"):
        program.run(dialect="spec")
    with pytest.raises(TypeError, match=r"give it to Program.run"):
        esojit.Program("", language="cow", max_steps=1)


def test_the_jit_runs_unless_it_is_turned_off():
    program = esojit.Program("oom MOO OOM MOo moo", language="cow")
    native, interpreted = program.run("1000", jit_threshold=0), program.run("1000", interp=True)
    assert native == interpreted != program.run("999")
    assert native.native_steps > 0 == interpreted.native_steps


def test_each_run_draws_a_seed_and_its_state_is_that_of_the_same_draw():
    results = [esojit.run(RANDOM, language="boxcat") for _ in range(5)]
    assert len({result.seed for result in results}) == 5
    for result in results:
        again = esojit.run(RANDOM, language="boxcat", seed=result.seed)
        assert (again.output, again.state) == (result.output, result.state)


def test_the_state_after_a_timeout_is_that_of_its_step():
    counter = "POUNCE ON 1\nDROP IN one\nagain:\nPURR AT one\nLEAP TO again"
    result = esojit.run(counter, language="boxcat", timeout=0.12)
    assert result.reason == "timeout"
    assert result.state == esojit.run(counter, language="boxcat", max_steps=result.steps).state


@pytest.mark.parametrize("wait", ["DOZE", "GET STUCK"])
def test_a_timeout_ends_a_wait(wait):
    result = esojit.run(f"POUNCE ON 99999999\nMEOW\n{wait}\nMEOW", language="boxcat", timeout=0.5)
    assert fields(result) == (b"99999999 ", "limit", "timeout", 2, 3, 1)
    assert result.state["paw"] == 99999999


def test_a_sleep_longer_than_a_slice_ends():
    assert fields(esojit.run("POUNCE ON 120\nDOZE\nMEOW", language="boxcat"))[:4] == (b"120 ", "halted", None, 3)


def test_the_state_does_not_follow_a_buffer_that_changes_later():
    buffer = bytearray(b"a")
    result = esojit.run(",", language="brainfuck", input=buffer)
    buffer[0] = 0
    assert result.state["tape"] == [97]


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_programs_results_and_errors_can_be_pickled(protocol):
    def round_trip(value):
        return pickle.loads(pickle.dumps(value, protocol))

    program = round_trip(esojit.Program(b"-.,<", language="brainfuck", cell_bits=16))
    results = [program.run(max_steps=3), esojit.run(RANDOM, language="boxcat"), *esojit.run_many([("[", "")], "bf")]
    assert results[0].state == {"pointer": 0, "tape": [65535]}
    for result in results:
        for twin in (round_trip(result), copy.deepcopy(result)):
            assert twin == result
            assert (twin.state, twin.message, twin.problems) == (result.state, result.message, result.problems)
    with pytest.raises(esojit.LoadError) as raised:
        esojit.Program("]", language="brainfuck")
    error = round_trip(raised.value)
    assert (str(error), error.problems) == (str(raised.value), raised.value.problems)


def test_version_1_of_the_pickles_still_loads():
    program, result, error = pickle.loads(Path(__file__).with_name("stored.v1.pickle").read_bytes())
    assert program.run("a", max_steps=3) == result
    assert fields(result) == (b"\xff", "limit", "step-limit", 3, 1, 4)
    assert result.state == {"pointer": 0, "tape": [97]}
    assert [(problem.line, problem.column) for problem in error.problems] == [(1, 2)]


def test_the_examples_in_the_docs_hold():
    page = Path(__file__).parents[2] / "docs" / "python.md"
    text = page.read_text(encoding="utf-8").replace("\n```", "\n\n```") + esojit.__doc__
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "docs", str(page), 0))
    assert failed == 0 < tried
