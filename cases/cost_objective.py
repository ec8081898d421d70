"""The cheapest roof: steel, the wall that hides the truss, and the footings that carry it."""

import numpy as np
import openmdao.api as om

import om_truss as ot


def build() -> om.Problem:
    roof = ot.load("roof_truss")
    problem = om.Problem(reports=False)
    model = problem.model
    truss = model.add_subsystem("truss", ot.TrussComp(truss=roof))
    truss.declare_search(objective=False)

    # Square pads; `width` belongs to this component, and the truss knows nothing of it.
    cases = len(roof.combinations)
    footing = om.ExecComp(
        "pressure = load / width**2",
        pressure={"shape": cases, "units": "kPa"},
        load={"shape": cases, "units": "kN"},
        width={"val": 2.0, "units": "m"},
    )
    model.add_subsystem("footing", footing, promotes_inputs=["width"])
    left, eaves = roof.node_names.index("B0"), roof.node_names.index("T0")
    model.connect("truss.reaction", "footing.load", src_indices=om.slicer[:, left, 1])
    model.add_design_var("width", lower=0.5, upper=3.0)
    model.add_constraint("footing.pressure", upper=150.0)

    # Steel by the tonne, two walls of 6 m by the square metre, two pads by the cubic metre.
    cost = om.ExecComp(
        "cost = 2500 * steel + 90 * 2 * 6 * wall + 300 * 2 * width**3 / 3",
        steel={"units": "t"},
        wall={"units": "m"},
        width={"val": 2.0, "units": "m"},
    )
    model.add_subsystem("price", cost, promotes_inputs=["width"], promotes_outputs=["cost"])
    model.connect("truss.mass", "price.steel")
    model.connect("truss.position", "price.wall", src_indices=om.slicer[[eaves], 1])
    model.add_objective("cost")

    problem.driver = ot.IDPSODriver(seed=0)
    return problem


if __name__ == "__main__":
    problem = build()
    problem.setup()
    result = problem.run_driver()
    print(f"{'admissible' if result.success else 'NOT admissible'}: cost {problem['cost'][0]:.0f}")
    print(f"steel {problem['truss.mass'][0]:.0f} kg, pads {problem['width'][0]:.3f} m wide")
    print(f"eaves depth, roof rise and chord rise {np.round(problem['truss.layout'], 2)} m")
