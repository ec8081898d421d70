"""The Michell arch. `declare_search` takes the variables and limits from the model file."""

import openmdao.api as om

import om_truss as ot

problem = om.Problem(reports=False)
arch = problem.model.add_subsystem("arch", ot.TrussComp(truss=ot.load("michell_arch")))
arch.declare_search()
problem.driver = ot.IDPSODriver(seed=0)
problem.setup()
result = problem.run_driver()

print(f"{'admissible' if result.success else 'NOT admissible'}: {problem['arch.mass'][0]:.3f} kg")
print(f"with continuous areas {result.relaxed_objective:.3f} kg")
print("areas", problem["arch.area"], "\nlayout", problem["arch.layout"].round(4))
