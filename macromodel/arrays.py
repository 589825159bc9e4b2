"""Array types, and the few array idioms that every numerical module shares."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .resources import in_parallel

# The names tell the reader what an array holds; NumPy's stubs cannot follow dtypes through arithmetic.
Real = NDArray[Any]
Complex = NDArray[Any]
Index = NDArray[Any]

CHUNK = 2**19  # values held at once, to bound the memory
CACHED = 2**15  # values worked on at once, so that they stay in the processor's cache
PARALLEL_VALUES = 2**17  # a stack of matrices with fewer values is not worth splitting among threads
SMALL_MATRIX = 8  # up to this size, LAPACK's overhead for each matrix is more than the work
SINGULARITY_GUARD = 1e-14  # added to the identity, so that I - S is not singular at an exact open
TINY = 1e-300  # keeps a divisor or a logarithm's argument off zero


def as_real(values: Complex) -> Real:
    """View complex values as real and imaginary parts, interleaved along the last axis. Then `a @ b.T` is Re(a bᴴ)."""
    return np.ascontiguousarray(values, dtype=complex).view(float)


def as_complex(values: Real) -> Complex:
    """Undo `as_real`."""
    return np.ascontiguousarray(values).view(complex)


def by_entry(matrices: Complex) -> Complex:
    """Rearrange (samples, ports, ports) as (entries, samples)."""
    return np.ascontiguousarray(matrices.reshape(len(matrices), -1).T)


def chunks(items: NDArray[Any], values_each: int) -> list[NDArray[Any]]:
    """Split an array so that the work on one part, of so many values for each item, holds about `CHUNK` at most."""
    return np.array_split(items, min(1 + len(items) * values_each // CHUNK, max(len(items), 1)))


def map_over_stack(function: Callable[..., Complex], *stacks: Complex) -> Complex:
    """Apply a costly function to each matrix in a stack, on all cores where the stack is large."""
    if stacks[0].size < PARALLEL_VALUES:
        return function(*stacks)
    pieces = zip(*(np.array_split(stack, min(len(stack), 8)) for stack in stacks), strict=True)
    return np.concatenate(in_parallel(lambda piece: function(*piece), pieces))


def loop_inverse(matrices: Complex) -> Complex:
    """(I - M)⁻¹ for each M in a stack, nudged so that an exact open or short is not singular."""
    return map_over_stack(np.linalg.inv, (1 + SINGULARITY_GUARD) * np.eye(matrices.shape[-1]) - matrices)


def abs_squared(values: Complex) -> Real:
    squares = values.real**2
    squares += values.imag**2
    return squares


def clockwise_turning(curves: Complex) -> float:
    """Measure how steadily the rows of `curves` turn clockwise: 1 for a delay, 0 for noise, negative if not causal."""
    turns = [(curves[:, lag:] * curves[:, :-lag].conj()).imag for lag in (1, 4) if 4 * lag < curves.shape[1]]
    return max((float(-turn.sum() / max(abs(turn).sum(), TINY)) for turn in turns), default=0.0)


def count(mask: Index) -> int:
    return int(np.count_nonzero(mask))


def rms(values: Complex) -> float:
    return float(np.linalg.norm(values) / np.sqrt(values.size))


def local_rms(h: Complex, width: int | None = None) -> Real:
    """The moving rms, by default over a twenty-fifth of the points, so that a null counts for as much as its lobes."""
    width = width or max(3, len(h) // 25)
    squares = abs_squared(h)[np.clip(np.arange(-(width // 2), len(h) + (width - 1) // 2), 0, len(h) - 1)]
    total = np.concatenate([0 * squares[:1], squares]).cumsum(0)
    return np.sqrt(np.maximum(total[width:] - total[:-width], 0) / width)


def interpolated(x: Real, known: Real, values: Complex) -> Complex:
    """Interpolate linearly along the first axis of `values`, which are given at `known`. The ends are held."""
    place = np.interp(x, known, np.arange(len(known)))
    share = (place % 1).reshape(-1, *[1] * (values.ndim - 1))
    return (1 - share) * values[place.astype(int)] + share * values[np.ceil(place).astype(int)]


def gain(matrices: Complex) -> Real:
    """The largest singular value of each matrix in a stack."""
    if matrices.shape[-1] == 1:
        return abs(matrices[:, 0, 0])
    if matrices.shape[-1] == 2:
        first, second = abs_squared(matrices).sum(1).T
        cross = (matrices[:, :, 0].conj() * matrices[:, :, 1]).sum(1)
        return np.sqrt((first + second) / 2 + np.hypot((first - second) / 2, abs(cross)))
    squares = map_over_stack(
        lambda some: np.linalg.eigvalsh(some.conj().mT @ some)[:, -1], np.ascontiguousarray(matrices)
    )
    return np.sqrt(abs(squares))


def is_positive_definite(matrices: Complex) -> bool:
    """Whether all are positive definite, by Cholesky's factorisation."""
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrices)[..., -1, -1]).all())
    except np.linalg.LinAlgError:
        return False


def clip_singular_values(matrices: Complex, level: Real | float) -> Complex:
    """The nearest matrices whose singular values do not pass `level`."""

    def clip(some: Complex, levels: Real) -> Complex:
        squares, v = np.linalg.eigh(some.conj().mT @ some)
        surplus = 1 - np.minimum(1, levels[:, None] / np.sqrt(np.maximum(squares, TINY)))
        return some - (some @ v * surplus[:, None, :]) @ v.conj().mT

    return map_over_stack(clip, np.ascontiguousarray(matrices), np.broadcast_to(level, len(matrices)))


def concat(*parts: Any) -> NDArray[Any]:
    """Join numbers and arrays end to end, in a fifth of the time that `np.r_` takes."""
    return np.concatenate(parts, axis=None)


def sorted_unique(*parts: Any) -> NDArray[Any]:
    """The sorted values of all parts, each once."""
    return np.unique(concat(*parts))


def true_runs(mask: Index) -> list[tuple[int, int]]:
    """The start and the stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(concat(False, mask, False))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def null_vector(blocks: Iterable[Real]) -> Real:
    """The least right singular vector of the stacked blocks, through one QR factor each (Xiao, §4.3.2)."""
    return np.linalg.svd(np.linalg.qr(np.vstack([np.linalg.qr(block, mode="r") for block in blocks]), mode="r"))[2][-1]


def equal_share_indices(mass: Real, count: int) -> Index:
    """Choose up to `count` distinct indices that cut `mass` into equal shares."""
    total = mass.cumsum()
    indices = total.searchsorted((np.arange(count) + 0.5) / count * total[-1])
    return sorted_unique(np.minimum(indices, len(mass) - 1))


def even_indices(size: int, count: int) -> Index:
    """Choose up to `count` evenly spaced indices below `size`, both ends included."""
    count = min(count, size)
    return (np.arange(count) * ((size - 1) / max(count - 1, 1))).round().astype(int)
