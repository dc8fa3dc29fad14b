import gzip
import subprocess
import sys
import zipfile
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from random import Random

import pytest

from consumers import limits
from tests.consumers.formats import test_aemo_files, test_fact_files, test_nem12
from tests.consumers.formats.test_disagreements import NEW, OLD, day
from tests.consumers.text.test_workbooks import RECEIPT, with_cell, with_error
from tests.support.documents import asexml, read, refusal, standing_notification, workbook, zipped
from tests.support.market import HEADER, T0, channel_week
from tests.support.money import RECEIPT_HEADER
from tests.support.seeded import LENGTH
from wemledger import InputError

PAST_A_LIMIT = {
    "line 2: the line is longer": f"{HEADER}\n{'x' * 200_000}",
    "longer than 50 characters": f"{HEADER}\nFRTP_G_I,,{T0},{'1' * 60}",
    "archives are nested": zipped(a=zipped(b=zipped(c=zipped(d=HEADER)))),
    "XML is nested": "<a>" * 100,
    "JSON is nested": "[" * 100_000,
    "a sheet spans": workbook(Sheet={"A1": "variable", "XFD1048576": 1}),
}


@pytest.mark.parametrize("message", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(message):
    assert message in refusal(PAST_A_LIMIT[message])


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data[:60_000], b=data[60_000:])])
def test_an_archive_cannot_unpack_past_the_size_limit(monkeypatch, pack):
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", 100_000)
    assert "unpacks to more than 100,000 bytes" in refusal(pack(b"\n" * 120_000))


def test_a_file_past_the_size_limit_is_refused_unread(empty):
    path = empty.write("")
    with path.open("wb") as sparse:
        sparse.truncate(limits.DOCUMENT_BYTES + 1)
    with pytest.raises(InputError, match="larger than"):
        empty.ledger.ingest(path)


SAMPLES = {
    **{
        name: test_fact_files.ORDINARY[name]
        for name in ("accounting numbers", "UTC", "JSON", "xlsx", "zip in zip", "UTF-16")
    },
    "NEM12": test_nem12.nem12(test_nem12.CHANNEL, test_nem12.VARIABLE, "400,1,48,A,,", "500,O,,,"),
    "meter data": test_nem12.ORDINARY["aseXML"],
    "standing data": asexml(standing_notification("A")),
    "register": test_aemo_files.REGISTER,
    "plain NEM12": test_nem12.nem12(*(channel_week(f"800100000{n}", {}, days=[0]) for n in range(3))),
    "years, zones and contingencies": (
        f',{HEADER},\n0,MFRATE_G_FY,,FY25,1,x\n1,RCP_F_CY,G1,2024/25,"1,250",\n'
        '2,CF_NC_DI,"A * {B, C} [D]/G1",13/08/2024 10:00 (AEST),1,\n3,FRTP_G_I,,2024-11-08 9:30 GMT+8,1.5,2'
    ),
    "a portal's export": "\n".join([OLD, NEW, day("0.30000000000000004", "E52", "")]),
    "joined downloads": test_nem12.nem12(day(1, updated="")) + test_nem12.nem12(day(2, "S14", "")),
    "receipts": f"{RECEIPT_HEADER}\nR1,RET,2024-06-30,0,10.50,2024-08-01T10:00",
}


def mutated(data, random):
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(data) + 1)
        filler = random.choice(
            [b"", b",", b'"', b"\n", b"9" * 20, b"-", b".", b"\xff", b"\xd9\xa3", random.randbytes(1)]
        )
        data = data[:start] + filler + data[start + random.choice([0, 1, 1, 8]) :]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_document_gives_rows_or_a_clear_error(name):
    sample, random, accepted = SAMPLES[name], Random(name), 0
    for _ in range(150 * LENGTH):
        with suppress(InputError):
            read(mutated(sample if isinstance(sample, bytes) else sample.encode(), random))
            accepted += 1
    assert accepted < 150 * LENGTH


def test_a_workbook_with_damaged_xml_gives_rows_or_a_clear_error():
    book = with_cell(with_error(workbook(Bank=RECEIPT), "H2"), "E2", "", "<f>3+4</f><v>7</v>")
    with zipfile.ZipFile(BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    random, accepted = Random("xml"), 0
    for _ in range(150 * LENGTH):
        name = random.choice(
            ["xl/workbook.xml", "xl/_rels/workbook.xml.rels", *["xl/worksheets/sheet1.xml"] * 3]
        )
        with suppress(InputError):
            read(zipped(**members | {name: mutated(members[name], random)}))
            accepted += 1
    assert 0 < accepted < 150 * LENGTH


REFUSE_IN_LITTLE_MEMORY = """
import resource, sys
from tests.support.documents import refusal
data = open(sys.argv[1], "rb").read()
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(refusal(data), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 100_000)
"""


def test_a_gzip_bomb_is_refused_without_being_held_in_memory(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(bytes(2**24)) * 65)
    done = subprocess.run(
        [sys.executable, "-c", REFUSE_IN_LITTLE_MEMORY, tmp_path / "bomb.gz"],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[3],
    )
    assert done.stdout.endswith("bytes; split it True\n"), done.stderr
