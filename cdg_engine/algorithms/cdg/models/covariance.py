"""How alike the results of two designs are expected to be, as a sum of parts.

| Part | Serves |
|---|---|
| Smooth, rough | Any function: near designs are alike. A rational quadratic, and Matérn 5/2 over scales |
| Slopes, bends, products | A quadratic, which carries far and is exact where the simulator is that simple |
| Waves | Each variable's own effect, whatever the others are |
| Common | A level, and a slope and a bend that all variables share |

Arrays have a row per feature and a column per design.
"""

from typing import NamedTuple

import numpy as np

from cdg_engine.fronts.thinning import measure_squares
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.linear_algebra import gram, multiply, products

N_WAVES = 6
# These settings come first. Then come each feature's relevance, and its own relevance to the smooth and rough
# parts. So far all are logarithms. Last come the warps, and for few features a matrix that turns them.
N_SHARED = 13
SMOOTH, ROUGH, REACH, ROUGH_REACH, SLOPES, BENDS, PRODUCTS, WAVES, DECAY, LEVEL, SLOPE, BEND, NOISE = range(
    N_SHARED
)
_WAVE_LOGARITHMS = np.log(np.arange(N_WAVES) + 1.0)[:, None]
_LEAST_NOISE = 1e-11  # Of the largest variance. Below it, rounding takes over.


class Inputs(NamedTuple):
    """Designs, with the terms that no setting changes. The `centre` and `spread` are those of the results."""

    features: FloatArray
    centre: FloatArray
    spread: float
    fixed: FloatArray  # The three common terms, then the waves as [wave, feature].
    repeats: FloatArray | float = 1.0  # How many runs each result is the mean of.

    @staticmethod
    def of(features: FloatArray, repeats: FloatArray | float = 1.0) -> "Inputs":
        centre = features.mean(axis=1, keepdims=True)
        spread = float(np.sqrt(((features - centre) ** 2).mean())) + 1e-12
        return Inputs(features, centre, spread, _fixed_terms(features, centre, spread), repeats)

    def at(self, features: FloatArray, repeats: FloatArray | float = 1.0) -> "Inputs":
        return Inputs(
            features, self.centre, self.spread, _fixed_terms(features, self.centre, self.spread), repeats
        )


class Placed(NamedTuple):
    x: FloatArray  # Warped, centred and scaled.
    Z: FloatArray  # Its distances give the smooth and rough parts.
    R: FloatArray  # Its products, squared, give the part of products.
    terms: FloatArray  # Their products give the other parts: the fixed terms, the slopes, and the bends.


