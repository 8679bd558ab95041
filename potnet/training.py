"""Further training of a network's zero layer by gradient descent."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import log_softmax, logsumexp

from .checks import positive, whole_number
from .network import Network
from .progress import progress

BATCH = 128
SHARPNESS = 40  # the logit of a typical reference's P.r; chosen, like the rate, on the training set


def loss_and_gradient(weights: np.ndarray, x: np.ndarray, own: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the mean log of the softmax share that goes to each input's own class.

    weights: (N, features); x: (n, features); own: (n, N) bool, true where a reference has the input's class.
    No library's classifier has this loss, in which several outputs share a class.
    """
    log_share = log_softmax(x @ weights.T, axis=1)
    log_own = np.where(own, log_share, -np.inf)
    log_total = logsumexp(log_own, axis=1, keepdims=True)
    return -float(log_total.mean()), (np.exp(log_share) - np.exp(log_own - log_total)).T @ x / len(x)


def train(
    net: Network, x: np.ndarray, labels: np.ndarray, epochs: int, rate: float = 0.03, seed: Any = 0
) -> Iterator[Network]:
    """Yield the network after each epoch of Adam on charges x. The rate falls to zero along the way."""
    epochs, rate = whole_number(epochs, "epochs", 0), positive(rate, "rate", "number")
    if not np.isin(labels, net.classes).all():
        raise ValueError("every label must be one of the network's classes: add a reference for it first")
    # In these units inputs have length 1 and weights give logits, whatever q and the images' scale are.
    inputs = x.reshape(len(x), -1)
    length = float(np.sqrt(np.einsum("np,np->", inputs, inputs, dtype=float) / len(x))) or 1.0
    volts = float(net.field.energy(net.references).mean()) / SHARPNESS or 1.0
    weights = np.column_stack([net.potentials.reshape(len(net), -1) * length, net.biases]) / volts
    mean, square, step = np.zeros_like(weights), np.zeros_like(weights), 0
    starts, rng = range(0, len(x), BATCH), np.random.default_rng(seed)
    for _ in progress(range(epochs), "training"):
        order = rng.permutation(len(x))
        for batch in (order[start : start + BATCH] for start in starts):
            with_bias = np.column_stack([inputs[batch] / length, np.ones(len(batch))])
            _, gradient = loss_and_gradient(weights, with_bias, labels[batch, None] == net.labels)
            pace = rate * (1 - step / (epochs * len(starts)))
            step += 1
            mean += 0.1 * (gradient - mean)
            square += 0.001 * (gradient**2 - square)
            weights -= pace * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
        tables = (weights[:, :-1] * volts / length).reshape(net.potentials.shape)
        yield net.with_weights(tables, weights[:, -1] * volts)
