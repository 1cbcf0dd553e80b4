"""Gymnasium environments. Importing this module registers "dashemu/Streaming-v0"."""

from __future__ import annotations

import os
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from dashemu.batch import Batch, Step

Features = NDArray[np.float32]
Info = dict[str, Any]


def _feature_space(batch: Batch) -> Box:
    low = np.array([-200 if name == "snr_db" else 0 for name in batch.feature_names], dtype=np.float32)
    return Box(low, 1e9, dtype=np.float32)


def _first_seed(started: bool, seed: int | None, random: np.random.Generator) -> int | None:
    """An environment that is never given a seed draws one, so that copies of it play different episodes."""
    if seed is None and not started:
        return int(random.integers(1 << 62))
    return seed if seed is None else seed % (1 << 63)


class StreamingEnv(gymnasium.Env[Features, np.int64]):
    """One client's choices of level. The keyword arguments are those of `dashemu.Batch`.

    `reset(seed=s)` plays run 0 of that seed, each `reset()` the next run, and `options={"run": r}` that run. The last
    step's info has the session's "metrics", and with `full=True` every info has the whole "observation".
    """

    def __init__(self, experiment: str | os.PathLike[str], render_mode: None = None, **options: Any) -> None:
        self.batch = Batch(experiment, 1, **options)
        self.render_mode = render_mode
        self.observation_space = _feature_space(self.batch)
        self.action_space = Discrete(self.batch.levels)
        self._started = False
        self._playing = False

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Features, Info]:
        super().reset(seed=seed)
        step = self.batch.reset(_first_seed(self._started, seed, self.np_random), (options or {}).get("run"))
        self._started = self._playing = True
        return step.features[0], self._info(step)

    def step(self, action: np.int64 | int) -> tuple[Features, float, bool, bool, Info]:
        if not self._playing:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset")
        step = self.batch.step(np.reshape(action, 1))
        self._playing = not step.ended
        truncated = bool(step.ended) and step.ended[0]["truncated"]
        terminated = bool(step.ended) and not truncated
        return step.features[0], float(step.rewards[0]), terminated, truncated, self._info(step)

    def close(self) -> None:
        self.batch.close()

    @staticmethod
    def _info(step: Step) -> Info:
        info: Info = {}
        if step.observations:
            info["observation"] = step.observations[0]
        if step.ended:
            info["run"] = step.ended[0]["run"]
            info["metrics"] = step.ended[0]["metrics"]
        return info


class StreamingVectorEnv(VectorEnv[Features, NDArray[np.int64], NDArray[Any]]):
    """Many episodes in one process, which is much faster than as many copies of `StreamingEnv`.

    They share one seed and play different runs of it. An episode that has ended is reset by the next step, as is
    one that `max_episode_steps` has truncated.
    """

    def __init__(
        self,
        experiment: str | os.PathLike[str],
        num_envs: int = 1,
        render_mode: None = None,
        max_episode_steps: int | None = None,
        **options: Any,
    ) -> None:
        # As in gymnasium.make, -1 means no limit.
        self._most_steps = np.inf if max_episode_steps is None or max_episode_steps == -1 else max_episode_steps
        if self._most_steps < 1:
            raise ValueError(f"max_episode_steps must be at least 1, got {max_episode_steps}")
        self.batch = Batch(experiment, num_envs, **options)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.render_mode = render_mode
        self.num_envs = num_envs
        self.single_observation_space = _feature_space(self.batch)
        self.single_action_space = Discrete(self.batch.levels)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._started = False
        self._steps = np.zeros(num_envs, np.int64)  # of each episode; -1 if the next step resets it

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Features, Info]:
        super().reset(seed=seed)
        if "reset_mask" in (options or {}):
            raise ValueError("the episodes of a batch can only be reset together")
        step = self.batch.reset(_first_seed(self._started, seed, self.np_random), (options or {}).get("run"))
        self._started = True
        self._steps[:] = 0
        return step.features, self._info(step)

    def step(
        self, actions: NDArray[np.int64]
    ) -> tuple[Features, NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_], Info]:
        step = self.batch.step(actions, restart=np.flatnonzero(self._steps < 0).tolist())
        self._steps += 1
        terminated, truncated = np.zeros(self.num_envs, np.bool_), self._steps >= self._most_steps
        for ending in step.ended:
            flags = truncated if ending["truncated"] else terminated
            flags[ending["episode"]] = True
        self._steps[terminated | truncated] = -1
        return step.features, step.rewards, terminated, truncated, self._info(step)

    def close_extras(self, **_: Any) -> None:
        self.batch.close()

    def _info(self, step: Step) -> Info:
        info: Info = {}
        if step.observations:
            info["observation"] = np.array(step.observations, dtype=object)
            info["_observation"] = np.ones(self.num_envs, np.bool_)
        if not step.ended:
            return info
        # This is Gymnasium's layout, in which each key has an array and a mask. Its own _add_info is too slow.
        places = [ending["episode"] for ending in step.ended]
        names = list({name: None for ending in step.ended for name in ending["metrics"]})
        table = np.full((len(names), self.num_envs), np.nan)
        table.T[places] = [[ending["metrics"].get(name, np.nan) for name in names] for ending in step.ended]
        masks = ~np.isnan(table)
        table[~masks] = 0
        info["metrics"] = dict(zip([*names, *(f"_{name}" for name in names)], [*table, *masks], strict=True))
        info["run"], info["_run"] = np.zeros(self.num_envs, np.int64), np.zeros(self.num_envs, np.bool_)
        info["run"][places] = [ending["run"] for ending in step.ended]
        info["_run"][places] = True
        info["_metrics"] = info["_run"].copy()
        return info


gymnasium.register(
    "dashemu/Streaming-v0", entry_point="dashemu.gym:StreamingEnv", vector_entry_point="dashemu.gym:StreamingVectorEnv"
)
