import pytest

from collatz.nodes import measure_chains, steps_to_one


@pytest.mark.parametrize(("number", "steps"), [(1, 0), (6, 8), (27, 111)])
def test_counts_the_steps_to_one(number, steps):
    assert steps_to_one(number) == steps


def test_refuses_an_empty_range():
    with pytest.raises(ValueError, match="2 or more"):
        measure_chains(1)
