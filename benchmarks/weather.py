"""What a winter of noisy hourly weather costs, beside the loop that a user would write.

Run ``python -m benchmarks.weather`` from the project's root. It prints tables for
docs/benchmarks.md. Each call takes turns with the loop, so that they share any noise.
"""

import tracemalloc
import warnings
from functools import partial

import numpy as np
from scipy.signal import lfilter

import stefanlib as sl

from .boundaries import seconds
from .peers import plain_loop

BETA, BIOT, HOUR = 16, 0.4, 1.7  # about 5 cm of ice under 18 W/(m^2 K), in units of 10 K
LAWS = [(0, 0), (1, 0), (10, 0), (100, 0), (10, 1), (75, 7.6), (1, 3), (1000, 0.5)]


def winter(hours: int) -> tuple[np.ndarray, np.ndarray]:
    """Return air with a season, a day, and a random change of 1 K each hour that fades in 20."""
    hour = np.arange(hours + 1)
    noise = lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=hour.size))
    celsius = -14 - 6 * np.sin(np.pi * hour / 4000) ** 2 + 3 * np.sin(np.pi * hour / 12) + noise
    return HOUR * hour, np.minimum(celsius, -0.5) / 10


def solve(table: tuple[np.ndarray, np.ndarray], law: tuple[float, float]) -> sl.Solution:
    with warnings.catch_warnings(action="ignore", category=sl.AccuracyWarning):
        return sl.solve(sl.Problem(BETA, *law, biot=BIOT, ambient=table), table[0][-1], rtol=1e-3)


def beside_the_loop() -> None:
    table = winter(4000)
    loop = partial(plain_loop, BETA, BIOT, *table)
    gap = abs(loop() / solve(table, (0, 0)).interface(table[0][-1]) - 1)
    print(f"The loop's final thickness is {gap:.0e} from that of solve.\n")
    print("| gamma | eta | Cost, over the loop | Estimate |\n|---|---|---|---|")
    for law in LAWS:
        unit, cost = seconds(loop, partial(solve, table, law), repeats=3)
        estimate = solve(table, law).error_estimate
        print(f"| {law[0]} | {law[1]} | {cost / unit:.1f} | {estimate:.1e} |", flush=True)


def ten_winters() -> None:
    print("\n| gamma | eta | Ten winters over one: time | Peak memory |\n|---|---|---|---|")
    for law in (LAWS[0], LAWS[2]):  # tracing the memory makes this take some minutes
        calls = [partial(solve, winter(hours), law) for hours in (4000, 40_000)]
        short, long = seconds(*calls, repeats=3)
        peaks = []
        for call in calls:
            tracemalloc.start()
            call()
            peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
            tracemalloc.stop()
        print(f"| {law[0]} | {law[1]} | {long / short:.1f} | {' to '.join(peaks)} |", flush=True)


if __name__ == "__main__":
    beside_the_loop()
    ten_winters()
