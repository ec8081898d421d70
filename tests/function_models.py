"""Small OpenMDAO problems made of plain functions, for the drivers' tests."""

import json

import numpy as np
import openmdao.api as om


class Functions(om.ExplicitComponent):
    """Each output is a function of the inputs, in their order; partials come by complex step."""

    def __init__(self, inputs, outputs, partials=True, units=None):
        super().__init__()
        self.given, self.functions, self.has_partials = inputs, outputs, partials
        self.unit_of = units or {}
        self.seen = []

    def setup(self):
        start = [np.array(value, dtype=float) for value in self.given.values()]
        for name, value in zip(self.given, start, strict=True):
            self.add_input(name, value, units=self.unit_of.get(name))
        for name, function in self.functions.items():
            size = np.size(function(*map(np.atleast_1d, start)))
            self.add_output(name, np.zeros(size), units=self.unit_of.get(name))
        if self.has_partials:
            self.declare_partials("*", "*", method="cs")

    def compute(self, inputs, outputs):
        values = [inputs[name] for name in self.given]
        if not self.under_complex_step:
            self.seen.append(np.concatenate([value.ravel() for value in values]))
        for name, function in self.functions.items():
            outputs[name] = np.ravel(function(*values))


def problem_of(inputs, outputs, driver, **options):
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("functions", Functions(inputs, outputs, **options), promotes=["*"])
    problem.driver = driver
    return problem


def known_problem(known, driver):
    start = np.array(known.start, dtype=float)
    outputs = {"f": known.objective, "below": known.below, "zero": known.zero}
    outputs = {name: function for name, function in outputs.items() if np.size(function(start))}
    problem = problem_of({"x": start}, outputs, driver)
    problem.driver.options["invalid_desvar_behavior"] = "ignore"
    bounds = {"lower": np.array(known.lower, float), "upper": np.array(known.upper, float)}
    problem.model.add_design_var("x", **{k: np.full(len(start), v) for k, v in bounds.items()})
    problem.model.add_objective("f")
    if "below" in outputs:
        problem.model.add_constraint("below", upper=0.0)
    if "zero" in outputs:
        problem.model.add_constraint("zero", equals=0.0)
    return problem


def solve(problem, **setup):
    problem.setup(**setup)
    return problem.run_driver()


def recorded_cases(path):
    reader = om.CaseReader(path)
    cases = [reader.get_case(name) for name in reader.list_cases("driver", out_stream=None)]
    return [(case, json.loads(case.msg)) for case in cases]