class Covariance:
    def __init__(self, settings: FloatArray, d: int) -> None:
        self._shared = shared = np.exp(settings[:N_SHARED])
        relevance, own, warps = settings[N_SHARED : N_SHARED + 3 * d].reshape(3, d)
        self._turn = settings[N_SHARED + 3 * d :].reshape(-1, d)
        self._warps = np.where(np.abs(warps) < 1e-5, 1e-5, warps)[:, None]
        weights = np.exp(relevance) / d**0.5
        self._weights = weights[:, None]
        self._stretch = (np.exp(own) * shared[REACH])[:, None]
        self._for_products = shared[PRODUCTS] ** 0.5
        waves = shared[WAVES] * np.exp(-shared[DECAY] * _WAVE_LOGARITHMS) * weights
        self._term_weights = np.concatenate(
            (shared[LEVEL : BEND + 1], waves.ravel(), shared[SLOPES] * weights, shared[BENDS] * weights)
        )[:, None]
        self._near = shared[SMOOTH] ** 2, shared[ROUGH] ** 2, shared[ROUGH_REACH]
        self.noise = shared[NOISE] ** 2

    def place(self, inputs: Inputs) -> Placed:
        x = self._warped(inputs)
        terms = np.concatenate((inputs.fixed, x, x * x - 1)) * self._term_weights
        turned = x * self._weights
        if len(self._turn):
            turned += multiply(self._turn, turned)
        return Placed(x, turned * self._stretch, turned * self._for_products, terms)

    def between(self, a: Placed, b: Placed) -> FloatArray:
        dots = multiply(np.ascontiguousarray(a.R.T), b.R)
        K = multiply(np.ascontiguousarray(a.terms.T), b.terms)
        _add_parts(K, dots, a.Z, b.Z, *self._near)
        return K

    def among(self, a: Placed) -> FloatArray:
        K = gram(a.terms, False)
        _add_parts(K, gram(a.R, False), a.Z, a.Z, *self._near)
        return K

    def variances(self, a: Placed) -> FloatArray:
        return np.asarray((a.terms**2).sum(axis=0) + (a.R**2).sum(axis=0) ** 2 + sum(self._near[:2]))

    def with_noise(self, a: Placed, repeats: FloatArray | float) -> FloatArray:
        K = self.among(a)
        K.flat[:: len(K) + 1] += self.noise / repeats + _LEAST_NOISE * K.diagonal().max()
        return K

    def summed(self, a: Placed, weights: FloatArray) -> "WeightedSum":
        """What gives `weights` times `between(a, b)` quickly. They have a row per output."""
        R = np.ascontiguousarray(a.R.T)
        forms = np.array([multiply(a.R * row, R) for row in weights])
        return WeightedSum(
            a.Z, weights, multiply(weights, np.ascontiguousarray(a.terms.T)), forms, self._near
        )

    def slopes(self, inputs: Inputs, a: Placed, G: FloatArray) -> FloatArray:
        """In the settings, of what has the slopes `G` in `with_noise`."""
        d, slopes = len(a.x), np.empty(N_SHARED)
        pulls, sums = _pulls(G, a.Z, *self._near)
        of_Z = 4 * (a.Z * sums[3] - multiply(a.Z, pulls))
        of_R = 4 * multiply(a.R, G * gram(a.R, False))
        of_terms = 2 * multiply(a.terms, G)
        per_term, own, of_products = (of_terms * a.terms).sum(1), (of_Z * a.Z).sum(1), (of_R * a.R).sum(1)
        per_feature = per_term[3:].reshape(-1, d)
        slopes[[SMOOTH, ROUGH, ROUGH_REACH]] = sums[:3].sum(axis=1)
        slopes[REACH], slopes[PRODUCTS], slopes[LEVEL : BEND + 1] = (
            own.sum(),
            of_products.sum() / 2,
            per_term[:3],
        )
        slopes[WAVES], (slopes[SLOPES], slopes[BENDS]) = per_feature[:-2].sum(), per_feature[-2:].sum(axis=1)
        slopes[DECAY] = -self._shared[DECAY] * (per_feature[:-2] * _WAVE_LOGARITHMS).sum()
        slopes[NOISE] = 2 * self.noise * (G.diagonal() / inputs.repeats).sum()
        of_powers = of_terms[-2 * d :] * self._term_weights[-2 * d :]
        of_x = of_Z * self._stretch + of_R * self._for_products
        of_turn = products(of_x[: len(self._turn)], a.x * self._weights)
        if len(self._turn):
            of_turn.flat[:: d + 1] = 0
            of_x += multiply(np.ascontiguousarray(self._turn.T), of_x)
        of_x *= self._weights
        of_relevance = per_feature.sum(axis=0) + (of_x * a.x).sum(axis=1)
        of_x += of_powers[:d] + 2 * a.x * of_powers[d:]
        warps, growth = self._warps, np.expm1(self._warps)

        def moved(u: FloatArray) -> FloatArray:
            return np.asarray((growth + 1) * u / (1 + growth * u))

        of_warps = of_x * ((moved(inputs.features) - moved(inputs.centre)) / inputs.spread - a.x) / warps
        return np.concatenate((slopes, of_relevance, own, of_warps.sum(axis=1), of_turn.ravel()))

    def _warped(self, inputs: Inputs) -> FloatArray:
        """A warp of log(high / low) gives the variable's logarithm, and a negative one mirrors that."""
        growth = np.expm1(self._warps)
        per_unit = growth / (1 + growth * inputs.centre)
        return np.asarray(
            np.log1p((inputs.features - inputs.centre) * per_unit) / (self._warps * inputs.spread)
        )


