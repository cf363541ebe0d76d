"""The examples, and the benchmark's comparison of outputs."""

import random
import shutil
from pathlib import Path

import dask_search
import golf_check
import pytest
import short_runs
from distributed import Client

import esojit

CONTEST = Path(__file__).parents[2] / "examples" / "contest"


def entry(name):
    return esojit.Program((CONTEST / name).read_bytes(), language="cosmo8", dialect="original")


def test_hypothesis_shrinks_a_failure_and_finds_none_in_a_right_solution():
    assert golf_check.smallest_failure(entry("hasty.asm")) == [1, 0]
    assert golf_check.smallest_failure(entry("short.asm")) is None


def test_a_search_runs_on_worker_processes():
    with dask_search.local_cluster(workers=2) as cluster, Client(cluster) as client:
        best = dask_search.search(client, b"Hi", tasks=4, tries=500)
        program = esojit.Program(best.source, language="brainfuck")
        remote = client.submit(esojit.Program.run, program, max_steps=10_000).result()
    assert best.result.output == b"Hi"
    assert (remote, remote.state) == (best.result, program.run().state)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_benchmarks_three_ways_give_the_same_outputs(tmp_path):
    rng = random.Random(1)
    programs = [short_runs.random_program(rng) for _ in range(2000)]
    outputs = short_runs.naive_c(tmp_path)(programs)
    assert outputs == short_runs.in_a_loop(programs) == short_runs.all_at_once(programs)
    assert sum(len(output) > 1000 for output in outputs) > 10
