import gzip
import json
import random
from datetime import date, datetime

import pytest

from consumers.context import ReaderContext
from consumers.formats.documents import read_document
from consumers.formats.facts import in_columns
from tests.support.documents import read, refusal, rows, workbook, zipped
from tests.support.market import HEADER, T0
from tests.support.seeded import seeds
from wemledger import InputError

CLEAN = f"""{HEADER}
FRTP_G_I,,2024-07-01T00:00,-1071.25
SCADA_F_DI,COAL_G1,2024-06-30T08:05,21.407
IRCR_P_M,RETAILA,2024-07,141.2
N2P,8001000001,2024-07-01,RETAILA
GST_G_D,,2024-07-01,0.1
"""
RECORDS = [dict(zip(HEADER.split(","), line.split(","), strict=True)) for line in CLEAN.splitlines()[1:]]
TYPED = [
    ["FRTP_G_I", None, datetime(2024, 7, 1), -1071.25],
    ["SCADA_F_DI", "COAL_G1", datetime(2024, 6, 30, 8, 5), 21.4 + 0.007],
    ["IRCR_P_M", "RETAILA", date(2024, 7, 1), 141.2],
    ["N2P", 8001000001, date(2024, 7, 1), "RETAILA"],
    ["GST_G_D", None, date(2024, 7, 1), 0.1],
]
ORDINARY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page and title": f"Régie \u2013 week 27\n\n{CLEAN}".encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "lower case": CLEAN.lower(),
    "upper case and spaces": CLEAN.upper().replace(",", " , "),
    "blank rows and trailing commas": CLEAN.replace("\n", ",,\n,,,,,\n\n"),
    "other column order": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "accounting numbers": CLEAN.replace("-1071.25", '"($1,071.25)"').replace(",0.1", ",10%"),
    "day-first dates": CLEAN.replace("2024-06-30T08:05", "30/06/2024 8:05 AM").replace("2024-07,", "Jul-24,"),
    "UTC": CLEAN.replace("2024-07-01T00:00", "2024-06-30T16:00:00Z").replace("08:05", "10:05+10:00"),
    "Excel serials": CLEAN.replace("2024-07-01T00:00", "45474").replace("2024-06-30T08:05", "45473.33680556"),
    "JSON": json.dumps(RECORDS, indent=1).replace('"21.407"', "21.407").replace('""', "null"),
    "JSON under a key": json.dumps({"facts": RECORDS}),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "xlsx": workbook(Notes=[["Checked"]], Facts=[["Week 27"], [], HEADER.split(","), *TYPED]),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip in zip": zipped(inner=zipped(facts=CLEAN), **{"__MACOSX/._facts": b"\0\5"}),
}


