import doctest

import pytest

from sbt_solvers import laplace, linear


@pytest.mark.parametrize("module", [linear, laplace])
def test_the_examples_of_the_docstrings_hold(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