class WeightedSum(NamedTuple):
    Z: FloatArray
    weights: FloatArray
    of_terms: FloatArray
    forms: FloatArray
    near: tuple[float, float, float]

    def at(self, b: Placed) -> FloatArray:
        values = multiply(self.of_terms, b.terms)
        _add_sums(values, self.weights, self.forms, self.Z, b.Z, b.R, *self.near)
        return values


@kernel
def _fixed_terms(features: FloatArray, centre: FloatArray, spread: float) -> FloatArray:
    d, n = features.shape
    terms = np.empty((3 + N_WAVES * d, n))
    for i in range(n):
        terms[0, i], terms[1, i], terms[2, i] = 1.0, 0.0, 0.0
    for j in range(d):
        for i in range(n):
            x, first = (features[j, i] - centre[j, 0]) / spread, np.cos(np.pi * features[j, i])
            terms[1, i] += x / np.sqrt(d)
            terms[2, i] += (x * x - 1) / np.sqrt(d)
            before, wave = 1.0, first
            for k in range(N_WAVES):
                terms[3 + k * d + j, i] = wave
                before, wave = wave, 2 * first * wave - before
    return terms


@kernel
def _near(
    A: FloatArray, a: int, B: FloatArray, row: FloatArray, smooth: float, rough: float, reach: float
) -> None:
    measure_squares(B, A, a, row)
    for b in range(len(row)):
        wide, near = 1 / (1 + row[b] / 8), 1 / (1 + reach * np.sqrt(row[b]))
        far, wide = 1 - near, wide * wide
        row[b] = smooth * wide * wide + rough * near * near * near * (1 + 3 * far + 4 * far * far)


@kernel
def _add_parts(
    K: FloatArray, dots: FloatArray, A: FloatArray, B: FloatArray, smooth: float, rough: float, reach: float
) -> None:
    row = np.empty(K.shape[1])
    for a in range(len(K)):
        _near(A, a, B, row, smooth, rough, reach)
        for b in range(len(row)):
            K[a, b] += row[b] + dots[a, b] * dots[a, b]


@kernel
def _add_sums(
    values: FloatArray,
    weights: FloatArray,
    forms: FloatArray,
    A: FloatArray,
    B: FloatArray,
    R: FloatArray,
    smooth: float,
    rough: float,
    reach: float,
) -> None:
    row = np.empty(B.shape[1])
    for a in range(A.shape[1]):
        _near(A, a, B, row, smooth, rough, reach)
        for output in range(len(values)):
            weight, sums = weights[output, a], values[output]
            for b in range(len(row)):
                sums[b] += weight * row[b]
    for output in range(len(values)):
        bent = multiply(forms[output], R)
        for j in range(len(R)):
            for b in range(len(row)):
                values[output, b] += bent[j, b] * R[j, b]


@kernel
def _pulls(
    G: FloatArray, Z: FloatArray, smooth: float, rough: float, reach: float
) -> tuple[FloatArray, FloatArray]:
    """The slopes in each squared distance. Then, per column: those in the three settings, and its sum."""
    n = len(G)
    pulls, sums = np.empty((n, n)), np.empty((4, n))
    for b in range(n):
        sums[0, b] = sums[1, b] = sums[2, b] = sums[3, b] = 0.0
    of_smooth, of_rough, of_reach, total, squares = sums[0], sums[1], sums[2], sums[3], np.empty(n)
    for a in range(n):
        measure_squares(Z, Z, a, squares)
        row, slopes = pulls[a], G[a]
        for b in range(n):
            wide, near = 1 / (1 + squares[b] / 8), 1 / (1 + reach * np.sqrt(squares[b]))
            far, cube = 1 - near, rough * near * near * near * slopes[b]
            part = smooth * (wide * wide) * (wide * wide) * slopes[b]
            pull = -cube * near * near * (2 + 10 * far) * reach * reach
            row[b] = pull - part * wide / 2
            of_smooth[b] += 2 * part
            of_rough[b] += 2 * cube * (1 + 3 * far + 4 * far * far)
            of_reach[b] += 2 * pull * squares[b]
            total[b] += row[b]
    return pulls, sums
