"""The 18-bar cantilever with Euler buckling, on the globally convergent form of MMA."""

import openmdao.api as om

import om_truss as ot

problem = om.Problem(reports=False)
cantilever = ot.TrussComp(truss=ot.load("eighteen_bar"))
problem.model.add_subsystem("cantilever", cantilever, promotes=["*"])
cantilever.declare_search()
problem.driver = ot.IDPSODriver(inner=ot.MMADriver(method="gcmma"), seed=0)
problem.setup()
result = problem.run_driver()

mass = problem.get_val("mass", units="kg")[0]
print(f"{'admissible' if result.success else 'NOT admissible'}: {mass:.2f} kg")
print("areas", problem["area"], "\nlayout", problem["layout"].round(2))
print(f"buckling uses {problem['euler_ratio'].max():.1%} of its limit")
