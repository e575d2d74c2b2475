import pytest

from sbt_tables import words


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((1.634, 1.162, 2.487), "1.63 (1.16 to 2.49)"),  # as in a table, however wide the interval
        ((0.4041, 0.352, 0.461), "0.404 (0.352 to 0.461)"),
        ((163.4, 116.2, 248.7), "160 (120 to 250)"),
    ],
)
def test_an_estimate_is_rounded_to_its_error_but_a_small_one_keeps_two_decimals(numbers, text):
    assert words.estimate(*numbers) == text
