"""SOAP (Vyas et al. 2024): Adam, run in the eigenvectors of each weight matrix's gradient covariances."""

import torch
from torch import Tensor

_MOMENTUM, _SQUARES, _COVARIANCES = 0.95, 0.99, 0.99
_REFRESH_EVERY = 40
"""Steps between eigenvector updates. At first they change quickly, and are updated more often."""


class Soap:
    """The optimiser for one stack of matrices of the same shape."""

    def __init__(self, weights: Tensor) -> None:
        count, rows, columns = weights.shape
        self.weights, self.steps = weights, 0
        self.mean, self.square = torch.zeros_like(weights), torch.zeros_like(weights)
        self.covariances = [torch.zeros(count, side, side) for side in (rows, columns)]
        self.bases = [torch.eye(side).repeat(count, 1, 1) for side in (rows, columns)]

    def _refresh(self) -> None:
        old = self.bases
        # Normalised, with a small ridge, as a dead channel's zeros would keep the solver from converging.
        self.bases = [
            torch.linalg.eigh(c / (c.amax((1, 2), keepdim=True) + 1e-30) + 1e-7 * torch.eye(c.shape[1]))[1]
            for c in self.covariances
        ]
        left, right = ((new.mT @ before).square() for new, before in zip(self.bases, old, strict=True))
        self.square = left @ self.square @ right.mT

    @torch.no_grad()
    def step(self, rate: float) -> None:
        gradient, self.weights.grad = self.weights.grad, None
        assert gradient is not None
        for covariance, side in zip(self.covariances, (gradient, gradient.mT), strict=True):
            covariance.baddbmm_(side, side.mT, beta=_COVARIANCES)
        if self.steps % (_REFRESH_EVERY if self.steps > 400 else 10) == 0:
            self._refresh()
        self.steps += 1
        left, right = self.bases
        self.mean.lerp_(gradient, 1 - _MOMENTUM)
        self.square.lerp_((left.mT @ gradient @ right).square_(), 1 - _SQUARES)
        direction = (left.mT @ self.mean @ right) / (self.square.sqrt() + 1e-12)
        unbiased = (1 - _SQUARES**self.steps) ** 0.5 / (1 - _MOMENTUM**self.steps)
        self.weights.baddbmm_(left @ direction, right.mT, alpha=-rate * unbiased)
