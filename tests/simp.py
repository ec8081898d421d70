"""The half MBB beam of least compliance, by SIMP with a density filter."""

import numpy as np
import openmdao.api as om
from scipy import sparse
from scipy.linalg import solveh_banded
from scipy.ndimage import correlate

POISSON, VOID = 0.3, 1e-9


def element_stiffness():
    """A unit square in plane stress, by Gauss quadrature."""
    elastic = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]])
    corners, stiffness = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]), np.zeros((8, 8))
    for at in corners / np.sqrt(3):
        by_x, by_y = (corners * (1 + corners * at)[:, ::-1] / 2).T
        strain = np.zeros((3, 8))
        strain[0, ::2], strain[1, 1::2], strain[2, ::2], strain[2, 1::2] = by_x, by_y, by_y, by_x
        stiffness += strain.T @ elastic @ strain / (4 * (1 - POISSON**2))
    return stiffness


class Beam:
    """Called with the densities, it gives the compliance and its gradient."""

    def __init__(self, across, up, radius=2.0, volume=0.5, cantilever=False):
        self.shape, self.size, self.volume = (across, up), across * up, volume
        node = np.arange((across + 1) * (up + 1)).reshape(across + 1, up + 1)
        corners = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1)
        self.dofs = (2 * corners[..., None] + [0, 1]).reshape(-1, 8)
        self.load, self.stiffness = np.zeros(2 * node.size), element_stiffness()
        self.load[2 * (node[-1, up // 2] if cantilever else node[0, -1]) + 1] = -1
        self.held = np.r_[2 * node[0], 2 * (node[0] if cantilever else node[-1, 0]) + 1]

        row, column = np.broadcast_arrays(self.dofs[:, :, None], self.dofs[:, None, :])
        kept = (row >= column) & ~np.isin(row, self.held) & ~np.isin(column, self.held)
        element, i, j = kept.nonzero()
        place = (row - column)[kept] * len(self.load) + column[kept]
        shape = ((2 * up + 6) * len(self.load), self.size)
        self.to_bands = sparse.csr_array((self.stiffness[i, j], (place, element)), shape)

        offsets = np.arange(-int(radius), int(radius) + 1)
        self.cone = np.maximum(radius - np.hypot(offsets[:, None], offsets), 0)
        self.total = self.blur(np.ones(self.size))
        self.share = self.blur(1 / self.total) / self.size  # of each variable in the volume

    def blur(self, field):
        return correlate(field.reshape(self.shape), self.cone, mode="constant").ravel()

    def __call__(self, x):
        density = self.blur(x) / self.total
        bands = (self.to_bands @ (VOID + density**3)).reshape(-1, len(self.load))
        bands[0, self.held] = 1
        moved = solveh_banded(bands, self.load, lower=True)
        energy = ((moved[self.dofs] @ self.stiffness) * moved[self.dofs]).sum(axis=1)
        return moved @ self.load, self.blur(-3 * density**2 * energy / self.total)


class Compliance(om.ExplicitComponent):
    def __init__(self, beam):
        super().__init__()
        self.beam, self.history = beam, []

    def setup(self):
        self.add_input("x", np.full(self.beam.size, self.beam.volume))
        self.add_output("compliance")
        self.add_output("volume")
        self.declare_partials("compliance", "x")
        self.declare_partials("volume", "x", val=self.beam.share)

    def compute(self, inputs, outputs):
        outputs["compliance"], self.slope = self.beam(inputs["x"])
        outputs["volume"] = self.beam.share @ inputs["x"]
        self.history.append((outputs["compliance"][0], outputs["volume"][0]))

    def compute_partials(self, inputs, partials):
        partials["compliance", "x"] = self.slope


def simp_problem(beam, driver):
    problem = om.Problem(driver=driver, reports=False)
    problem.model.add_subsystem("beam", Compliance(beam), promotes=["*"])
    problem.model.add_design_var("x", lower=0, upper=1)
    problem.model.add_objective("compliance")
    problem.model.add_constraint("volume", upper=beam.volume)
    return problem.setup()
