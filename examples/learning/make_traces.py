"""Writes synthetic traces to traces/train and traces/test, in Pensieve's format."""

from pathlib import Path

import numpy as np

SECONDS = 400


def main() -> None:
    random = np.random.default_rng(1)
    for name, count in (("train", 400), ("test", 200)):
        folder = Path("traces", name)
        folder.mkdir(parents=True, exist_ok=True)
        for number in range(count):
            # The logarithm of the rate jumps between states around the trace's own mean, with noise each second.
            jumps = random.random(SECONDS) < 1 / random.uniform(5, 40)
            states = random.normal(0, random.uniform(0.2, 0.7), SECONDS + 1)[np.cumsum(jumps)]
            noise = random.normal(0, random.uniform(0.05, 0.4), SECONDS)
            mbps = np.exp(random.uniform(np.log(0.7), np.log(4)) + states + noise)
            np.savetxt(folder / f"{number:03}.txt", np.column_stack([np.arange(SECONDS), mbps]), fmt=["%d", "%.4f"])


if __name__ == "__main__":
    main()
