"""Times both subset problems, by default on 25 vertices, and prints their peak resident memory."""

import argparse
import math
import time

import crestline as cl
import numpy as np
from resident import added_peak


def report(name, solve):
    with added_peak() as added:
        start = time.perf_counter()
        answer = solve()
        seconds = time.perf_counter() - start
    print(f"| {name} | {seconds:.2f} s | {added.bytes / 1e6:.0f} MB |", flush=True)
    return answer


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("n", type=int, nargs="?", default=25)
    n = parser.parse_args().n
    weights = np.random.default_rng(1).random((n, n))
    print("| problem | time | peak memory |\n|---|---|---|")
    path = report(f"`hamiltonian_path`, n = {n}", lambda: cl.hamiltonian_path(weights))
    assert sorted(path.vertices) == list(range(n))
    assert math.isclose(path.value, weights[path.vertices[:-1], path.vertices[1:]].sum())
    # Every subset of a star's leaves occurs, which is the worst case.
    star = cl.Dag([0] * n, range(1, n + 1))
    orders = report(f"`count_orders`, n = {n}", star.count_orders)
    assert orders == math.factorial(n)


if __name__ == "__main__":
    main()
