"""Saves a trained network for emu's rule `neural`."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike


def save_network(
    path: str | os.PathLike[str],
    layers: Iterable[tuple[ArrayLike, ArrayLike]],
    activation: Literal["relu", "tanh"] = "relu",
    *,
    mean: ArrayLike = 0.0,
    scale: ArrayLike = 1.0,
) -> None:
    """Writes a multilayer perceptron whose highest output is the level to choose.

    Each layer is its weights, with a row for each output as in PyTorch, and its biases. If the network was trained on
    `(features - mean) / scale`, that is folded into the first layer.
    """
    written: list[dict[str, object]] = []
    for given_weights, given_biases in layers:
        weights, biases = np.asarray(given_weights, np.float64), np.asarray(given_biases, np.float64)
        if weights.ndim != 2 or biases.shape != weights.shape[:1]:
            raise ValueError(
                f"layer {len(written) + 1} has weights of shape {weights.shape} and biases of shape {biases.shape}; "
                "expected (outputs, inputs) and (outputs,)"
            )
        if not written:
            weights = weights / np.asarray(scale, np.float64)
            biases = biases - (weights * np.asarray(mean, np.float64)).sum(axis=1)
        written.append({"weights": weights.tolist(), "biases": biases.tolist()})
    text = json.dumps({"format": 1, "activation": activation, "layers": written}, allow_nan=False)
    Path(path).write_text(text + "\n")
