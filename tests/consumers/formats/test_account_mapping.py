import gzip
from io import BytesIO
from random import Random

import pytest

from consumers.context import ReaderContext
from consumers.formats.account_mapping import read_account_mapping
from ledger.errors import InputError
from tests.support.seeded import seeds
from wemledger.exports.sheets import writing_workbook

CLEAN = "account,maps_to\n*,9999\nparticipant:*,1200\nparticipant:G*,1210\nparticipant:GEN,Génération\n"
EXPECTED = {
    "bank": "9999",
    "participant:RET": "1200",
    "participant:GEN2": "1210",
    "participant:GEN": "Génération",
}


def targets(data):
    mapping = read_account_mapping(data, ReaderContext("map"))
    return {account: mapping.target_of(account) for account in EXPECTED}


def workbook():
    with writing_workbook(buffer := BytesIO()) as book:
        book.add_sheet("notes", [], [["Ask finance"]])
        cells = (line.split(",") for line in CLEAN.splitlines())
        book.add_sheet("map", [], [["Chart"], *([a, int(b) if b.isdigit() else b] for a, b in cells)])
    return buffer.getvalue()


def test_the_closest_row_wins_however_the_table_is_saved():
    header, *lines = CLEAN.splitlines()
    untidy = "Our chart\r\n\r\nAccount;Maps To\r\n" + "\r\n".join(lines).replace(",", " ; ").replace(
        "part", "Part"
    )
    forms = [CLEAN.encode(), "\n".join([header, *lines[::-1]]).encode(), untidy.encode("utf-16")]
    assert [targets(each) for each in (*forms, gzip.compress(forms[0]), workbook())] == [EXPECTED] * 5


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("PARTICIPANT:*,7", "already maps to '1200', in map, line 3"),
        ("*:GEN,7", r"has a \* before its end"),
        ("bank,", "maps_to is empty"),
        (",Cash,", "account is empty|a total"),
        ("bank,1.2E+11", "a spreadsheet has rounded"),
        ("bank,#REF!", "#REF!"),
        ("bank," + "x" * 201, "up to 200"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(row, cause):
    with pytest.raises(InputError, match=f"line 6: .*({cause})"):
        targets((CLEAN + row).encode())


@pytest.mark.parametrize("data", [b"", b"account,maps_to\n", b"account,code\nbank,1\n"])
def test_a_file_that_is_no_mapping_is_told_the_columns(data):
    with pytest.raises(InputError, match="columns account and maps_to"):
        targets(data)


@pytest.mark.parametrize("seed", seeds(1))
def test_a_damaged_mapping_is_read_or_refused_and_never_crashes(seed):
    random, outcomes = Random(seed), set()
    for sample in [CLEAN.encode()] * 400 + [
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode()),
        workbook(),
    ] * 30:
        data = bytearray(sample)
        for _ in range(random.randint(1, 4)):
            at = random.randrange(len(data))
            data[at : at + random.randint(0, 3)] = random.choices(
                b'\0\r\n",;*:\xff\xc3 a', k=random.randint(0, 3)
            )
        try:
            assert all(each is None or each.isprintable() for each in targets(bytes(data)).values())
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
