"""The cheapest design, where prices neither are smooth nor rise with the area."""

import numpy as np
import pytest
from optimise.girder import ALLOWED, AREAS, girder, statics
from optimise.small_trusses import plane
from optimise.test_lower_bound import least_by_enumeration

import om_truss as ot


@pytest.mark.parametrize("exact", [True, False])
def test_many_groups_take_their_cheapest_adequate_rows(exact):
    model, (force, length) = girder(), statics()
    prices = np.random.default_rng(0).uniform(1, 3, len(AREAS))
    model["catalogs"]["bars"] = [
        {"area": a, "price": p} for a, p in zip(AREAS, prices, strict=True)
    ]
    model["cost"] = {"member": 7}
    if not exact:  # a spring too soft to matter keeps the mixed-integer program out
        model["springs"] = {"n2": [0, 1e-9]}
    adequate = abs(force)[:, None] <= ALLOWED * np.array(AREAS)
    rates = np.where(adequate, 0.785 * prices * AREAS, np.inf).min(axis=1)
    result = ot.optimize(ot.Truss.from_dict(model), max_analyses=200)
    assert result.cost == pytest.approx(rates @ length + 7 * len(length))
    assert result.to_dict()["cost"] == result.cost


@pytest.mark.parametrize("seed", [87])
@pytest.mark.slow
def test_a_small_truss_costs_what_enumeration_finds(seed):
    truss = ot.Truss.from_dict(plane(seed))
    assert truss.cost
    assert ot.optimize(truss).cost == pytest.approx(least_by_enumeration(truss))
