"""Coordinates around a positive semidefinite matrix, in which every step leads to another one."""

from __future__ import annotations

import numpy as np

from dpcore.analysis.equations import spectrum
from dpcore.base.values import Array
from dpcore.synthesis.space import Space

# A silent axis grows in steps of this share of the loudest one, but of at most this many times the channel's yardstick.
# Larger steps would make the trust region too small for the loud axis to turn.
REVIVAL_SHARE, MAX_REVIVAL = 0.01, 10


class LocalCoordinates:
    """Around U D U', with the eigenvalues in falling order, the step T leads to L L' with L = U (D^(1/2) + T).

    T is lower triangular, and each column is measured against its eigenvalue. So a step of one rescales an axis or
    turns it by about a radian, even where the noise is a million times larger in one direction than in another.
    """

    def __init__(self, space: Space, start: Array) -> None:
        self.rows, self.columns = np.nonzero(np.tril(space.free))
        self.free, self.blocks = space.free, space.blocks
        self.channels, self.moving, self.fixed = space.channels, space.free.diagonal(), start * ~space.free
        self.unit = np.sqrt(np.concatenate([space.natural, start.diagonal()[space.channels :]]))
        self.axes = np.diag(self.unit)
        self.centre(start)

    def centre(self, unknowns: Array) -> None:
        self.U, D = self.axes.copy(), unknowns.diagonal() * self.moving / self.unit**2
        for block in self.blocks:
            part, unit = (block[:, None], block), self.unit[block]
            values, vectors = spectrum(unknowns[part] / unit / unit[:, None])
            self.U[part], D[block] = unit[:, None] * vectors[:, ::-1], np.maximum(values[::-1], 0)
        self.root, self.scale = np.sqrt(D), np.sqrt(self.yardstick(D))[self.columns]

    def yardstick(self, variances: Array) -> Array:
        """What a step along each axis is measured against: its variance, and enough more for a silent one to grow."""
        least = np.full(len(variances), 1e-6)
        least[: self.channels] = 0.1 * min(1.0, variances[: self.channels].max())
        for block in self.blocks:
            least[block] = max(least[block[0]], min(REVIVAL_SHARE * variances[block[0]], MAX_REVIVAL))
        return variances + least + 1e-30

    def factor(self, step: Array) -> Array:
        T = np.diag(self.root)
        T[self.rows, self.columns] += step * self.scale
        return self.U.dot(T)

    def at(self, step: Array) -> Array:
        L = self.factor(step)
        return self.fixed + L.dot(L.T)

    def pull(self, step: Array, gradient: Array) -> Array:
        """A gradient in the unknowns, as one in the step."""
        return 2 * self.U.T.dot(gradient).dot(self.factor(step))[self.rows, self.columns] * self.scale

    def directions(self) -> Array:
        """How the unknowns move with each coordinate, at the centre."""
        axes = self.U.T[self.columns] * (self.root[self.columns] * self.scale)[:, None]
        half = self.U.T[self.rows, :, None] * axes[:, None, :]
        return half + half.mT

    def curvature(self, gradient: Array) -> Array:
        """The second derivatives that a function with this gradient gets from the bend of the coordinates."""
        turned = self.U.T.dot(gradient).dot(self.U)[self.rows][:, self.rows]
        return 2 * turned * (self.columns[:, None] == self.columns) * self.scale**2