def test_facts_are_stored_exactly_in_market_time():
    assert rows(CLEAN)[0] == ("FRTP_G_I", "", datetime(2024, 7, 1), "-1071.25", None)
    assert rows(f"{HEADER}\nFRTP_G_I,,{T0},0.12345678901234567890")[0][3] == "0.1234567890123456789"


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(name):
    assert rows(ORDINARY[name]) == rows(CLEAN)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"FRPT_G_I,,{T0},1", "unknown variable 'FRPT_G_I'; did you mean FRTP_G_I"),
        (f"CCQ_G_I,,{T0},1", "CCQ_G_I is calculated"),
        ("FRTP_G_I,,2024-06-30T08:05,1", "not the start of a 30-minute Trading Interval"),
        ("SCADA_F_DI,G1,2024-06-30T08:05:30,1", "not the start of a 5-minute Dispatch Interval"),
        ("FRTP_G_I,,2024-06-30,1", "needs the time"),
        ("FRTP_G_I,,06/30/2024 08:00,1", "dates are read day first"),
        ("DLA_P_W,GEN,2024-07-01,1", "must be a Trading Week's Sunday; this one starts on 2024-06-30"),
        ("MFRATE_G_FY,,2024-01-01,1", "first day of a Financial Year"),
        ("IRCR_P_M,GEN,2024-07-02,1", "must be a month"),
        ("CC_F_D,G1,2024-07-02T09:00,1", "has a time of day"),
        ("PDIAP_SA_X,SA1,2024-07-02,1", "period must be empty"),
        (f"FRTP_G_I,GEN,{T0},1", "scope must be empty"),
        (f"SCADA_F_DI,,{T0},1", "scope is empty"),
        (f"CF_NC_DI,LINE,{T0},1", "two parts"),
        (f"Offer_FE_DI,G1/XX,{T0},1", "not a service"),
        ("N2P,8.001E+09,2024-07-01,RET", "spreadsheet has rounded"),
        ("F2P,G1,2024-07-01,=SUM(A1)", "is not a code"),
        (f"FRTP_G_I,,{T0},", "write 'withdrawn'"),
        (f"FRTP_G_I,,{T0},NaN", "not a number"),
        (f"FRTP_G_I,,{T0},(-5)", "not a number"),
        (f"FRTP_G_I,,{T0},5%", "not a number"),
        (f'FRTP_G_I,,{T0},"1,234"', "could be 1234 or 1.234"),
        (f"FRTP_G_I,,{T0},1,234.50", "'234.50' is outside its column"),
        (f'FRTP_G_I,,{T0},"5\nFRTP_G_I,,{T0},6', "quotation mark"),
        (f"SCADA_F_DI,G1,{T0},1e12", "outside the range"),
        ("GST_G_D,,2024-07-01,10", "10% is 0.1"),
        ("NOINTMETER,G1,2024-07-01,2", "not a flag"),
        ("CLASS_F_D,G1,2024-07-01,GEN", "not one of SF, SSF"),
        ("SETTLEDATE0_G_W,,2024-06-30,2023-08-01", "before the end of the week"),
    ],
)
def test_a_bad_row_is_refused_with_its_file_line_and_cause(row, cause):
    message = refusal(f"A title\n{HEADER}\n\nBDRR,G1,{T0},1\n{row}\n")
    assert message.startswith("in.csv, line 5: ")
    assert cause in message


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "in.csv: the file is empty"),
        ("hello\nworld", "not a document that wemledger reads"),
        ("variable,scope,value\n", "line 1: the header lacks the column(s) period"),
        (f"{HEADER},Value\n", "appears twice"),
        (f"FRTP_G_I,,{T0},1\n{HEADER}\n", "line 1: a fact stands above the header"),
        (f"{HEADER},note\nFRTP_G_I,,{T0},1,234.50,\n", "outside its column"),
        (f"[\n{json.dumps(RECORDS[0])},\n3]", "line 3: each fact must be an object"),
        (f"[{json.dumps(RECORDS[0])}", "cut off"),
        ('{"value": 1, "Value": 2}', "appears twice"),
        (zipped(facts=f"{HEADER}\nX,,,1"), "in.csv/facts, line 2"),
        (workbook(Week=[HEADER.split(","), [], ["X", "", "", 1]]), "in.csv/Week, line 3"),
        (zipped(facts=CLEAN)[:-30], "damaged, cut off or locked"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "file",
)
def test_a_bad_file_is_refused_with_the_cause(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["1,234", "7.5"], ["1234", "7.5"]),
        (["1,234", "7,5"], ["1.234", "7.5"]),
        (["1.234", "1.000,5"], ["1000.5", "1234"]),
    ],
)
def test_other_numbers_in_the_file_decide_what_a_separator_means(values, expected):
    lines = [f"OCP_F_I\tG1\t{T0}\t{value}" for value in values]
    assert [row[3] for row in rows("\n".join([HEADER.replace(",", "\t"), *lines]))] == expected


def test_a_comma_among_points_in_a_semicolon_file_needs_proof_that_it_groups_thousands():
    text = f"{HEADER.replace(',', ';')}\nOCP_F_I;G1;{T0};1,250\nOCP_F_I;G2;{T0};7.5"
    assert "'1,250' could be 1250 or 1.250" in refusal(text)
    proved, warnings = read(text.replace("7.5", "1,007.5"))
    assert (proved[0][3], warnings) == ("1250", [])


