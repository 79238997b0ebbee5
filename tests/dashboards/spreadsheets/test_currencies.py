import pytest

from tests.dashboards.spreadsheets.importing import import_text, jobs_of
from tests.support.cast import Cast


@pytest.mark.parametrize(
    ("currency", "amounts", "is_reported"),
    [
        ("USD", ["5 €", "7 €"], True),
        ("USD", ["KES 5", "7"], True),
        ("USD", ["CA$5", "7"], True),
        ("EUR", ["$5", "$7"], True),
        ("USD", ["$5", "usd 7"], False),
        ("CAD", ["$5", "C$7"], False),
        ("PHP", ["₱5", "PHP 7"], False),
        ("SEK", ["5 kr.", "7 kr"], False),
    ],
)
def test_amounts_in_another_currency_than_the_organisations_are_reported(currency, amounts, is_reported):
    cast = Cast.create("acme", currency=currency)
    output = import_text(cast, "reference,amount\nA,{}\nB,{}\n".format(*amounts))
    assert ("converted" in output, jobs_of(cast, "claim_amount")) == (is_reported, [5, 7])
