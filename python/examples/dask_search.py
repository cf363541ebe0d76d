"""Searches for a short Brainfuck program that prints a given text, on all the workers of a Dask cluster.

    python dask_search.py Hi                       # on a cluster of local processes
    python dask_search.py Hi tcp://SCHEDULER:8786  # on yours, whose workers have esojit installed

Each task tries many changes to the best program so far, and sends back the best of them with its result.
"""

import random
import sys
from typing import NamedTuple

from distributed import Client, LocalCluster

import esojit

PIECES = ["", "+", "-", "++", "--", "+++", "---", ">", "<", ".", "[->+++<]>", "[->++++++++<]>", "[--->+<]>"]


class Candidate(NamedTuple):
    source: str
    result: esojit.Result


def mutate(source: str, rng: random.Random) -> str:
    """Replaces a few short stretches of `source`. Brackets may come apart, and the program then does not load."""
    for _ in range(rng.randint(1, 3)):
        start = rng.randint(0, len(source))
        source = source[:start] + rng.choice(PIECES) + source[start + rng.randint(0, 2) :]
    return source


def cost(candidate: Candidate, target: bytes) -> tuple[bool, int, int]:
    """Lower is better: a program should halt, then come near `target`, and then be short."""
    output = candidate.result.output
    distance = sum(abs(got - wanted) for got, wanted in zip(output, target, strict=False))
    distance += 256 * abs(len(output) - len(target))
    return candidate.result.status != "halted", distance, len(candidate.source)


def explore(seed: int, parent: str, target: bytes, tries: int) -> Candidate:
    """One task: the best of `parent` and its mutants. Dask fills the cores, so the task takes one thread."""
    rng = random.Random(seed)
    sources = [parent, *(mutate(parent, rng) for _ in range(tries))]
    results = esojit.run_many(((source, b"") for source in sources), language="brainfuck", max_steps=10_000, jobs=1)
    return min(map(Candidate, sources, results), key=lambda candidate: cost(candidate, target))


def search(client: Client, target: bytes, tasks: int = 8, tries: int = 2000, rounds: int = 200) -> Candidate | None:
    """The first program found that prints `target` and halts, or None if `rounds` are not enough."""
    parent = ""
    for first_seed in range(0, rounds * tasks, tasks):
        futures = client.map(explore, range(first_seed, first_seed + tasks), parent=parent, target=target, tries=tries)
        candidates: list[Candidate] = client.gather(futures)
        best = min(candidates, key=lambda candidate: cost(candidate, target))
        if best.result.status == "halted" and best.result.output == target:
            return best
        parent = best.source
    return None


def local_cluster(workers: int | None = None) -> LocalCluster:
    """Worker processes on this machine, which only this machine can reach."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    target = sys.argv[1].encode()
    if len(sys.argv) == 3:
        with Client(sys.argv[2]) as client:
            best = search(client, target)
    else:
        with local_cluster() as cluster, Client(cluster) as client:
            best = search(client, target)
    if best is None:
        sys.exit("no program was found")
    print(best.source)
    print(f"{len(best.source)} instructions, {best.result.steps} steps", file=sys.stderr)


if __name__ == "__main__":
    main()
