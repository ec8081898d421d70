"""OpenMDAO's own SLSQP tests, run from the installed package with MMADriver swapped in."""

import inspect
import io
import re
import unittest
from contextlib import redirect_stdout

import openmdao.api as om
import pytest

import om_truss as ot

suite = pytest.importorskip("openmdao.drivers.tests.test_scipy_optimizer")


class StandIn(ot.MMADriver):
    """Takes, and ignores, the options that only mean something to SciPy."""

    _scipy_optimize_result = None  # the tests quote it in their failure messages

    def __init__(self, **options):
        super().__init__(**options)
        self.opt_settings = {}

    def declare_options(self):
        super().declare_options()
        for name in ("optimizer", "singular_jac_behavior", "singular_jac_tol"):
            self.options.declare(name, default="warn")


def slsqp_tests_of_an_optimum():
    for _, case in inspect.getmembers(suite, inspect.isclass):
        if not issubclass(case, unittest.TestCase) or "MPI" in case.__name__:
            continue
        for name in unittest.defaultTestLoader.getTestCaseNames(case):
            source = inspect.getsource(getattr(case, name))
            optimizers = set(re.findall(r"""optimizer['"\] ]*= ?['"]([\w-]+)""", source))
            solves = "ScipyOptimizeDriver" in source and "run_driver" in source
            if solves and optimizers <= {"SLSQP"} and "assert_near_equal" in source:
                yield case(name)


def test_nine_in_ten_pass(monkeypatch):
    monkeypatch.setattr(om, "ScipyOptimizeDriver", StandIn)
    result = unittest.TestResult()
    with redirect_stdout(io.StringIO()):
        unittest.TestSuite(slsqp_tests_of_an_optimum()).run(result)
    ran = result.testsRun - len(result.skipped)
    failed = {test.id(): text for test, text in result.failures + result.errors}
    print(f"{ran - len(failed)} of {ran} pass", *failed.items(), sep="\n")
    assert ran >= 25
    assert len(failed) <= 0.1 * ran, list(failed)
