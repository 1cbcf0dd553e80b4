"""Measures steps a second of CPU time, counting both Python and emu: python benchmark.py EXPERIMENT."""

import os
import sys

import numpy as np

import dashemu.gym


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def main() -> None:
    for episodes, rounds in ((1, 20_000), (16, 10_000), (256, 2_000)):
        began = cpu_seconds()
        envs = dashemu.gym.StreamingVectorEnv(sys.argv[1], episodes)
        levels = np.random.default_rng(1).integers(envs.batch.levels, size=(rounds, episodes))
        envs.reset(seed=1)
        steps = 0
        for actions in levels:
            _, _, terminated, truncated, _ = envs.step(actions)
            steps += episodes - int((terminated | truncated).sum())  # an ending is followed by a step that only resets
        envs.close()
        print(f"{episodes:4} episodes at once: {steps / (cpu_seconds() - began):9,.0f} steps a CPU second")


if __name__ == "__main__":
    main()
