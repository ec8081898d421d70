"""Large displacements of a shallow dome, beside OpenSeesPy's corotational truss."""

import sys
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

import om_truss as ot

sys.path.insert(0, str(Path(__file__).parents[1]))
from trusses import star_dome

STEPS = 50

truss = ot.Truss.from_dict(star_dome(crown=12.0))
ops.model("basic", "-ndm", 3, "-ndf", 3)
for node, point in enumerate(truss.coordinates.tolist()):
    ops.node(node, *point)
for node in truss.supports:
    ops.fix(node, 1, 1, 1)
ops.uniaxialMaterial("Elastic", 1, truss.materials[0].modulus / 10)  # kN/cm**2
for member, ends in enumerate(truss.connectivity.tolist()):
    ops.element("corotTruss", member, *ends, truss.groups[0].start.area, 1)
ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)
for node, force in enumerate(truss.loads[0].tolist()):
    ops.load(node, *force)
ops.system("BandGeneral")
ops.numberer("RCM")
ops.constraints("Plain")
ops.test("NormDispIncr", 1e-13, 30)
ops.algorithm("Newton")
ops.integrator("LoadControl", 1 / STEPS)
ops.analysis("Static")
assert ops.analyze(STEPS) == 0

ours = ot.analyze(truss)
moved = np.array([ops.nodeDisp(node) for node in range(len(truss.node_names))])
forces = np.array([ops.basicForce(member)[0] for member in range(len(truss.member_names))])
print("CROWN =", moved[0].tolist())
print("FORCES =", forces[:4].tolist())
print(f"displacements differ by {abs(ours.displacement[0] - moved).max() / abs(moved).max():.0e}")
print(f"forces differ by {abs(ours.force[0] - forces).max() / abs(forces).max():.0e}")
