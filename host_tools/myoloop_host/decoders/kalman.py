"""Paskett et al. 2021: a steady-state Kalman filter, modified by a threshold on each output.

The state x is the outputs, and z is the features less their baseline:
x[n] = A x[n-1] + noise of covariance W, and z[n] = H x[n] + noise of covariance Q.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from myoloop.errors import MyoloopError
from myoloop_host.decoders.examples import Examples, Scaling
from myoloop_host.decoders.fit import Fit, Options
from myoloop_host.decoders.recipe import Activation, Layer
from myoloop_host.progress import Progress, unwatched
from myoloop_host.recordings.recording import Numbers

THRESHOLDS = np.arange(61) / 100
PUBLISHED_THRESHOLD = 0.2
_COSTS = np.array([1, 3])  # of falling short of a movement, and of making one unasked
_LEAST_NOISE = 1e-3  # in Q, of a feature's variance: differential pairs are nearly collinear


def _regress(x: Numbers, y: Numbers, weights: Numbers) -> tuple[Numbers, Numbers]:
    """The matrix that takes x to y, and the covariance of what it leaves."""
    root = np.sqrt(weights / weights.sum())[:, None]
    matrix = np.linalg.lstsq(root * x, root * y, rcond=1e-6)[0]
    left = root * (y - x @ matrix)
    return matrix.T, left.T @ left


def identify(examples: Examples) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """A, W, H and Q by least squares, from frames whose baseline is zero."""
    x, z = examples.targets, examples.frames
    a, w = _regress(x[:-1], x[1:], 1.0 * (np.diff(examples.takes) == 0))
    h, q = _regress(x, z, examples.weights)
    return a, w + 1e-9 * np.eye(len(w)), h, q + _LEAST_NOISE * np.eye(len(q))


def steady_state(a: Numbers, w: Numbers, h: Numbers, q: Numbers) -> Layer:
    """x[n] = (I - K H) A x[n-1] + K z[n], with the gain K that the full filter converges to."""
    try:
        prior = linalg.solve_discrete_are(a.T, h.T, w, q)
    except ValueError:
        raise MyoloopError(
            "the Kalman filter has no steady state on these cues; record whole repetitions, "
            "with rest between them"
        ) from None
    gain = np.linalg.solve(h @ prior @ h.T + q, h @ prior).T
    return Layer(gain[None], np.zeros(len(a)), feedback=a - gain @ h @ a)


def best_thresholds(examples: Examples, estimates: Numbers) -> Numbers:
    """For each output upward, then for each downward: the threshold with the least weighted sum
    of two RMS errors, where that movement is intended and where it is not."""
    x, wanted = (np.hstack([values, -values]) for values in (estimates, examples.targets))
    kinds = np.array([wanted > 0, wanted <= 0]) * examples.weights[:, None]
    kinds /= np.maximum(kinds.sum(axis=1, keepdims=True), 1e-9)
    misses = (np.clip((x - t) / (1 - t), 0, 1) - np.maximum(wanted, 0) for t in THRESHOLDS)
    errors = [_COSTS @ np.sqrt((kinds * miss**2).sum(axis=1)) for miss in misses]
    return THRESHOLDS[np.argmin(errors, axis=0)]


def dead_bands(thresholds: Numbers) -> list[Layer]:
    """sign(x) max(0, (|x| - T) / (1 - T)), outside the filter's loop, as a pair of ramps."""
    same = np.eye(len(thresholds) // 2)
    both = np.vstack([same, -same])
    ramps = Layer(both[None], -thresholds, Activation.RELU)
    return [ramps, Layer((both.T / (1 - thresholds))[None], np.zeros(len(same)))]


def fit(
    examples: Examples, sensors: Sequence[str], options: Options, progress: Progress = unwatched
) -> Fit:
    size = np.abs(examples.targets).max(axis=1)
    resting = examples.only(size <= np.quantile(size[examples.weights > 0], 0.05))
    scaling = replace(Scaling.of(examples), centre=resting.mean(examples.frames))
    layers = scaling.fold([steady_state(*identify(scaling.apply(examples)))])
    outputs = examples.targets.shape[1]
    if options["thresholds"]:
        thresholds = best_thresholds(examples, examples.decode(layers))
    else:
        thresholds = np.full(2 * outputs, PUBLISHED_THRESHOLD)
    moved = np.hstack([examples.targets, -examples.targets]).max(axis=0) > 0
    remark = f"{len(sensors)} features; thresholds {', '.join(f'{t:g}' for t in thresholds[moved])}"
    return Fit(layers + dead_bands(thresholds), remark)
