"""How strongly each electrode of a ring around the forearm picks up each muscle."""

import numpy as np
from numpy.typing import NDArray


class Forearm:
    """Muscles and electrodes, each evenly spaced around a circle. Positions are in turns."""

    def __init__(
        self, muscles: int, channels: int, crosstalk: float, drift: float, rng: np.random.Generator
    ) -> None:
        self._muscles = (np.arange(muscles) + rng.uniform(-0.1, 0.1, muscles)) / muscles
        self._electrodes = np.arange(channels) / channels
        self._strength = rng.uniform(0.7, 1.0, (muscles, 1))
        self._contact = rng.uniform(0.7, 1.3, channels)
        self._reach = 0.5 / min(muscles, channels)
        self._crosstalk, self._drift = crosstalk, drift
        self._drift_period_s = rng.uniform(1200, 5400, channels) * rng.choice([-1, 1], channels)

    def shift(self, electrodes: float) -> None:
        """Turns the ring, by a number of electrode spacings."""
        self._electrodes += electrodes / len(self._electrodes)

    def degrade(self, muscle: int, amount: float) -> None:
        """At an amount of 1, the muscle weakens by 30 % and moves halfway to its neighbour."""
        self._muscles[muscle] += 0.5 * amount / len(self._muscles)
        self._strength[muscle] *= 0.7**amount

    def pickup(self, time_s: float) -> NDArray[np.float64]:
        """Volts RMS at full effort, (muscles, channels). Drift is bounded, as sweat's is."""
        distance = (self._muscles[:, None] - self._electrodes + 0.5) % 1 - 0.5
        near = np.exp(-0.5 * (distance / self._reach) ** 2)
        drift = np.exp(self._drift * np.sin(2 * np.pi * time_s / self._drift_period_s))
        spread = self._crosstalk + (1 - self._crosstalk) * near
        return self._strength * spread * self._contact * drift
