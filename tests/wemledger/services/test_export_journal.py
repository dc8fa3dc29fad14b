import csv
from collections import Counter
from decimal import Decimal

import pytest

from tests.support.command_line import invoke
from tests.support.money import DUE, balances, pay
from wemledger import NamedBytes, RefusedError

MAPPING = "account,maps_to\nparticipant:RET,=Retail\nparticipant:*,1200\nbank,0100\nmarket:*,4000\n"


def mapping(text=MAPPING):
    return NamedBytes("map.csv", text.encode())


def rows(file):
    return list(csv.DictReader(file.decode().splitlines()))


def totals(listed, column="account"):
    sums = Counter()
    for each in listed:
        sums[each[column]] += Decimal(each["debit"]) - Decimal(each["credit"])
    return {account: total for account, total in sums.items() if total}


def test_adjoining_ranges_each_balance_and_add_up_to_the_whole(defaulted):
    defaulted.receipts.reverse("STATE-1", at=f"{DUE}T11:00")
    mistake = pay(defaulted, "RET", 5, "2024-08-02T00:00").position
    defaulted.retract(mistake, reason="not ours")
    ranges = [(None, "2024-07-31"), (DUE, DUE), ("2024-08-02", None)]
    parts = [rows(defaulted.accounts.journal_file(first_day=a, last_day=b)) for a, b in ranges]
    assert all(part and sum(totals(part).values()) == 0 for part in parts)
    whole = rows(defaulted.accounts.journal_file())
    assert [each for part in parts for each in part] == whole
    assert totals(whole) == balances(defaulted)
    assert len(defaulted.accounts.journal(first_day=DUE, last_day=DUE)) == len(parts[1])
    with pytest.raises(RefusedError, match="is after the last"):
        defaulted.accounts.journal_file(first_day="2024-08-02", last_day=DUE)


def test_an_entry_that_is_recorded_after_its_day_was_exported_can_be_exported_alone(defaulted):
    position, sent = defaulted.position, defaulted.accounts.journal_file(last_day=DUE)
    pay(defaulted, "RET", 5)
    late = rows(defaulted.accounts.journal_file(last_day=DUE, after=position))
    assert totals(late) == {"bank": 5, "participant:RET": -5}
    assert totals(rows(sent) + late) == balances(defaulted)
    assert defaulted.accounts.journal_file(last_day=DUE, as_at=position) == sent


def test_each_line_has_the_users_own_account(defaulted):
    file = defaulted.accounts.journal_file(mapping=mapping())
    assert totals(rows(file), "maps_to") == {"'=Retail": 3000, "1200": -3000}
    assert {each["maps_to"] for each in rows(file) if each["account"] == "bank"} == {"0100"}
    assert file.warnings == ()


def test_an_unmapped_account_is_refused_by_name_and_a_misspelt_one_is_told(defaulted):
    with pytest.raises(RefusedError, match=r"map\.csv does not map bank, market:essential-system-services, "):
        defaulted.accounts.journal_file(mapping=mapping("account,maps_to\nparticipant:*,1"))
    [warning] = defaulted.accounts.journal_file(mapping=mapping(MAPPING + "participant:WNID,7")).warnings
    assert "line 6: the journal has no account 'participant:WNID'; did you mean participant:WIND" in warning


def test_the_command_writes_the_export_and_never_over_its_mapping(defaulted, database, tmp_path):
    (own := tmp_path / "map.csv").write_text(MAPPING)
    words = ["journal", "--db", str(database), "--from", DUE, "--mapping", str(own), "--output"]
    assert f"--after {defaulted.position} gives" in invoke([*words, str(tmp_path / "out.csv")]).stderr
    assert (tmp_path / "out.csv").read_bytes() == defaulted.accounts.journal_file(first_day=DUE, mapping=own)
    with pytest.raises(RefusedError, match="is the mapping"):
        invoke([*words, str(own)])
    with pytest.raises(RefusedError, match="give no ACCOUNT"):
        invoke([*words, str(tmp_path / "out.csv"), "bank"])
