"""The 15-bar cantilever, with every variable and limit declared by hand."""

import openmdao.api as om

import om_truss as ot

truss = ot.load("fifteen_bar")
areas = [section.area for section in truss.groups[0].catalog or ()]
lower, upper = zip(*(variable.bounds for variable in truss.layout), strict=True)

problem = om.Problem(reports=False)
model = problem.model
model.add_subsystem("truss", ot.TrussComp(truss=truss), promotes=["*"])
model.add_design_var("area", units="inch**2")
model.add_design_var("layout", lower=list(lower), upper=list(upper), units="inch")
model.add_objective("mass", units="lbm")
model.add_constraint("stress", lower=-25_000.0, upper=25_000.0, units="psi")
model.add_constraint("length", lower=0.04, units="inch")  # good designs pull two nodes together

problem.driver = ot.IDPSODriver(catalogs={"area": areas}, inner=ot.MMADriver(), seed=0)
problem.driver.add_recorder(om.SqliteRecorder("run.sql"))
problem.setup()
result = problem.run_driver()
problem.cleanup()

print(f"{'admissible' if result.success else 'NOT admissible'}: {problem['mass'][0]:.3f} lbm")
print("areas", problem["area"], "\nlayout", problem["layout"].round(2))
print("recorded in", problem.get_outputs_dir() / "run.sql")
