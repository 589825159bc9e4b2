"""The impedance at each port with the others open, shorted or decoupled, and the ESR or Q of parts and windings."""

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import NUDGE, TINY, Complex, Index, Real, loop_inverse, power
from .aim import LINEAR, SHARE, SIGMAS, Curve, Figure, Level

LOADS = ("open", "shorted", "decoupled")
DECOUPLING = 2e-3, 3e-10, 1e-4  # ohms, henries and farads, in series
IMPEDANCE, RESISTANCE = 20.0, 50.0  # tolerances: 2 % and 5 % by default
LOWEST, HIGHEST = 1e-6, 1e3  # references; beyond these an impedance is an ideal short or an open
HIGHEST_Q = 1e4
LOSS_DOUBT = 3.0  # gain above one shows only the part of an error in the loss that exceeds the loss itself
LUMPED, STEADY = 0.1, 0.8  # over this share of the samples, a winding keeps this share of its inductance
WINDING_PORTS = 8
AT_ONCE, LEAST_ROWS = 2**13, 16  # entries of S and rows, so that the work stays in the processor's cache
RESONANCES = 3  # sign changes of the reactance, beyond which it is a winding no more


def _reflections(f: Real, z0: Real) -> Complex:
    ohms, henries, farads = DECOUPLING
    z = (ohms + 2j * np.pi * f * henries + 1 / (2j * np.pi * f * farads))[:, None]
    found = np.empty((len(f), len(LOADS), len(z0)), complex)
    found[:, 0], found[:, 1], found[:, 2] = 1, -1, (z - z0) / (z + z0)
    return found


class _Loaded:
    """Z / z0 at every port when the others reflect `back` (samples, loads, ports). One inverse serves all ports."""

    def __init__(self, s: Complex, back: Complex) -> None:
        ports = s.shape[1]
        looped = np.multiply(s.transpose(1, 2, 0)[..., None], back.transpose(2, 0, 1), order="C")
        self.loop = loop_inverse(looped.reshape(ports, ports, -1).transpose(2, 0, 1))
        self.back, own = back.reshape(-1, ports), self.loop.diagonal(0, 1, 2)
        # With L (I - S back) = I, the reflection at a port is the ratio of these two.
        returned, sent = (1 + NUDGE) * own - 1, own * self.back
        self._under = (1 + 1e-15) * sent - returned
        self.z = (sent + returned) / self._under

    def factors(self, modes: Real | None = None) -> tuple[Real, Real]:
        """|∂Z_p / ∂S_ij|² is the product of the first at (p, i) and the second at (p, j)."""
        scale = (4 * power(self.back) / power(self._under) ** 2)[:, :, None]
        if modes is None:
            squares = power(self.loop)
            return scale * squares, squares.mT * power(self.back)[:, None, :]
        left, right = (
            (each.reshape(-1, len(modes)) @ modes).reshape(each.shape)
            for each in (self.loop, self.loop.mT * self.back[:, None, :])
        )
        return scale * power(left), power(right)

    def variance(self, uncertainty: Real) -> Real:
        left, right = self.factors()
        if uncertainty.shape[1] == 1:
            return left.sum(2) * right.sum(2) * uncertainty[:, 0] ** 2
        return (np.ascontiguousarray(left) @ uncertainty**2 * right).sum(2)


class _Quantity:
    """One aim on the loaded impedances."""

    def __init__(self, name: str, what: str, size: Real, counted: Index, aim: float, doubt: Real) -> None:
        self.name, self.what, self.aim, self.level = name, what, aim, Level(counted, SHARE)
        self.size, self.allowed = size + TINY, np.maximum(aim * size, doubt)

    def figure(self, f: Real, gap: Real) -> Figure:
        error, miss = self.level(gap / self.size), self.level(gap / self.allowed)

        def worst() -> Curve:
            at = load, port = divmod(int(miss.argmax()), miss.shape[1])
            others, rows = f" with the others {LOADS[load]}" * (miss.shape[1] > 1), self.level.counted[:, *at]
            shares = ((each / self.size)[rows, *at] for each in (gap, self.allowed))
            return Curve(f"the {self.what} at port {port + 1}{others}", f[rows], next(shares), next(shares), error[at])

        return Figure(self.name, float(error.max()), float(miss.max()), self.aim, worst)


