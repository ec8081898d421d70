"""The quadratic programs behind the relaxations, against SciPy's SLSQP."""

import numpy as np
import pytest
from scipy.optimize import minimize

from om_truss.drivers.continuous.qp import Qp

NO_HINTS = np.empty(0, dtype=np.int64)


def random_program(seed):
    random = np.random.default_rng(seed)
    factor = np.tril(random.normal(size=(6, 6))) + 4 * np.eye(6)
    rows = random.normal(size=(15, 6))
    rows[-1] = rows[0]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    box = np.array([[-1.0] * 6, [1.0] * 6])
    return factor, 30 * random.normal(size=6), rows, random.uniform(0.3, 1, 15), box


def by_slsqp(factor, slope, rows, limit, box):
    return minimize(
        lambda d: slope @ d + ((factor.T @ d) ** 2).sum() / 2,
        np.zeros(6),
        jac=lambda d: slope + factor @ factor.T @ d,
        bounds=box.T,
        constraints={"type": "ineq", "fun": lambda d: limit - rows @ d, "jac": lambda d: -rows},
        method="SLSQP",
        tol=1e-12,
    )


@pytest.mark.parametrize("seed", range(10))
def test_solution_and_the_price_of_a_tighter_box(seed):
    factor, slope, rows, limit, box = random_program(seed)
    qp = Qp(np.linalg.inv(factor), slope, rows, limit, box, NO_HINTS)
    loose, tight = (by_slsqp(factor, slope, rows, limit, b) for b in (box, 0.2 * box))
    assert qp.solved
    assert qp.step == pytest.approx(loose.x, abs=1e-5)
    (step,), (rise,) = qp.within(0.2 * box[None], np.inf)
    assert step == pytest.approx(tight.x, abs=1e-5)
    assert rise == pytest.approx(tight.fun - loose.fun, abs=1e-5)


def test_contradictory_rows_are_not_solved():
    rows, box = np.array([[1.0], [-1.0]]), np.array([[-5.0], [5.0]])
    assert not Qp(np.eye(1), np.zeros(1), rows, np.array([-1.0, -1.0]), box, NO_HINTS).solved