def test_a_point_among_decimal_commas_is_not_guessed():
    assert "could be 1.234 or 1234" in refusal(
        f"{HEADER.replace(',', ';')}\nOCP_F_I;G1;{T0};1.234\nOCP_F_I;G2;{T0};7,5"
    )


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (f"{HEADER}\nFRTP_G_I,,{T0},1\nFRTP_G_I,,{T0},2", "line 3: FRTP_G_I is given again"),
        (f"{HEADER},revised\nFRTP_G_I,,{T0},1,x", "the column 'revised' is not read"),
        (f"{HEADER}\nCC_F_D,G1,01/07/2024,1", "read day first, as 01 July 2024"),
        (f"variable;scope;period;value\nSCADA_F_DI;G1;{T0};21,407", "commas are read as decimal marks"),
        (
            f'{HEADER}\nOCP_F_I,G1,{T0},"1,250"\nOCP_F_I,G2,{T0},0.375',
            "'1,250' is read as 1250 and not as 1.250",
        ),
        (
            f"variable;scope;period;value\nOCP_F_I;G1;{T0};1.250\nOCP_F_I;G2;{T0};0,5\nOCP_F_I;G3;{T0};0.5",
            "'1.250' is read as 1.250 and not as 1250",
        ),
        (HEADER, "holds no facts"),
    ],
)
def test_a_doubtful_file_is_read_with_a_warning(content, warning):
    (given,) = read(content)[1]
    assert warning in given


ODD_CELLS = (
    [
        "frtp_g_i",
        "FRTP",
        "CCQ_G_I",
        "TLF_N_D",
        "CLASS_F_D",
        "NOINTMETER",
        "SETTLEDATE0_G_W",
        "GST_G_D",
        "",
        "Total",
    ],
    ["", "g1", " G1 ", "G1/CR", "8001000001", "80010000017", "8.001E+09", "=1", "é", "#N/A"],
    [
        "",
        "2024-06-30",
        "30/06/2024 08:00",
        "1/7/2024",
        "2024-06-30T08:05",
        "2024-06-30T00:00Z",
        "2019-03",
        "2024-06-30 10:00 AEST",
        "2024-25",
        "#REF!",
    ],
    [
        *[
            "0",
            "-0",
            "-0.00",
            "1.50",
            "01",
            "1.",
            ".5",
            "+2",
            "1e2",
            "1e12",
            "100",
            "NaN",
            "5%",
            "$5",
            "(5)",
            "sf",
            "true",
            "withdrawn",
        ],
        "",
        '"1,5"',
        "1 000",
    ],
    ["", "2024-08-01T10:00", "1/8/2024 10:00", "soon", "2024-08-01T10:00,x"],
)


@pytest.mark.parametrize("seed", seeds(2))
def test_checking_in_columns_never_differs_from_checking_each_row(seed, monkeypatch):
    chance, taken, check = random.Random(seed), [], in_columns._checked
    monkeypatch.setattr(in_columns, "_checked", lambda *given: taken.append(check(*given)) or taken[-1])

    def outcome(text, fewest_rows):
        monkeypatch.setattr(in_columns, "FEWEST_ROWS", fewest_rows)
        context = ReaderContext("in.csv")
        try:
            return [each.fields for each in read_document(text.encode(), context)], context.warnings
        except InputError as refusal:
            return refusal.line, refusal.cause

    for _ in range(60):
        table = [[*row.split(","), ""] for row in chance.choices(CLEAN.splitlines()[1:], k=6)]
        for column in chance.sample(range(5), chance.choice([1, 1, 2])):
            chance.choice(table)[column] = chance.choice(ODD_CELLS[column])
        text = chance.choice(["\n", "\r\n", "\n\n"]).join([f"{HEADER},revised_at", *map(",".join, table), ""])
        assert outcome(text, 1) == outcome(text, 1000), text
    assert len(taken) > 10