class Loads:
    """Arrays are (samples, loads, ports), above DC."""

    def __init__(self, f: Real, s: Complex, z0: Real, uncertainty: Real, tol: float, part: bool) -> None:
        self.f, self.tol, self.backs = f, tol, _reflections(f, z0)
        with np.errstate(all="ignore"):
            self._s = s
            both = [(each.z, each.variance(uncertainty[rows].repeat(len(LOADS), 0))) for rows, each in self._loaded(s)]
            self.z, variances = (np.concatenate(parts).reshape(self.backs.shape) for parts in zip(*both, strict=True))
            self.doubt = SIGMAS * np.sqrt(variances) + 1e-12
        self.counted = (abs(self.z) > LOWEST) & (abs(self.z) < HIGHEST) & np.isfinite(self.doubt)
        shorted = self.z[:, LOADS.index("shorted")]
        turns = np.cumsum(np.diff(np.sign(shorted.imag), axis=0, prepend=np.sign(shorted.imag[:1])) != 0, 0)
        early = max(1, int(LUMPED * len(f)))
        henries = shorted.imag[early // 2 : early + 1] / f[early // 2 : early + 1, None]
        winding = (henries.min(0) > STEADY * henries.max(0)) & (len(z0) <= WINDING_PORTS) if len(f) > 1 else False
        lumped = part | (turns < RESONANCES) & winding
        self.lossy = self.counted & (self.z.real > np.maximum(abs(self.z) / HIGHEST_Q, LOSS_DOUBT * self.doubt))
        self.lossy &= lumped[:, None] & (np.array(LOADS) == "shorted")[:, None]
        doubt = np.where(self.doubt < LINEAR * abs(self.z), self.doubt, np.inf)
        self._aims: list[tuple[_Quantity, Callable[[Complex], Real]]]
        self._aims = [(_Quantity("loaded", "impedance", abs(self.z), self.counted, IMPEDANCE * tol, doubt), np.abs)]
        if self.lossy.any():
            loss = _Quantity(
                "resistance", "ESR or Q", abs(self.z.real), self.lossy, RESISTANCE * tol, LOSS_DOUBT * doubt
            )
            self._aims.append((loss, lambda gap: abs(gap.real)))

    def _loaded(self, s: Complex) -> Iterator[tuple[slice, _Loaded]]:
        """Some rows at a time, each under every load."""
        step = max(LEAST_ROWS, AT_ONCE // s.shape[1] ** 2)
        for rows in (slice(start, start + step) for start in range(0, len(s), step)):
            yield rows, _Loaded(s[rows], self.backs[rows])

    def _gap(self, response: Complex) -> Complex:
        with np.errstate(all="ignore"):
            gap = np.concatenate([each.z for _, each in self._loaded(response)]).reshape(self.z.shape) - self.z
        return np.where(np.isfinite(gap), gap, 1e9)

    def figures(self, response: Complex) -> list[Figure]:
        gap = self._gap(response)
        return [aim.figure(self.f, part(gap)) for aim, part in self._aims]

    def sensitivity(self, modes: Real) -> Real:
        total, ohms = np.zeros(self._s.shape), np.maximum(RESISTANCE * self.tol * self.z.real, LOSS_DOUBT * self.doubt)
        with np.errstate(all="ignore"):
            allowed = np.minimum(
                np.maximum(IMPEDANCE * self.tol * abs(self.z), self.doubt), np.where(self.lossy, ohms, np.inf)
            )
            price = np.where(self.counted, allowed**-2, 0)[..., None]
            for rows, each in self._loaded(self._s):
                left, right = (part.reshape(-1, len(LOADS) * len(modes), len(modes)) for part in each.factors(modes))
                total[rows] = np.nan_to_num(left * price[rows].reshape(len(left), -1, 1)).mT @ right
        return total / len(modes)
