"""Run with `python -m unittest discover -s tests`, with emu on the PATH or in EMU_PROGRAM."""

import csv
import os
import subprocess
import tempfile
import threading
import unittest
import warnings
from pathlib import Path

import gymnasium
import numpy as np
from gymnasium.utils.env_checker import check_env
from gymnasium.wrappers.vector import RecordEpisodeStatistics

import dashemu
import dashemu.gym

WORLD = """
seed = 5
runs = 6
catalog = { bitrates = ["500kbps", "1.5Mbps", "4Mbps"], segment = "2s", length = "20s", vbr = 0.3 }
access = { rate = "2Mbps", fading = "rayleigh", latency = "50ms" }
clients.abandon = false  # so that each segment is one step
"""
SEGMENTS = 10


class EnvironmentTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.experiment = self.folder / "world.toml"
        self.experiment.write_text(WORLD)

    def qoe_of_runs(self, rule: str) -> list[float]:
        """Each run's qoe_linear under `emu run`."""
        out = self.folder / "results"
        command = [os.environ.get("EMU_PROGRAM", "emu"), "run", self.experiment, "--out", out]
        subprocess.run([*command, "--set", f"clients.abr={rule}"], check=True, capture_output=True)
        with (out / "sessions.csv").open() as file:
            return [float(row["qoe_linear"]) for row in csv.DictReader(file)]

    def test_gymnasium_finds_no_fault(self) -> None:
        for full in (False, True):
            env = gymnasium.make("dashemu/Streaming-v0", experiment=self.experiment, full=full)
            with env, warnings.catch_warnings():
                warnings.simplefilter("error")
                check_env(env.unwrapped)

    def test_episodes_are_the_runs_of_the_experiment(self) -> None:
        with dashemu.gym.StreamingEnv(self.experiment) as env:
            for run, want in enumerate(self.qoe_of_runs('{name="fixed",level=1}')):
                env.reset(seed=None if run else 5)
                steps = [env.step(1) for _ in range(SEGMENTS)]
                self.assertEqual([step[2] for step in steps], [False] * (SEGMENTS - 1) + [True])
                self.assertAlmostEqual(sum(step[1] for step in steps) / SEGMENTS, want)
                self.assertAlmostEqual(steps[-1][4]["metrics"]["qoe_linear"], want)
            self.assertRaises(gymnasium.error.ResetNeeded, env.step, 1)

    def test_a_vector_environment_resets_itself(self) -> None:
        envs = RecordEpisodeStatistics(gymnasium.make_vec("dashemu/Streaming-v0", 3, experiment=self.experiment))
        self.addCleanup(envs.close)
        envs.reset(seed=5)
        returns: list[float] = []
        for _ in range(2 * SEGMENTS + 1):
            features, _, terminated, _, info = envs.step(np.ones(3, np.int64))
            self.assertIn(features, envs.observation_space)
            if terminated.any():
                returns += list(info["episode"]["r"] / SEGMENTS)
                np.testing.assert_allclose(info["metrics"]["qoe_linear"], returns[-3:])
                self.assertEqual(list(info["run"]), list(range(len(returns) - 3, len(returns))))
        np.testing.assert_allclose(returns, self.qoe_of_runs('{name="fixed",level=1}'), atol=1e-6)

    def test_a_duration_truncates(self) -> None:
        with dashemu.gym.StreamingEnv(self.experiment, settings={"duration": "1ms"}) as env:
            env.reset()
            self.assertEqual(env.step(0)[2:4], (False, True))

    def test_a_saved_network_chooses_in_emu_as_it_does_here(self) -> None:
        random = np.random.default_rng(1)
        with dashemu.Batch(self.experiment, 6, history=3) as batch:
            inputs = len(batch.feature_names)
            layers = [(random.normal(size=shape), random.normal(size=shape[0])) for shape in ((9, inputs), (3, 9))]
            mean, scale = random.uniform(0, 3, inputs), random.uniform(1, 3, inputs)
            step = batch.reset(5)
            chosen: set[int] = set()
            for _ in range(SEGMENTS):
                hidden = np.tanh((step.features - mean) / scale @ layers[0][0].T + layers[0][1])
                levels = (hidden @ layers[1][0].T + layers[1][1]).argmax(axis=1)
                chosen.update(levels.tolist())
                step = batch.step(levels)
        self.assertGreater(len(chosen), 1)
        weights = self.folder / "policy.json"
        dashemu.save_network(weights, layers, "tanh", mean=mean, scale=scale)
        want = [ending["metrics"]["qoe_linear"] for ending in step.ended]
        np.testing.assert_allclose(self.qoe_of_runs(f'{{name="neural",weights="{weights}"}}'), want, atol=1e-6)

    def test_close_does_not_wait_for_forked_processes(self) -> None:
        env = dashemu.gym.StreamingEnv(self.experiment)
        env.reset()
        forked = gymnasium.vector.AsyncVectorEnv([lambda: dashemu.gym.StreamingEnv(self.experiment)], context="fork")
        self.addCleanup(forked.close)
        closing = threading.Thread(target=env.close, daemon=True)
        closing.start()
        closing.join(timeout=60)
        self.assertFalse(closing.is_alive())
        forked.reset()

    def test_max_episode_steps_truncates_as_gymnasiums_own_limit_does(self) -> None:
        for limit in (3, SEGMENTS, SEGMENTS + 2):
            flags = []
            for mode in ("vector_entry_point", "sync"):
                envs = gymnasium.make_vec(
                    "dashemu/Streaming-v0", 2, mode, experiment=self.experiment, max_episode_steps=limit
                )
                self.addCleanup(envs.close)
                envs.reset(seed=1)
                flags.append([envs.step(np.zeros(2, np.int64))[2:4] for _ in range(25)])
            np.testing.assert_array_equal(*flags)

    def test_mistakes_are_named_and_change_nothing(self) -> None:
        with dashemu.Batch(self.experiment, 2, settings={"catalog.bitrates": ["1Mbps", "2Mbps"]}) as batch:
            batch.reset()
            self.assertRaisesRegex(dashemu.EmuError, "episode 1: there is no level 2", batch.step, [0, 2])
            np.testing.assert_allclose(batch.step([0, 1]).rewards, [1, 2])
        self.assertRaisesRegex(dashemu.EmuError, "closed", batch.reset)
        self.assertRaisesRegex(dashemu.EmuError, "cannot start", dashemu.Batch, self.experiment, emu=self.folder / "no")
