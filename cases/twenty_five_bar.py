"""The 25-bar tower, recorded and then read back with OpenMDAO's own case reader."""

import openmdao.api as om

import om_truss as ot

problem = om.Problem(reports=False)
tower = ot.TrussComp(truss=ot.load("twenty_five_bar"))
problem.model.add_subsystem("tower", tower, promotes=["*"]).declare_search()
problem.driver = ot.IDPSODriver(seed=0)
problem.driver.add_recorder(om.SqliteRecorder("run.sql"))
problem.setup()
result = problem.run_driver()
problem.cleanup()

cases = om.CaseReader(problem.get_outputs_dir() / "run.sql").get_cases("driver")
best = cases[-1]
print(f"{'admissible' if result.success else 'NOT admissible'}: {best['mass'][0]:.3f} lbm")
print("areas", best["area"], "\nlayout", best["layout"].round(2))
print("mass, case by case:", *(f"{case['mass'][0]:.2f}" for case in cases))
