import json
import random
import re
from datetime import date

import pytest

from tests.support.documents import read, refusal, rows, warnings, workbook
from tests.support.seeded import seeds
from tests.wemledger.made_up_parties import HEADER, NUMBERS, TABLE, account
from wemledger import InputError

ABN = "51824753556"
CELLS = ["RET", "Retail Ltd", ABN, "1 Hay St, Perth", "Retail", "016-001", "00123456", "2024-03-25"]
FIELDS = dict(zip(HEADER.split(","), CELLS, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "Our parties\n\nParticipant Code;Legal Name;ABN;Address;Account Name;BSB;Account No.;From\n"
        'ret;Retail  Ltd;51 824 753 556;"1 Hay St,\nPerth";Retail;016 001;0012-3456;25/03/2024',
        json.dumps([FIELDS | {"abn": int(ABN), "bsb": "016001"}]),
        json.dumps(FIELDS | {"abn": "ABN 51-824-753-556"}).encode("utf-16"),
        workbook(
            Parties=[[*FIELDS], [*(FIELDS | {"abn": int(ABN), "effective": date(2024, 3, 25)}).values()]]
        ),
    ],
    ids=["csv", "json", "utf-16", "xlsx"],
)
def test_a_party_reads_the_same_however_it_is_written(content):
    assert read(content) == ([("RET", date(2024, 3, 25), *CELLS[1:-1])], [])


def test_a_row_without_a_date_takes_the_effective_day():
    table = "participant,address\nRET,1 Hay St"
    assert rows(table) == [("RET", date(2024, 6, 30), None, None, "1 Hay St", None, None, None)]
    assert "line 2: the row has no date" in refusal(table, effective=None)


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"abn": "51824753565"}, "check digits are wrong"),
        ({"abn": "5.18248E+10"}, "rounded the ABN"),
        ({"abn": "824753556"}, "9 digits"),
        ({"bsb": "16001"}, "dropped a leading zero"),
        ({"account_number": "1.23E+8"}, "rounded the account number"),
        ({"account_number": "016001 00123456"}, "without the BSB"),
        ({"account_number": "١٢٣٤٥٦٧"}, "only digits"),
        ({"account_number": ""}, "both its BSB and its number"),
        ({"account_number": "withdrawn"}, "withdrawn as a whole"),
        ({"legal_name": "00123456"}, "has no letter"),
        ({"legal_name": "Ltd\u202eliateR"}, "control character"),
        ({"participant": "00123456"}, "a number, and not a code"),
        ({"effective": "00123456"}, "'########'"),
    ],
)
def test_a_damaged_detail_is_refused_without_quoting_an_account_number(changed, cause):
    message = refusal(json.dumps(FIELDS | changed))
    assert (cause in message, "123456" in message) == (True, False)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (workbook(S=[[*FIELDS], [*(FIELDS | {"account_number": 123456}).values()]]), "leading zero"),
        (json.dumps(FIELDS | {"account_number": 123456}), "leading zero"),
        (account("RET", "123456.0", "2024-03-25"), "leading zero"),
        (account("RET", "123000000", "2024-03-25"), "a spreadsheet has rounded"),
        (json.dumps(FIELDS | {"legal_name": "Café".encode().decode("cp1252")}), "looks garbled"),
    ],
    ids=["xlsx", "json", "float", "rounded", "garbled"],
)
def test_what_a_spreadsheet_may_have_damaged_draws_a_warning(content, doubt):
    (warning,) = warnings(content)
    assert doubt in warning


def test_two_rows_for_one_day_add_up_but_must_not_disagree():
    table = "participant,legal_name,address\nRET,Retail Ltd,\nRET,,1 Hay St\n"
    assert rows(table)[0][2:5] == ("Retail Ltd", None, "1 Hay St")
    assert "line 4: line 2 gives another legal_name" in refusal(table + "RET,Other Ltd,")


def test_a_list_of_participants_of_another_kind_is_not_taken_for_parties():
    assert "is not read" in refusal(
        "Participant Code,Participant Name,Address,City\nRET,Retail,1 Hay St,Perth"
    )


def test_a_table_past_the_limit_is_refused():
    assert "at most 10,000 rows" in refusal("participant,address\n" + "RET,Hay St\n" * 10_001)


def _mutated(chance, text):
    pieces = re.split(r'([,\n":{}])', text)
    for _ in range(chance.randint(1, 3)):
        one, other = chance.randrange(len(pieces)), chance.randrange(len(pieces))
        junk = chance.choice(
            ["", ",", '"', "\n", "\0", "#N/A", "withdrawn", "é", "-", "total", pieces[other]]
        )
        pieces[one] = chance.choice([junk, pieces[one] + junk])
    return "".join(pieces)


@pytest.mark.parametrize("seed", seeds(1))
def test_a_mangled_table_is_read_or_refused_and_no_message_has_an_account_number(seed):
    chance, outcomes = random.Random(seed), set()
    records = json.dumps([dict(zip(FIELDS, row.split(","), strict=True)) for row in TABLE.splitlines()[1:]])
    for _ in range(400):
        text = _mutated(chance, chance.choice([TABLE, records]))
        try:
            found, messages = read(text)
            assert all(row[-1] in text.replace("-", "").replace('"', "") for row in found if row[-1]), text
        except InputError as error:
            found, messages = None, [str(error)]
        outcomes.add(found is None)
        assert not [each for each in messages for number in NUMBERS.values() if number in each], text
    assert outcomes == {True, False}
