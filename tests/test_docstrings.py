"""Every public formula documents its parameters and its source, and its examples run."""

import doctest
import inspect
import re

import pytest

from stresscube import kernels, synthetic_data

PACKAGES = [kernels, synthetic_data]
FUNCTIONS = [
    pytest.param(function, id=f"{package.__name__}.{name}")
    for package in PACKAGES
    for name in package.__all__
    if inspect.isfunction(function := getattr(package, name))
]


def sections(function):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(function), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_parameter_is_documented(function):
    found = sections(function)
    assert list(found) == ["Parameters", "Returns", "References", "Examples"]
    entries = re.findall(r"^(\w[\w, ]*?)(?: : .*)?\n    \S", found["Parameters"], re.M)
    documented = [name for entry in entries for name in entry.split(", ")]
    assert sorted(documented) == sorted(inspect.signature(function).parameters)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_examples_run_as_written(function):
    test = doctest.DocTestParser().get_doctest(function.__doc__, {}, function.__name__, None, 0)
    assert any(example.want for example in test.examples)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not outcome.failed, "".join(report)
