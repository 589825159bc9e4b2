"""Growing a fit: new poles start where its error is largest. The caller stops when it has what it needs."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

from ..arrays import Complex, Real
from ..solve.placement import with_added_poles


class Growing(Protocol):
    @property
    def poles(self) -> Complex: ...

    @property
    def omega(self) -> Real: ...

    @property
    def profile(self) -> Real:
        """The squared error at each of `omega`."""


AnyFit = TypeVar("AnyFit", bound=Growing)


def grown(
    fit: AnyFit, more: Callable[[AnyFit], int], refit: Callable[[Complex, AnyFit], AnyFit], focus: float = 1.0
) -> Iterator[AnyFit]:
    """Yield `fit` and ever larger ones, until `more` asks for no more poles.

    `refit` makes the next fit from its starting poles and the fit before. With a `focus` above one, new poles crowd
    more closely round the peaks of the error.
    """
    yield fit
    while (count := more(fit)) > 0:
        yield (fit := refit(with_added_poles(fit.poles, count, fit.omega, fit.profile**focus), fit))
