"""A cart's steps, tied by sparse equalities, as in a collocated trajectory."""

import numpy as np
import openmdao.api as om


class Chain(om.ExplicitComponent):
    def __init__(self, steps):
        super().__init__()
        self.steps = steps

    def setup(self):
        n, k = self.steps, np.arange(self.steps)
        self.add_input("speed", np.full(n, 0.5))
        self.add_input("push", np.zeros(n))
        self.add_output("f")
        self.add_output("defect", np.zeros(n))
        self.declare_partials("f", "*")
        self.declare_partials("defect", "push", rows=k, cols=k, val=-1.0)
        self.declare_partials("defect", "speed", rows=[*k, *k[1:]], cols=[*k, *k[:-1]])

    def compute(self, inputs, outputs):
        speed, push = inputs["speed"], inputs["push"]
        outputs["f"] = np.mean(push**2 + 10 * (speed - 1) ** 2)
        outputs["defect"] = np.diff(speed, prepend=0) * len(speed) + speed**2 - push

    def compute_partials(self, inputs, partials):
        speed, n = inputs["speed"], self.steps
        partials["f", "speed"], partials["f", "push"] = 20 * (speed - 1) / n, 2 * inputs["push"] / n
        partials["defect", "speed"] = [*(n + 2 * speed), *[-n] * (n - 1)]


def chain_problem(steps, driver):
    problem = om.Problem(driver=driver, reports=False)
    problem.model.add_subsystem("chain", Chain(steps), promotes=["*"])
    problem.model.add_design_var("speed", lower=0, upper=2)
    problem.model.add_design_var("push", lower=-2, upper=2)
    problem.model.add_constraint("defect", equals=0)
    problem.model.add_objective("f")
    return problem.setup()
