import numpy as np
import pytest

from lqmfg_lib.report import agree, table


def test_a_table_formats_numbers_and_hides_the_sign_of_round_off():
    found = table(["a", "b", "c"], [[3, -1e-17, np.array([0.5, 2])]], ".1f")
    assert found._repr_markdown_().splitlines()[-1] == "| 3 | 0.0 | (0.5, 2.0) |"
    with pytest.raises(ValueError, match="rows must each have 2"):
        table(["a", "b"], [[1]])


def test_agree_can_fail(capsys):
    agree("Claim", [1, 2], [1, 2 + 1e-9])
    assert capsys.readouterr().out == "Claim: holds to within 1e-08\n"
    with pytest.raises(AssertionError, match="Claim: off by 1.00e-07"):
        agree("Claim", [1, 2], [1, 2 + 1e-7])
    for nonsense in ([1, np.nan], [[1], [2]]):
        with pytest.raises(ValueError, match="theirs"):
            agree("Claim", [1, 2], nonsense)
