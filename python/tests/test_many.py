"""`run_many`, and runs beside threads, signals and forks."""

import os
import signal
import subprocess
import sys
import threading

import pytest

import esojit

# No engine can fold this loop away, and it does not end.
FOR_EVER = "+[>+[->+<]<]"
unix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


@pytest.mark.parametrize("jobs", [None, 1, 3, 10**30])
def test_results_keep_the_order_of_an_iterator(jobs):
    items = [("+" * (n // 3 % 50) + "[->+<]" + ",." + "<<" * (n % 7 == 0), bytes([n % 256])) for n in range(500)]
    results = esojit.run_many(iter(items), language="brainfuck", jobs=jobs, max_steps=150)
    expected = [esojit.run(source, language="brainfuck", input=text, max_steps=150) for source, text in items]
    assert results == expected
    assert [result.state for result in results] == [result.state for result in expected]
    assert {result.status for result in results} == {"halted", "fault", "limit"}


def test_the_order_holds_from_batch_to_batch():
    results = esojit.run_many(((",.,.,.", n.to_bytes(3, "big")) for n in range(70_000)), language="brainfuck")
    assert [int.from_bytes(result.output, "big") for result in results] == list(range(70_000))
    assert esojit.run_many([], language="cow") == []


def test_a_source_that_does_not_load_is_a_result():
    bad, good = esojit.run_many([["+\n [", None], ("+.", "")], language="brainfuck")
    assert (bad.status, bad.reason, bad.output, bad.steps, bad.state) == ("load-error", None, b"", 0, None)
    assert (bad.line, bad.column) == bad.problems[0][:2] == (2, 2)
    assert (good.status, good.output) == ("halted", b"\x01")


def test_bad_items_and_the_iterators_own_errors_are_raised():
    for items in (5, ["+."], [("+",)], [("+", "", "")], [(1, "")], [("+", 1)]):
        with pytest.raises(TypeError):
            esojit.run_many(items, language="brainfuck")
    for jobs, error in ((0, ValueError), (-1, ValueError), (1.5, TypeError)):
        with pytest.raises(error):
            esojit.run_many([], language="brainfuck", jobs=jobs)
    with pytest.raises(ZeroDivisionError):
        esojit.run_many((("+" * (1 // n), "") for n in (1, 0)), language="brainfuck")


def test_one_program_serves_many_threads():
    program = esojit.Program("oom MOO MOo moO MoO MoO mOo moo moO OOM", language="cow")
    outputs = {}

    def run_some(first):
        outputs.update({n: int(program.run(str(n), jit_threshold=0).output) for n in range(first, 400, 4)})

    threads = [threading.Thread(target=run_some, args=(first,)) for first in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert outputs == {n: 2 * n for n in range(400)}


def python(script):
    """Runs `script` in a process of its own, which a hang or a crash cannot take the tests down with."""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False)
    assert (ran.returncode, ran.stderr) == (0, "")
    return ran.stdout


@unix_only
@pytest.mark.parametrize(
    "call",
    [
        f"esojit.run({FOR_EVER!r}, language='brainfuck')",
        f"esojit.Program({FOR_EVER!r}, language='brainfuck').run(interp=True, timeout=9999)",
        "esojit.run('POUNCE ON 99999999\\nDOZE', language='boxcat')",
        "esojit.run('GET STUCK', language='boxcat')",
        f"esojit.run_many([({FOR_EVER!r}, '')] * 9, language='brainfuck')",
        "esojit.run_many(itertools.repeat(('+[>+[->+<]<]', '')), language='brainfuck', max_steps=10**6)",
    ],
)
def test_ctrl_c_from_a_python_thread_ends_a_run(call):
    """The thread that sends the signal can run only because the call has released the interpreter's lock."""
    script = f"""
import itertools, os, signal, threading, esojit
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    threading.Timer(0.2, os.kill, (os.getpid(), {signal.SIGINT.value})).start()
    {call}
except KeyboardInterrupt:
    print(esojit.run('MoO OOM', language='cow').output)
"""
    assert python(script) == "b'1\\n'\n"


@unix_only
def test_a_forked_process_runs_with_timeouts_threads_and_seeds_of_its_own():
    script = f"""
import os, esojit
program = esojit.Program({FOR_EVER!r}, language='brainfuck')
def work():
    timed = program.run(timeout=0.2, jit_threshold=0)
    many = esojit.run_many([({FOR_EVER!r}, '')] * 2, language='brainfuck', timeout=0.1)
    assert [result.reason for result in [timed, *many]] == ['timeout'] * 3
    print(esojit.run('SNIFF CATNIP', language='boxcat').seed, flush=True)
work()
for _ in range(2):
    if os.fork() == 0:
        work()
        os._exit(0)
    assert os.wait()[1] == 0
"""
    assert len(set(python(script).split())) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_memory_that_the_system_refuses_is_an_exception_and_results_keep_no_tape():
    script = """
import resource, esojit
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
runaway = esojit.Program('+[>+]', language='brainfuck', cell_bits=32)
print({result.reason for result in [runaway.run(max_memory=4 << 20) for _ in range(30)]})
try:
    runaway.run(max_memory=1 << 40)
except MemoryError:
    print('refused')
"""
    assert python(script) == "{'memory-limit'}\nrefused\n"
