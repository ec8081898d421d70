"""Every kind of load, in the derivatives and in the compiled analysis."""

from dataclasses import replace

import numpy as np
import pytest
from analysis.fast.test_batch import assert_same_as_component
from loads.models import loaded_truss
from trusses import assert_close, problem_of, random_design

import om_truss as ot
from om_truss.analysis.buckling import Softening
from om_truss.analysis.derivatives import Derivatives
from om_truss.analysis.fast.general import GeneralRows
from om_truss.analysis.response import Analyser
from om_truss.analysis.structure import Inputs


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    ("stability", "without"),
    [(10, ["ties"]), (10, ["moving_loads"]), (2, ["ties", "moving_loads"])],
)
def test_derivatives_agree_with_complex_step(dimension, stability, without):
    model = loaded_truss(dimension, dimension, without)
    model["limits"]["stability"] = stability
    truss = ot.Truss.from_dict(model)
    analyser, inputs = Analyser(truss), Inputs.of(truss, random_design(truss, 0))
    response, random = analyser(inputs), np.random.default_rng(0)
    derivatives = Derivatives(response)
    for name, values in vars(inputs).items():
        if not values.size:
            continue
        seed = random.normal(size=values.size) * abs(values).max()
        stepped = {key: each + 0j for key, each in vars(inputs).items()}
        stepped = analyser(replace(inputs, **stepped | {name: values + 1e-30j * seed}))
        changes = derivatives.forward({name: seed[:, None]}, analyser.output_shapes)
        for output in analyser.output_shapes:
            expected = np.ravel(stepped.output(output)).imag / 1e-30
            size = abs(np.ravel(response.output(output))).max()
            found = np.ravel(changes.get(output, 0 * expected))
            assert_close(np.append(found, size), np.append(expected, size), 1e-7, (name, output))


@pytest.mark.parametrize(
    ("dimension", "without", "stability"),
    [
        (2, ["ties"], False),
        (3, ["ties"], False),
        (3, ["moving_loads"], False),
        (3, ["ties", "moving_loads"], 10),
    ],
)
def test_the_compiled_analysis_agrees(dimension, without, stability, monkeypatch):
    model = loaded_truss(dimension, dimension, without)
    model["limits"]["stability"] = stability
    if "moving_loads" in model:
        for variable in model["layout"].values():
            path = model["moving_loads"]["second"]["path"]
            free = next(node for node in reversed(model["nodes"]) if node not in path)
            variable["moves"] = {f"{free}.{'xy'[variable['start'] - 1]}": 0.4}
    truss = ot.Truss.from_dict(model)
    monkeypatch.delattr(GeneralRows, "fill")
    assert_same_as_component(
        problem_of(truss, mode="fwd"), [random_design(truss, 0), random_design(truss, 1)]
    )


def test_an_envelope_has_the_highest_ratio_of_any_position():
    truss = ot.Truss.from_dict(loaded_truss(3, 3, ["ties"]))
    verdict, problem = ot.analyze(truss), problem_of(truss)
    for kind, ratio in verdict.ratios.items():
        assert problem[f"{kind}_ratio"].max() == pytest.approx(ratio)
    state = Analyser(truss).first_order(ot.Design.start(truss))
    every = Softening(state, state.structure.strength, 2).loss
    assert verdict.buckling == pytest.approx(1 / every.max())
