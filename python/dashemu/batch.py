"""Steps many episodes in one `emu env` process."""

from __future__ import annotations

import base64
import contextlib
import json
import os
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray


class EmuError(Exception):
    """emu could not be started, refused a request or failed."""


class Ending(TypedDict):
    """An episode that has just ended."""

    episode: int  # its place in the batch
    run: int
    truncated: bool  # the run's duration cut it off
    metrics: dict[str, float]  # as in sessions.csv


@dataclass(frozen=True)
class Step:
    """What a batch answers, with a row or an item for each episode."""

    features: NDArray[np.float32]
    rewards: NDArray[np.float64]
    ended: list[Ending]
    observations: list[dict[str, Any]]  # empty unless the batch was made with full=True


class Batch:
    """Episodes of one experiment that step together.

    An episode that has ended ignores its next level, and begins the next run with a reward of 0.

    `settings` overrides keys as `--set` does, `full` adds all that an outside rule would get, and `emu` is the
    program: by default that in the variable EMU_PROGRAM, or else the one on the PATH.
    """

    def __init__(
        self,
        experiment: str | os.PathLike[str],
        episodes: int = 1,
        *,
        settings: Mapping[str, object] | None = None,
        variant: str | None = None,
        client: int = 0,
        history: int = 10,
        full: bool = False,
        workers: int | None = None,
        allow_exec: bool = False,
        emu: str | os.PathLike[str] | None = None,
    ) -> None:
        program = os.fspath(emu or os.environ.get("EMU_PROGRAM", "emu"))
        command = [program, "env", os.fspath(experiment), f"--client={client}", f"--history={history}"]
        command += [f"--set={key}={_toml(value)}" for key, value in (settings or {}).items()]
        if variant is not None:
            command.append(f"--variant={variant}")
        if workers is not None:
            command.append(f"--workers={workers}")
        if allow_exec:
            command.append("--allow-exec")
        try:
            self._process = subprocess.Popen(command, bufsize=1 << 16, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            raise EmuError(f"cannot start {program!r}: {error.strerror}; set EMU_PROGRAM to emu's path") from error
        self._observe = "both" if full else "features"
        self._owner = os.getpid()
        self._waiting = False
        try:
            description = self._ask({"type": "describe"})
        except BaseException:
            self.close()
            raise
        self.episodes = episodes
        self.levels: int = description["levels"]
        self.bitrates_kbps: list[float] = description["bitrates_kbps"]
        self.feature_names: list[str] = description["features"]

    def reset(self, seed: int | None = None, run: int | None = None) -> Step:
        """Begins new episodes: with a seed from its run 0, and without one from the next run not yet played."""
        request = {"type": "reset", "episodes": self.episodes, "observe": self._observe, "seed": seed, "run": run}
        return self._read_step(self._ask(request))

    def step(self, levels: ArrayLike, restart: Sequence[int] = ()) -> Step:
        """Asks for a level in each episode, and plays each up to its next decision.

        The episodes at the places in `restart` are given up, and begin their next run as if they had ended.
        """
        return self._read_step(self._ask({"type": "step", "levels": np.asarray(levels).tolist(), "restart": restart}))

    def close(self) -> None:
        """Ends the process. It may be called again, and does nothing in a forked copy of the batch."""
        assert self._process.stdin is not None
        if self._process.stdin.closed or os.getpid() != self._owner:
            return
        if self._waiting:
            self._process.terminate()
        # Closing the pipe is not enough, since a process that was forked meanwhile holds it open.
        self._process.communicate(b'\n{"type": "close"}\n')

    def __enter__(self) -> Batch:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, request: Mapping[str, object]) -> dict[str, Any]:
        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin is not None and stdout is not None
        if stdin.closed:
            raise EmuError("the environment is closed")
        if self._waiting:
            # Its answer would be taken for this request's.
            raise EmuError("an earlier request was interrupted; make a new environment")
        line = json.dumps(request, default=int).encode() + b"\n"
        self._waiting = True
        with contextlib.suppress(BrokenPipeError):
            stdin.write(line)
            stdin.flush()
        reply = stdout.readline()
        self._waiting = False
        if not reply:
            raise EmuError(f"emu ended with exit code {self._process.wait()}; its error output says why")
        answer: dict[str, Any] = json.loads(reply)
        if "error" in answer:
            raise EmuError(answer["error"])
        return answer

    def _read_step(self, answer: Mapping[str, Any]) -> Step:
        features = np.frombuffer(base64.b64decode(answer["features"]), dtype="<f4").astype(np.float32)
        rewards = np.array(answer["rewards"], dtype=np.float64)
        return Step(features.reshape(len(rewards), -1), rewards, answer["ended"], answer.get("observations", []))


def _toml(value: object, *, nested: bool = False) -> str:
    """Writes a value for --set, where a string at the top needs no quotes."""
    if isinstance(value, os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, bool) or (isinstance(value, str) and nested):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_toml(item, nested=True)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_toml(item, nested=True) for item in value) + "]"
    return str(value)
