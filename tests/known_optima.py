"""Smooth problems with known optima. HS numbers follow Hock and Schittkowski's collection."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

INF = np.inf
SQRT2 = np.sqrt(2)


@dataclass(frozen=True)
class Known:
    objective: Callable
    start: tuple
    optimum: float
    below: Callable = lambda x: []  # each at most zero
    zero: Callable = lambda x: []
    lower: object = -INF
    upper: object = INF


KNOWN = {
    "cantilever": Known(
        lambda x: 0.0624 * x.sum(),
        (5, 5, 5, 5, 5),
        # Lagrange's conditions make x proportional to the fourth root of the coefficients.
        0.0624 * (np.array([61, 37, 19, 7, 1]) ** 0.25).sum() ** (4 / 3),
        below=lambda x: [(np.array([61, 37, 19, 7, 1]) / x**3).sum() - 1],
        lower=1,
        upper=10,
    ),
    "two_bar": Known(
        lambda x: x[0] * np.sqrt(1 + x[1] ** 2),
        (1.5, 0.5),
        1.508652,
        below=lambda x: [
            0.124 * np.sqrt(1 + x[1] ** 2) * (8 / x[0] + side / (x[0] * x[1])) - 1
            for side in (1, -1)
        ],
        lower=(0.2, 0.1),
        upper=(4, 1.6),
    ),
    "hs5": Known(
        lambda x: np.sin(x[0] + x[1]) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1] + 1,
        (0, 0),
        -np.sqrt(3) / 2 - np.pi / 3,
        lower=(-1.5, -3),
        upper=(4, 3),
    ),
    "hs6": Known(lambda x: (1 - x[0]) ** 2, (-1.2, 1), 0, zero=lambda x: [10 * (x[1] - x[0] ** 2)]),
    "hs7": Known(
        lambda x: np.log(1 + x[0] ** 2) - x[1],
        (2, 2),
        -np.sqrt(3),
        zero=lambda x: [(1 + x[0] ** 2) ** 2 + x[1] ** 2 - 4],
    ),
    "hs10": Known(
        lambda x: x[0] - x[1],
        (-10, 10),
        -1,
        below=lambda x: [3 * x[0] ** 2 - 2 * x[0] * x[1] + x[1] ** 2 - 1],
    ),
    "hs12": Known(
        lambda x: x[0] ** 2 / 2 + x[1] ** 2 - x[0] * x[1] - 7 * x[0] - 7 * x[1],
        (0, 0),
        -30,
        below=lambda x: [4 * x[0] ** 2 + x[1] ** 2 - 25],
    ),
    "hs14": Known(
        lambda x: (x[0] - 2) ** 2 + (x[1] - 1) ** 2,
        (2, 2),
        9 - 2.875 * np.sqrt(7),
        below=lambda x: [x[0] ** 2 / 4 + x[1] ** 2 - 1],
        zero=lambda x: [x[0] - 2 * x[1] + 1],
    ),
    "hs21": Known(
        lambda x: 0.01 * x[0] ** 2 + x[1] ** 2 - 100,
        (-1, -1),
        -99.96,
        below=lambda x: [10 - 10 * x[0] + x[1]],
        lower=(2, -50),
        upper=50,
    ),
    "hs22": Known(
        lambda x: (x[0] - 2) ** 2 + (x[1] - 1) ** 2,
        (2, 2),
        1,
        below=lambda x: [x[0] + x[1] - 2, x[0] ** 2 - x[1]],
    ),
    "hs28": Known(
        lambda x: (x[0] + x[1]) ** 2 + (x[1] + x[2]) ** 2,
        (-4, 1, 1),
        0,
        zero=lambda x: [x[0] + 2 * x[1] + 3 * x[2] - 1],
    ),
    "hs29": Known(
        lambda x: -x.prod(),
        (1, 1, 1),
        -16 * SQRT2,
        below=lambda x: [x[0] ** 2 + 2 * x[1] ** 2 + 4 * x[2] ** 2 - 48],
    ),
    "hs34": Known(
        lambda x: -x[0],
        (0, 1.05, 2.9),
        -np.log(np.log(10)),
        below=lambda x: [np.exp(x[0]) - x[1], np.exp(x[1]) - x[2]],
        lower=0,
        upper=(100, 100, 10),
    ),
    "hs35": Known(
        lambda x: 9 - x @ (8, 6, 4) + x**2 @ (2, 2, 1) + 2 * x[0] * (x[1] + x[2]),
        (0.5, 0.5, 0.5),
        1 / 9,
        below=lambda x: [x @ (1, 1, 2) - 3],
        lower=0,
    ),
    "hs39": Known(
        lambda x: -x[0],
        (2, 2, 2, 2),
        -1,
        zero=lambda x: [x[1] - x[0] ** 3 - x[2] ** 2, x[0] ** 2 - x[1] - x[3] ** 2],
    ),
    "hs43": Known(
        lambda x: x**2 @ (1, 1, 2, 1) + x @ (-5, -5, -21, 7),
        (0, 0, 0, 0),
        -44,
        below=lambda x: [
            x @ x + x @ (1, -1, 1, -1) - 8,
            x**2 @ (1, 2, 1, 2) - x[0] - x[3] - 10,
            x**2 @ (2, 1, 1, 0) + x @ (2, -1, 0, -1) - 5,
        ],
    ),
    "hs65": Known(
        lambda x: (x[0] - x[1]) ** 2 + (x[0] + x[1] - 10) ** 2 / 9 + (x[2] - 5) ** 2,
        (-5, 5, 0),
        0.9535288567,
        below=lambda x: [x @ x - 48],
        lower=(-4.5, -4.5, -5),
        upper=(4.5, 4.5, 5),
    ),
    "hs71": Known(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        (1, 5, 5, 1),
        17.0140173,
        below=lambda x: [25 - x.prod()],
        zero=lambda x: [x @ x - 40],
        lower=1,
        upper=5,
    ),
    "hs76": Known(
        lambda x: x**2 @ (1, 0.5, 1, 0.5) + x[2] * (x[3] - x[0]) + x @ (-1, -3, 1, -1),
        (0.5, 0.5, 0.5, 0.5),
        -103 / 22,
        below=lambda x: [x @ (1, 2, 1, 1) - 5, x @ (3, 1, 2, -1) - 4, 1.5 - x[1] - 4 * x[2]],
        lower=0,
    ),
    "hs100": Known(
        lambda x: (
            (x[0] - 10) ** 2
            + 5 * (x[1] - 12) ** 2
            + x[2] ** 4
            + 3 * (x[3] - 11) ** 2
            + 10 * x[4] ** 6
            + 7 * x[5] ** 2
            + x[6] ** 4
            - 4 * x[5] * x[6]
            - 10 * x[5]
            - 8 * x[6]
        ),
        (1, 2, 0, 4, 0, 1, 1),
        680.6300573,
        below=lambda x: [
            2 * x[0] ** 2 + 3 * x[1] ** 4 + x[2] + 4 * x[3] ** 2 + 5 * x[4] - 127,
            7 * x[0] + 3 * x[1] + 10 * x[2] ** 2 + x[3] - x[4] - 282,
            23 * x[0] + x[1] ** 2 + 6 * x[5] ** 2 - 8 * x[6] - 196,
            4 * x[0] ** 2 + x[1] ** 2 - 3 * x[0] * x[1] + 2 * x[2] ** 2 + 5 * x[5] - 11 * x[6],
        ],
    ),
}
