"""Trains a bitrate rule by proximal policy optimization (Schulman et al., 2017), with NumPy alone."""

from __future__ import annotations

import argparse
import itertools
import os
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # matrices this small only lose by more

import numpy as np
from numpy.typing import NDArray

import dashemu

Array = NDArray[np.float32]

EPISODES = 256
STEPS = 48  # of each episode between two updates
HIDDEN = 64
EPOCHS, MINIBATCH = 2, 1024
DISCOUNT, TRACE_DECAY = 0.97, 0.9
CLIP = 0.2
REWARD_SCALE = 0.1


class Network:
    """A perceptron with ReLU between its layers, trained by Adam."""

    def __init__(self, sizes: list[int], random: np.random.Generator) -> None:
        self.weights: list[Array] = [
            random.normal(0, np.sqrt(2 / inputs), (outputs, inputs)).astype(np.float32)
            for inputs, outputs in itertools.pairwise(sizes)
        ]
        self.weights[-1] *= 0.01
        self.biases: list[Array] = [np.zeros(outputs, np.float32) for outputs in sizes[1:]]
        self.moments = [(np.zeros_like(p), np.zeros_like(p)) for p in self.weights + self.biases]
        self.updates = 0
        self.inputs: list[Array] = []

    def __call__(self, x: Array) -> Array:
        self.inputs = []
        for weights, biases in zip(self.weights, self.biases, strict=True):
            self.inputs.append(np.maximum(x, 0) if self.inputs else x)
            x = self.inputs[-1] @ weights.T + biases
        return x

    def descend(self, gradient: Array, rate: float) -> None:
        """Takes a step, given the gradient of each row's loss at the outputs of the last call."""
        of_weights: list[Array] = []
        of_biases: list[Array] = []
        gradient = gradient / np.float32(len(gradient))
        for weights, inputs in zip(self.weights[::-1], self.inputs[::-1], strict=True):
            of_weights.insert(0, gradient.T @ inputs)
            of_biases.insert(0, gradient.sum(axis=0))
            gradient = gradient @ weights * (inputs > 0)
        self.updates += 1
        step = rate * (1 - 0.999**self.updates) ** 0.5 / (1 - 0.9**self.updates)
        for p, g, (mean, square) in zip(self.weights + self.biases, of_weights + of_biases, self.moments, strict=True):
            mean += 0.1 * (g - mean)
            square += 0.001 * (g * g - square)
            p -= step * mean / (np.sqrt(square) + 1e-8)


def log_softmax(scores: Array) -> Array:
    shifted = scores - scores.max(axis=1, keepdims=True)
    result: Array = shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))
    return result


@dataclass
class Experience:
    """A row for each decision."""

    inputs: Array
    levels: NDArray[np.intp]
    log_chances: Array
    advantages: Array
    returns: Array


class Trainer:
    def __init__(self, batch: dashemu.Batch, seed: int) -> None:
        self.batch = batch
        self.random = np.random.default_rng(seed)
        self.step = batch.reset(seed)
        self.mean, self.scale = self.measure_features()
        self.actor = Network([len(self.mean), HIDDEN, HIDDEN, batch.levels], self.random)
        self.critic = Network([len(self.mean), HIDDEN, HIDDEN, 1], self.random)
        self.scores: list[float] = []

    def measure_features(self) -> tuple[Array, Array]:
        """Finds each feature's mean and spread under random choices."""
        seen = []
        for _ in range(STEPS):
            seen.append(self.step.features)
            self.step = self.batch.step(self.random.integers(self.batch.levels, size=EPISODES))
        features = np.concatenate(seen)
        return features.mean(axis=0), np.maximum(features.std(axis=0), np.float32(0.1))

    def inputs(self) -> Array:
        return (self.step.features - self.mean) / self.scale

    def ended(self) -> NDArray[np.bool_]:
        return np.isin(np.arange(EPISODES), [ending["episode"] for ending in self.step.ended])

    def play(self) -> Experience:
        inputs = np.zeros((STEPS, EPISODES, len(self.mean)), np.float32)
        levels = np.zeros((STEPS, EPISODES), np.intp)
        log_chances, rewards, advantages = np.zeros((3, STEPS, EPISODES), np.float32)
        values = np.zeros((STEPS + 1, EPISODES), np.float32)
        playing = np.zeros((STEPS + 1, EPISODES), np.bool_)  # a step after an episode's end only begins the next
        for t in range(STEPS + 1):
            playing[t] = ~self.ended()
            values[t] = self.critic(self.inputs())[:, 0] * playing[t]
            if t == STEPS:
                break
            inputs[t] = self.inputs()
            logs = log_softmax(self.actor(inputs[t]))
            levels[t] = (logs + self.random.gumbel(size=logs.shape)).argmax(axis=1)
            log_chances[t] = logs[np.arange(EPISODES), levels[t]]
            self.step = self.batch.step(levels[t])
            rewards[t] = self.step.rewards * REWARD_SCALE
            self.scores += [ending["metrics"].get("qoe_linear", 0) for ending in self.step.ended]
        later = np.zeros(EPISODES, np.float32)
        for t in reversed(range(STEPS)):
            surprise = rewards[t] + DISCOUNT * values[t + 1] - values[t]
            later = advantages[t] = (surprise + DISCOUNT * TRACE_DECAY * later) * playing[t]
        real = playing[:-1]
        returns = advantages + values[:-1]
        return Experience(inputs[real], levels[real], log_chances[real], advantages[real], returns[real])

    def learn(self, seen: Experience, rate: float, exploration: float) -> None:
        advantages = (seen.advantages - seen.advantages.mean()) / (seen.advantages.std() + 1e-8)
        for _ in range(EPOCHS):
            order = self.random.permutation(len(advantages))
            for rows in np.array_split(order, max(1, len(order) // MINIBATCH)):
                inputs, advantage = seen.inputs[rows], advantages[rows]
                logs = log_softmax(self.actor(inputs))
                chances, chosen = np.exp(logs), np.eye(self.batch.levels, dtype=np.float32)[seen.levels[rows]]
                ratio = np.exp((logs * chosen).sum(axis=1) - seen.log_chances[rows])
                unclipped = np.where(advantage > 0, ratio < 1 + CLIP, ratio > 1 - CLIP)
                of_gain = (ratio * advantage * unclipped)[:, None] * (chosen - chances)
                of_entropy = -chances * (logs - (chances * logs).sum(axis=1, keepdims=True))
                self.actor.descend(-of_gain - exploration * of_entropy, rate)
                error = self.critic(inputs) - seen.returns[rows, None]
                self.critic.descend(np.clip(error, -3, 3), rate)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment")
    parser.add_argument("weights", help="the file to write")
    parser.add_argument("--rounds", type=int, default=int(os.environ.get("ROUNDS", 400)))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with dashemu.Batch(arguments.experiment, EPISODES, history=8) as batch:
        trainer = Trainer(batch, arguments.seed)
        for done in range(1, arguments.rounds + 1):
            left = 1 - (done - 1) / arguments.rounds
            trainer.learn(trainer.play(), rate=1e-3 * left, exploration=0.1 * left**2)
            if trainer.scores and (done % 50 == 0 or done == arguments.rounds):
                print(f"round {done}: qoe_linear {np.mean(trainer.scores):.3f} while training", flush=True)
                trainer.scores.clear()
    layers = zip(trainer.actor.weights, trainer.actor.biases, strict=True)
    dashemu.save_network(arguments.weights, layers, mean=trainer.mean, scale=trainer.scale)


if __name__ == "__main__":
    main()
