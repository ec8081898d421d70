"""More of Hock and Schittkowski's problems: coupled, degenerate or badly scaled."""

import numpy as np
from known_optima import INF, SQRT2, Known


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


HARDER = {
    "hs3": Known(lambda x: x[1] + 1e-5 * (x[1] - x[0]) ** 2, (10, 1), 0, lower=(-INF, 0)),
    "hs4": Known(lambda x: (x[0] + 1) ** 3 / 3 + x[1], (1.125, 0.125), 8 / 3, lower=(1, 0)),
    "hs9": Known(
        lambda x: np.sin(np.pi * x[0] / 12) * np.cos(np.pi * x[1] / 16),
        (0, 0),
        -0.5,
        zero=lambda x: [4 * x[0] - 3 * x[1]],
    ),
    "hs11": Known(
        lambda x: (x[0] - 5) ** 2 + x[1] ** 2 - 25,
        (4.9, 0.1),
        -8.498464223,
        below=lambda x: [x[0] ** 2 - x[1]],
    ),
    "hs15": Known(
        rosenbrock,
        (-2, 1),
        306.5,
        below=lambda x: [1 - x[0] * x[1], -x[0] - x[1] ** 2],
        upper=(0.5, INF),
    ),
    "hs18": Known(
        lambda x: 0.01 * x[0] ** 2 + x[1] ** 2,
        (2, 2),
        5,
        below=lambda x: [25 - x[0] * x[1], 25 - x @ x],
        lower=(2, 0),
        upper=50,
    ),
    "hs19": Known(
        lambda x: (x[0] - 10) ** 3 + (x[1] - 20) ** 3,
        (20.1, 5.84),
        -6961.81381,
        below=lambda x: [100 - ((x - 5) ** 2).sum(), ((x - (6, 5)) ** 2).sum() - 82.81],
        lower=(13, 0),
        upper=100,
    ),
    "hs26": Known(
        lambda x: (x[0] - x[1]) ** 2 + (x[1] - x[2]) ** 4,
        (-2.6, 2, 2),
        0,
        zero=lambda x: [(1 + x[1] ** 2) * x[0] + x[2] ** 4 - 3],
    ),
    "hs27": Known(
        lambda x: 0.01 * (x[0] - 1) ** 2 + (x[1] - x[0] ** 2) ** 2,
        (2, 2, 2),
        0.04,
        zero=lambda x: [x[0] + x[2] ** 2 + 1],
    ),
    "hs30": Known(
        lambda x: x @ x,
        (1, 1, 1),
        1,
        below=lambda x: [1 - x[0] ** 2 - x[1] ** 2],
        lower=(1, -10, -10),
        upper=10,
    ),
    "hs32": Known(
        lambda x: (x[0] + 3 * x[1] + x[2]) ** 2 + 4 * (x[0] - x[1]) ** 2,
        (0.1, 0.7, 0.2),
        1,
        below=lambda x: [x[0] ** 3 + 3 - 6 * x[1] - 4 * x[2]],
        zero=lambda x: [1 - x.sum()],
        lower=0,
    ),
    "hs37": Known(
        lambda x: -x.prod(),
        (10, 10, 10),
        -3456,
        below=lambda x: [x @ (1, 2, 2) - 72, -x @ (1, 2, 2)],
        lower=0,
        upper=42,
    ),
    "hs40": Known(
        lambda x: -x.prod(),
        (0.8, 0.8, 0.8, 0.8),
        -0.25,
        zero=lambda x: [x[0] ** 3 + x[1] ** 2 - 1, x[0] ** 2 * x[3] - x[2], x[3] ** 2 - x[1]],
    ),
    "hs42": Known(
        lambda x: ((x - (1, 2, 3, 4)) ** 2).sum(),
        (1, 1, 1, 1),
        28 - 10 * SQRT2,
        zero=lambda x: [x[0] - 2, x[2] ** 2 + x[3] ** 2 - 2],
    ),
    "hs48": Known(
        lambda x: (x[0] - 1) ** 2 + (x[1] - x[2]) ** 2 + (x[3] - x[4]) ** 2,
        (3, 5, -3, 2, -2),
        0,
        zero=lambda x: [x.sum() - 5, x[2] - 2 * (x[3] + x[4]) + 3],
    ),
    "hs52": Known(
        lambda x: (4 * x[0] - x[1]) ** 2 + (x[1] + x[2] - 2) ** 2 + ((x[3:] - 1) ** 2).sum(),
        (2, 2, 2, 2, 2),
        1859 / 349,
        zero=lambda x: [x[0] + 3 * x[1], x[2] + x[3] - 2 * x[4], x[1] - x[4]],
    ),
    "hs63": Known(
        lambda x: 1000 - x**2 @ (1, 2, 1) - x[0] * (x[1] + x[2]),
        (2, 2, 2),
        961.7151721,
        zero=lambda x: [x @ (8, 14, 7) - 56, x @ x - 25],
        lower=0,
    ),
    "hs64": Known(
        lambda x: x @ (5, 20, 10) + (1 / x) @ (50000, 72000, 144000),
        (1, 1, 1),
        6299.842428,
        below=lambda x: [(1 / x) @ (4, 32, 120) - 1],
        lower=1e-5,
    ),
    "hs77": Known(
        lambda x: (x[0] - x[1]) ** 2 + ((x - 1) ** (2, 2, 2, 4, 6)) @ (1, 0, 1, 1, 1),
        (2, 2, 2, 2, 2),
        0.24150513,
        zero=lambda x: [
            x[0] ** 2 * x[3] + np.sin(x[3] - x[4]) - 2 * SQRT2,
            x[1] + x[2] ** 4 * x[3] ** 2 - 8 - SQRT2,
        ],
    ),
    "hs78": Known(
        lambda x: x.prod(),
        (-2, 1.5, 2, -1, -1),
        -2.91970041,
        zero=lambda x: [x @ x - 10, x[1] * x[2] - 5 * x[3] * x[4], x[0] ** 3 + x[1] ** 3 + 1],
    ),
    "hs106": Known(
        lambda x: x[:3].sum(),
        (5000, 5000, 5000, 200, 350, 150, 225, 425),
        7049.248,
        below=lambda x: [
            0.0025 * (x[3] + x[5]) - 1,
            0.0025 * (x[4] + x[6] - x[3]) - 1,
            0.01 * (x[7] - x[4]) - 1,
            833.33252 * x[3] + 100 * x[0] - 83333.333 - x[0] * x[5],
            1250 * (x[4] - x[3]) + x[1] * (x[3] - x[6]),
            1250000 - 2500 * x[4] + x[2] * (x[4] - x[7]),
        ],
        lower=(100, 1000, 1000, 10, 10, 10, 10, 10),
        upper=(1e4, 1e4, 1e4, 1e3, 1e3, 1e3, 1e3, 1e3),
    ),
}
