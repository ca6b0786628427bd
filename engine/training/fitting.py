"""Fitting one bank by least squares to pairs of a small image and its true double."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine import loops
from engine.geometry import Sampling
from engine.methods.banks import TAPS, Bank
from engine.regions import LANES, Region, plane_sink
from engine.source import Source

Pair = tuple[np.ndarray, np.ndarray]

_RIDGE = 0.02
"""The ridge penalty, which pulls the filter of a class that the scenes rarely show towards zero."""
_ITERATIONS = 16


def _class_count() -> int:
    return loops.classes.VIEWS * loops.classes.CLASSES


def _whole(source: Source) -> Region:
    reach = loops.classes.REACH
    return source.region(-reach, source.height + reach, -reach, source.width + 3 * LANES)


def _classes(image: np.ndarray) -> np.ndarray:
    """The classes of an image's pixels, as (y, x, view)."""
    source = Source(image)
    region = _whole(source)
    return loops.classes.classify(region, source.guide(region), 1.0)[0][..., : source.width].transpose(
        0, 2, 1
    )


def doubled(image: np.ndarray, bank: Bank) -> np.ndarray:
    source = Source(image)
    sink = plane_sink(0, 2 * source.height, 0, 2 * source.width, 1)
    bank.double_into(_whole(source), source, sink)
    return sink.rows[:, 0, : 2 * source.width]


@dataclass(frozen=True)
class _Symmetry:
    """Where a mirror takes each class, output phase and tap."""

    classes: np.ndarray
    phases: np.ndarray
    taps: np.ndarray

    @classmethod
    def of(cls, mirror: Callable[[np.ndarray], np.ndarray], images: Sequence[np.ndarray]) -> "_Symmetry":
        # Found by mirroring sample images, so that the views can change without a table to keep in step.
        votes = np.eye(_class_count(), dtype=np.int64)
        for image in images:
            np.add.at(votes, (_classes(image).ravel(), mirror(_classes(mirror(image))).ravel()), 2)
        window = np.zeros((7, 7), int)
        places = tuple(np.transpose(TAPS) + 3)
        window[places] = range(len(TAPS))
        return cls(votes.argmax(axis=1), mirror(np.arange(4).reshape(2, 2)).ravel(), mirror(window)[places])


def _symmetries(images: Sequence[np.ndarray], sampling: Sampling) -> list[_Symmetry]:
    """The mirrorings under which the bank must be symmetric. Each one doubles the training data."""
    flips: list[Callable[[np.ndarray], np.ndarray]] = [np.fliplr, np.flipud] if sampling == "area" else []
    return [_Symmetry.of(mirror, images) for mirror in (*flips, lambda image: image.swapaxes(0, 1))]


def _examples(pairs: Sequence[Pair], sampling: Sampling) -> list[np.ndarray]:
    """For each pixel: its patch, its classes, and what the fixed filter misses at its four outputs."""
    zero_bank = Bank.of(np.zeros((_class_count(), 4, len(TAPS))), sampling)
    patches, classes, targets = [], [], []
    inside = np.s_[3:-3, 3:-3]
    for small, truth in pairs:
        windows = np.lib.stride_tricks.sliding_window_view(small, (7, 7))
        patches.append(
            (windows[(..., *np.transpose(TAPS) + 3)] - small[inside][..., None]).reshape(-1, len(TAPS))
        )
        classes.append(_classes(small)[inside].reshape(len(patches[-1]), -1))
        missed = (truth - doubled(small, zero_bank)).reshape(len(small), 2, -1, 2).swapaxes(1, 2)
        targets.append(missed[inside].reshape(-1, 4))
    return [np.ascontiguousarray(np.concatenate(parts)) for parts in (patches, classes, targets)]


def _autocorrelations(patches: np.ndarray, classes: np.ndarray) -> np.ndarray:
    sums = np.zeros((_class_count(), len(TAPS), len(TAPS)))
    for view in classes.T:
        order = np.argsort(view.astype(np.uint16), kind="stable")
        found, starts = np.unique(view[order], return_index=True)
        for index, members in zip(found, np.split(order, starts[1:]), strict=True):
            chosen = patches[members]
            sums[index] = chosen.T @ chosen
    return sums


def fit(pairs: Sequence[Pair], sampling: Sampling) -> np.ndarray:
    """Fit a bank's filters, and return them as the banks' file holds them.

    The views' filters add up, so they are fitted together: by conjugate gradients, preconditioned with each
    class's own Wiener solution.
    """
    patches, classes, targets = _examples(pairs, sampling)
    allowed = np.eye(len(TAPS))
    if sampling == "point":
        # The samples stay as they are. And as the new pixels all lie to one side of the class's pixel, no
        # mirror keeps the bank from shifting the image: so its filters must leave a plain slope alone.
        targets[:, 0] = 0
        allowed -= TAPS @ np.linalg.pinv(TAPS)
    symmetries = _symmetries([small for small, _ in pairs[:24]], sampling)
    correlations = _autocorrelations(patches, classes)
    for symmetry in symmetries:
        correlations = (
            correlations + correlations[np.ix_(symmetry.classes, symmetry.taps, symmetry.taps)]
        ) / 2
    inverses = (
        allowed @ np.linalg.inv(allowed @ correlations @ allowed + _RIDGE * np.eye(len(TAPS))) @ allowed
    )

    def gradient(filters: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        count = len(filters)
        grouped = filters.reshape(count, 4, -1, 4).swapaxes(1, 2).reshape(count, -1).astype(np.float32)
        found = loops.least_squares.gradient(patches, classes, wanted, grouped)
        found = found.reshape(count, -1, 4, 4).swapaxes(1, 2).reshape(filters.shape)
        for symmetry in symmetries:
            found = (found + found[np.ix_(symmetry.classes, symmetry.phases, symmetry.taps)]) / 2
        return np.asarray(found + _RIDGE * filters)

    filters, zeros = np.zeros((_class_count(), 4, len(TAPS))), np.zeros_like(targets)
    residual = -gradient(filters, targets)
    direction, last = filters, 1.0
    for _ in range(_ITERATIONS):
        step = residual @ inverses
        size = float((residual * step).sum())
        direction, last = step + size / last * direction, size
        change = gradient(direction, zeros)
        length = size / (direction * change).sum()
        filters, residual = filters + length * direction, residual - length * change
    limit = np.iinfo(np.int16).max // loops.classes.VIEWS
    return np.asarray(np.round(filters * loops.bank.WEIGHT_UNIT).clip(-limit, limit), np.int16)
