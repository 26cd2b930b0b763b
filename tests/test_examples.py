"""Every public function, class and method has an example, and it runs."""

import doctest
import inspect

import pytest

import partopt

INTERNAL = {"with_posterior"}


def public():
    for name in partopt.__all__:
        yield name, (thing := getattr(partopt, name))
        for member, method in inspect.getmembers(thing, inspect.isfunction):
            if not member.startswith("_") and member not in INTERNAL:
                yield f"{name}.{member}", method


PUBLIC = dict(public())


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
