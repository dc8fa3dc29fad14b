from decimal import Decimal

import pytest

from ledger.rules.settlement.directions import paid_by, paid_to


@pytest.mark.parametrize(
    ("invoiced", "words"),
    [
        ("1234.5", "pays $1,234.50"),
        ("-0.005", "receives $0.01"),
        ("-0.004", "$0.00"),
        ("0", "$0.00"),
    ],
)
def test_both_signs_of_one_amount_read_the_same(invoiced, words):
    assert str(paid_by(Decimal(invoiced))) == f"{paid_to(-Decimal(invoiced))}" == words
