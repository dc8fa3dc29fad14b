import random
import re

import pytest

from tests.consumers.formats.bank.reading import statements
from tests.consumers.formats.bank.test_tables import WITH_BALANCES, WITHOUT_BALANCES
from tests.support.bank_files import RET, STATE, camt053, camt054, details, entry
from tests.support.seeded import seeds
from wemledger import InputError

BATCH = entry(7, payments=[details(RET, amount=3, bank_id="T1"), details(amount=4, stated=[(STATE, 4)])])
REVERSAL = entry(
    -3, RET, at="2024-08-01T09:00:00Z", bank_id="A2", reversal=True, payer="Ret", account="123456"
)
SAMPLES = {
    "camt": [camt053(BATCH, REVERSAL), camt054(REVERSAL, BATCH, version=2)],
    "table": [each for each in (*WITH_BALANCES.values(), *WITHOUT_BALANCES) if isinstance(each, str)],
}
ODD = [
    "",
    "0",
    "-1",
    "1e99",
    "9" * 30,
    "1.005",
    "NaN",
    "2024-02-30",
    "9999-12-31",
    "\u0663",
    "\u202e",
    '"',
    ",",
    "\n",
]


def damaged(text, chance):
    """Whole values and elements are changed, since most changes of one byte only break the XML."""
    pieces = re.split(r"([<>,;\t\n])", text)
    for _ in range(chance.randint(1, 3)):
        pieces[chance.randrange(len(pieces))] = chance.choice([chance.choice(ODD), chance.choice(pieces)])
    if text.startswith("<") and chance.random() < 0.8:
        start, end = chance.choice(
            [each.span(2) for each in re.finditer(r"<(\w+)[^>]*>(?=(.*?)</\1>)", text)]
        )
        pieces = [text[:start], chance.choice([*ODD, text[start:end] * 2]), text[end:]]
    data = "".join(pieces).encode()
    return data[: chance.randrange(len(data))] + chance.randbytes(2) if chance.random() < 0.1 else data


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_is_read_or_is_refused_by_name_with_a_cause(kind):
    outcomes = set()
    for seed in seeds(100):
        chance = random.Random(seed)
        try:
            read = statements(damaged(chance.choice(SAMPLES[kind]), chance))
            assert all(entry.cents for each in read for entry in each.entries), seed
            outcomes.add("read")
        except InputError as refusal:
            assert refusal.source == "in.csv" and refusal.cause, seed
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
