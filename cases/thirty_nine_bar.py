"""The 39-bar tower by the paper's own IDPSO-MMA, with the settings of its Table 1."""

import openmdao.api as om

import om_truss as ot

problem = om.Problem(reports=False)
truss = ot.load("thirty_nine_bar")
problem.model.add_subsystem("truss", ot.TrussComp(truss=truss), promotes=["*"]).declare_search()
problem.driver = ot.IDPSODriver(
    method="idpso", particles=50, maxiter=200, c1=2.5, c2=2.5, inertia=(0.9, 0.01), seed=0
)
problem.setup()
result = problem.run_driver()

print(f"{'admissible' if result.success else 'NOT admissible'}: {problem['mass'][0]:.3f} kg")
print("areas", problem["area"], "\nlayout", problem["layout"].round(4))
print(f"{result.model_evals:,} analyses")
