"""Races the default search against a genetic algorithm and differential evolution.

Run: python tests/benchmarks/rivals.py. Each rival gets 20,000 analyses of TrussComp. Its time is
that at which it found its lightest admissible design; ours, from building the problem on, is that
at which a recorded design is as light.
"""

import os
import tempfile
import time
from contextlib import chdir

os.environ["OPENMDAO_REPORTS"] = "0"

import numpy as np
import openmdao.api as om
from scipy.optimize import NonlinearConstraint, differential_evolution

import om_truss as ot

PROBLEMS = ("fifteen_bar", "michell_arch", "twenty_five_bar", "thirty_nine_bar", "eighteen_bar")
ANALYSES = 20_000


class Sections(om.ExplicitComponent):
    def __init__(self, truss):
        super().__init__()
        self.truss = truss

    def setup(self):
        for k in range(len(self.truss.groups)):
            self.add_discrete_input(f"row{k}", 0)
        self.add_output("area", shape=len(self.truss.groups), units=self.truss.units.area.openmdao)

    def compute(self, inputs, outputs, rows, _):
        groups = enumerate(self.truss.groups)
        outputs["area"] = [group.catalog[int(rows[f"row{k}"])].area for k, group in groups]


class Watched(ot.TrussComp):
    """Notes its lightest admissible design, and gives a collapsed one a large mass and ratios."""

    def __init__(self, truss):
        super().__init__(truss=truss)
        self.lightest, self.found_at, self.started = np.inf, np.inf, time.perf_counter()

    def compute(self, inputs, outputs):
        ratios = [name for name in outputs if name.endswith("_ratio")]
        try:
            super().compute(inputs, outputs)
        except om.AnalysisError:
            for name in ("mass", *ratios):
                outputs[name] = 1e9
        self.worst = max(outputs[name].max() for name in ratios)
        if self.worst <= 1 + 1e-6 and outputs["mass"][0] < self.lightest:
            self.lightest, self.found_at = outputs["mass"][0], time.perf_counter() - self.started


def genetic_algorithm(truss):
    problem, watched = om.Problem(), Watched(truss)
    model = problem.model
    model.add_subsystem("sections", Sections(truss), promotes=["*"])
    model.add_subsystem("truss", watched, promotes=["*"])
    for k, group in enumerate(truss.groups):
        model.add_design_var(f"row{k}", lower=0, upper=len(group.catalog) - 1)
    model.add_design_var("layout", *np.array([variable.bounds for variable in truss.layout]).T)
    model.add_objective("mass")
    for kind in ot.analyze(truss).ratios:
        model.add_constraint(f"{kind}_ratio", upper=1.0)
    problem.driver = om.pymooDriver(optimizer="MixedVariableGA", disp=False)
    problem.driver.run_settings.update(seed=0, termination=("n_eval", ANALYSES))
    problem.setup().run_driver()
    return watched


def evolution(truss):
    problem, watched = om.Problem(), Watched(truss)
    problem.model.add_subsystem("truss", watched, promotes=["*"])
    problem.setup().final_setup()
    groups, masses = truss.groups, {}

    def worst_ratio(x):
        problem["area"] = [
            group.catalog[round(row)].area for group, row in zip(groups, x, strict=False)
        ]
        problem["layout"] = x[len(groups) :]
        problem.run_model()
        masses[x.tobytes()] = problem["mass"][0]
        return watched.worst

    def mass(x):
        if x.tobytes() not in masses:
            worst_ratio(x)
        return masses[x.tobytes()]

    bounds = [(0, len(g.catalog) - 1) for g in groups] + [v.bounds for v in truss.layout]
    differential_evolution(
        mass,
        bounds,
        constraints=NonlinearConstraint(worst_ratio, -np.inf, 1.0),
        integrality=np.arange(len(bounds)) < len(groups),
        maxiter=ANALYSES // (15 * len(bounds)) - 1,
        tol=0,
        polish=False,
        seed=0,
    )
    return watched


def ours(truss):
    """The final mass, and the time and mass of each admissible generation."""
    started, path = time.perf_counter(), []

    def note(progress):
        if progress["feasible"]:
            path.append((time.perf_counter() - started, progress["objective"]))

    mass = ot.optimize(truss, callback=note).mass
    return mass, [*path, (time.perf_counter() - started, mass)]


def main():
    print("| problem | rival | its mass | ours | its time | our time to that mass | sooner |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name in PROBLEMS:
        truss = ot.load(name)
        ours(truss)  # loads the compiled code
        mass, path = ours(truss)
        for label, rival in (("GA", genetic_algorithm), ("DE", evolution)):
            theirs = rival(truss)
            seconds = next((t for t, m in path if m <= theirs.lightest), np.inf)
            print(
                f"| {name} | {label} | {theirs.lightest:.6g} | {mass:.6g} "
                f"| {theirs.found_at:.1f} s | {seconds:.3f} s | {theirs.found_at / seconds:.0f}x |",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        main()
