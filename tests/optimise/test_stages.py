"""Each step of the truss searches alone, against statics and enumeration."""

from itertools import combinations

import numpy as np
import pytest
from optimise.enumeration import lightest, small_ground
from optimise.girder import ALLOWED, AREAS, DEPTH, PANELS, girder, mass_on, statics
from trusses import STEEL, UNITS

import om_truss as ot
from om_truss.drivers.bridge.strategies import find_strategies
from om_truss.optimise.multistart import next_start
from om_truss.optimise.sizing.annealing import Annealer
from om_truss.optimise.sizing.dual import solve_subproblem
from om_truss.optimise.sizing.search import relaxed, rounded
from om_truss.optimise.sizing.section_limit import choose_sections
from om_truss.optimise.topology.basis.exchange import BasisExchange
from om_truss.optimise.topology.population_annealing import PopulationAnnealer

SAG = [{"nodes": [f"n{PANELS}"], "axes": "y", "max": 0.05}]


def posed(model):
    """The truss's evaluator, and the design with every group on its largest row."""
    problem = ot.build_problem(truss := ot.Truss.from_dict(model))
    problem.setup()
    problem.final_setup()
    driver_model = problem.driver.begin()
    [strategy] = find_strategies(driver_model, problem.driver._build_space(driver_model))
    catalogues = strategy.evaluator.catalogues
    largest = catalogues.counts[catalogues.table] - 1
    return strategy.evaluator, catalogues.design(largest, ot.Design.start(truss).layout)


def test_one_fully_stressed_step_sizes_a_determinate_truss():
    assert rounded(*posed(girder()), None, 1).cost == pytest.approx(mass_on(AREAS, *statics()))


def test_one_dual_subproblem_meets_a_sag_as_virtual_work_says():
    evaluator, start = posed(girder(displacement=SAG))
    dual = solve_subproblem(evaluator.analyse(start), np.tile([[5.0], [1e3]], len(start.area)))
    (force, length), (unit, _) = statics(), statics(np.arange(2 * PANELS + 1) == PANELS)
    assert (force * unit / 21_000 / dual.area) @ length == pytest.approx(0.05, rel=1e-5)
    free = dual.area > 5
    scale = dual.area[free] / np.sqrt(force * unit)[free]
    assert free.sum() > 30 and np.ptp(scale) < 1e-6 * scale.mean()


def test_the_optimality_criteria_converge_to_the_fully_stressed_areas():
    optimum, (force, _) = relaxed(*posed(girder()), 30), statics()
    assert optimum.admissible
    assert optimum.area == pytest.approx(np.maximum(abs(force) / ALLOWED, 0.5), rel=1e-3)


def test_the_shape_step_finds_the_best_depth():
    optimum = relaxed(*posed(girder() | {"layout": DEPTH}), 70)
    depths = (statics(depth=depth) for depth in np.linspace(1, 9, 401))
    masses = (np.maximum(abs(force) / ALLOWED, 0.5) @ length for force, length in depths)
    assert optimum.cost == pytest.approx(0.785 * min(masses), rel=1e-3)


def test_the_starts_begin_with_the_drawing_and_spread_over_the_bounds():
    (evaluator, drawn), random = posed(girder() | {"layout": DEPTH}), np.random.default_rng(0)
    depths = [next_start(evaluator, drawn, [], k, random).layout[0] for k in range(24)]
    assert depths[0] == 2 and 1 <= min(depths) < 2 and 7 < max(depths) <= 9


def test_annealing_finds_the_best_rows_of_a_determinate_truss():
    evaluator, largest = posed(girder())
    best = rounded(evaluator, largest)
    heavier = evaluator.catalogues.design(np.minimum(best.rows + 1, len(AREAS) - 1), best.layout)
    found = Annealer(evaluator, np.random.default_rng(0)).run(heavier, 2)
    assert found.admissible and found.cost == pytest.approx(mass_on(AREAS, *statics()))


def test_the_subset_of_sections_is_the_best_pair():
    found = choose_sections(*posed(girder(sections=2)), 2, 4, np.random.default_rng(0))
    pairs = (mass_on(rows, *statics()) for rows in combinations(AREAS, 2))
    assert found.cost == pytest.approx(min(pairs))


def fan(loads):
    """Bars from a wall to one node 2 m away, each of which carries 10 kN for each cm**2."""
    nodes = {"tip": [2, 0]} | {f"w{y}": [0, y] for y in (-2, -1, 0, 1, 2)}
    walls = [*nodes][1:]
    return {
        "units": UNITS,
        "material": STEEL,
        "nodes": nodes,
        "members": {wall: [wall, "tip"] for wall in walls},
        "supports": dict.fromkeys(walls, "xy"),
        "load_cases": {f"case{k}": {"tip": load} for k, load in enumerate(loads)},
        "catalogs": {"bars": [4.0, 10.0, 20.0]},
        "sizing": {w: {"members": [w], "catalog": "bars", "optional": True} for w in walls},
        "limits": {"tension": 100, "compression": 100},
    }


def test_basis_exchange_finds_the_two_bars_at_45_degrees():
    evaluator, start = posed(fan([[0, -100 * np.sqrt(2)]]))
    full = evaluator.analyse(start)
    best = BasisExchange(full, [full]).search(np.random.default_rng(0), 500, 1.0, None)[0]
    assert best.area == pytest.approx([10, 0, 0, 0, 10])


def test_population_annealing_finds_a_redundant_bar():
    """No two bars can carry 500 kN, so the truss must be indeterminate."""
    evaluator, start = posed(fan([[500, 0]]))
    annealer = PopulationAnnealer(evaluator.analyse(start), stability=False)
    best = annealer.search([start], 20, np.random.default_rng(0), 1.0)[0]
    assert np.count_nonzero(best.area) > 2 and evaluator.analyse(best).design.admissible


def test_population_annealing_finds_what_enumeration_finds():
    evaluator, start = posed(model := small_ground(0, 2))
    annealer = PopulationAnnealer(evaluator.analyse(start), stability=False)
    best = annealer.search([start], 40, np.random.default_rng(0), 1.0)[0]
    assert best.cost == pytest.approx(lightest(model))
