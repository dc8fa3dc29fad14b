import csv
import hashlib
import zipfile
from dataclasses import asdict
from io import StringIO

import pytest

from ledger.documents.document import Document
from ledger.party_rows import party_rows
from tests.support.documents import zipped
from tests.support.market import HEADER, T0, WEEK, day, on_both_stores, on_sqlite
from tests.support.streams import send
from tests.wemledger.made_up_parties import ABNS, NUMBERS, ROWS, TABLE, account
from wemledger import InputError, Ledger, verify_evidence

DETAILS, ACCOUNT = "party-details-recorded", "bank-account-recorded"


@pytest.fixture
def known(market):
    assert market.ingest(TABLE, "parties.csv").warnings == ()
    return market


def party(market, code="RET", on=None, **options):
    return next(each for each in market.ledger.parties(on, **options) if each.participant == code)


def events(market, content):
    (file,) = market.ingest(content).files
    return [each.event for each in market.ledger.audit(since=file.positions[0])]


def test_each_detail_holds_from_its_day_and_an_empty_cell_takes_nothing_back(known):
    before = known.ledger.position
    known.ingest("participant,legal_name,abn,address,effective\nRET,New Name Ltd,,withdrawn,2024-03-25")
    old, new = party(known, on="2024-03-24"), party(known)
    assert (old.legal_name, old.address) == ("Retailer Pty Ltd", "1 RET Street")
    assert (new.legal_name, new.abn, new.address, new.account_number) == (
        "New Name Ltd",
        ABNS["RET"],
        "",
        "0828282",
    )
    assert party(known, as_at=before) == old
    assert known.ledger.parties("2023-12-31") == ()


def test_an_account_has_an_event_only_where_it_changes(known):
    assert events(known, TABLE.replace("2024-01-01", "2024-02-01").replace("Street", "Road")) == [DETAILS]
    assert events(known, account("RET", "55555555", "2024-03-25")) == [DETAILS, ACCOUNT]
    new = party(known)
    assert (new.account_name, new.account_number) == ("RET Trading", "55555555")
    assert (new.account_from, new.account_position) == (day("2024-03-25"), known.ledger.position)
    assert events(known, account("RET", "withdrawn", "2024-04-25", bsb="")) == [DETAILS, ACCOUNT]
    assert (party(known).account_name, party(known).bsb, party(known).account_from) == ("", "", None)


def test_a_file_that_changed_no_account_is_still_known_when_it_comes_again(known):
    restated = known.write(account("RET", NUMBERS["RET"], "2024-01-01"))
    known.ledger.ingest(restated)
    known.ingest(account("RET", "55555555", "2024-01-01"))
    assert known.ledger.ingest(restated).files[0].skipped
    assert party(known).account_number == "55555555"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (account("RET", "828282", "2024-03-25"), "without its leading zero"),
        ("participant,account_name,effective\nSTATE,State,2024-03-25", "needs a BSB and a number"),
    ],
)
def test_an_account_that_cannot_be_right_is_refused_and_nothing_is_recorded(known, content, cause):
    before = known.ledger.position
    (fault,) = known.ledger.preview(known.write(content)).faults
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        known.ingest(content)
    assert (cause in fault.cause, known.ledger.position) == (True, before)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (
            account("RETT", "55555555", "2024-03-25"),
            "RETT is not a registered participant; did you mean RET?",
        ),
        (account("STATE", NUMBERS["GEN"], "2023-03-25"), "GEN and STATE have the same bank account"),
        (f"participant,abn,date\nSTATE,{ABNS['GEN']},2024-03-25", "GEN and STATE have the same ABN"),
        (account("RET", "55555555", "2023-03-25"), "gives way on 2024-01-01"),
    ],
)
def test_a_doubtful_party_is_warned_of_before_and_when_it_is_recorded(known, content, doubt):
    path = known.write(content)
    previewed, (warning,) = known.ledger.preview(path).warnings, known.ledger.ingest(path).warnings
    assert (doubt in warning, previewed) == (True, (warning,))


def test_a_participant_may_be_registered_by_a_later_file_of_the_same_command(market):
    files = market.write(account("NEW", "55555555", WEEK)), market.write(f"{HEADER}\nCLASS_P_D,NEW,{WEEK},MP")
    assert market.ledger.preview(files).warnings == market.ledger.ingest(files).warnings == ()


def test_a_change_is_previewed_with_its_number_and_audited_without(known):
    path = known.write(account("RET", "55555555", "2024-03-25"))
    (previewed,) = known.ledger.preview(path).parties
    known.ledger.ingest(path)
    (audited,) = known.ledger.changes(known.ledger.position).values
    assert (previewed.scope, previewed.before, previewed.after) == ("RET", "0828282", "55555555")
    assert (audited.variable, audited.period, audited.after) == ("account_number", "2024-03-25", "hidden")
    assert known.ledger.audit(participant="RET")[-1].summary == "a change to the bank account of RET"


def test_a_retraction_takes_back_the_whole_table_and_says_that_an_account_changes(known):
    path = known.write(TABLE.replace("0828282", "55555555").replace("Retailer", "Wrong"))
    known.ledger.ingest(path)
    report = known.ledger.retract(known.ledger.position, reason="forged")
    assert report.warnings == ("from 2024-01-01, RET has another bank account",)
    assert (party(known).legal_name, party(known).account_number) == ("Retailer Pty Ltd", "0828282")
    assert "was retracted at position" in known.ledger.ingest(path).warnings[0]


def test_a_participant_sees_itself_and_the_operator(known):
    assert [each.participant for each in known.ledger.parties(seen_by="ret")] == ["IMOWA", "RET"]
    summaries = [each.summary for each in known.ledger.audit(seen_by="RET")[-2:]]
    assert summaries == ["the details of IMOWA, RET", "a change to the bank account of IMOWA, RET"]


@on_both_stores
def test_parties_come_by_kafka_and_outlast_a_rebuild_and_a_backup(market, tmp_path):
    assert send(market.ledger, TABLE, id="m1").recorded == 1
    listed = market.ledger.parties()
    market.ledger.rebuild()
    assert (send(market.ledger, TABLE, id="m1").duplicates, market.ingest(TABLE).files[0].skipped) == (
        1,
        True,
    )
    market.ledger.backup(tmp_path / "copy.db")
    with Ledger(tmp_path / "copy.db") as copy:
        assert (len(listed), copy.parties(), copy.verify().problems) == (3, listed, ())


@on_sqlite
def test_the_commands_list_can_be_ingested_again(known, command):
    listed = command("parties", "--format", "csv").stdout
    assert [each["account_number"] for each in csv.DictReader(StringIO(listed))] == [
        NUMBERS[code] for code in sorted(NUMBERS)
    ]
    assert known.ledger.preview(known.write(listed), effective=WEEK).parties == ()


def test_nothing_that_an_auditor_is_given_has_an_account_number_or_can_confirm_a_guess(invoiced, tmp_path):
    ledger = invoiced.ledger
    mixed = zipped(parties=TABLE, facts=f"{HEADER}\nFRTP_G_I,,{T0},101")
    invoiced.ingest(mixed, "both.zip")
    messages = [account("RET", "55555555", WEEK), account("GEN", "66666666", "never"), ROWS[1]]
    assert len(send(ledger, *messages).rejected) == 2
    assert send(ledger, *messages).duplicates == 3
    invoiced.issue(1)
    anchor = ledger.pack(WEEK, 1, tmp_path / "pack.zip", whole=True)
    result = verify_evidence(tmp_path / "pack.zip", anchor=anchor)
    assert (result.problems, result.warnings, result.versions_replayed) == ((), (), 1)

    with zipfile.ZipFile(tmp_path / "pack.zip") as pack:
        given = [pack.read(name) for name in pack.namelist()]
    entries = ledger.audit()
    views = [*entries, *ledger.rejects.list(), *(ledger.changes(e.position, weeks=()) for e in entries[-8:])]
    given += [str(asdict(each)).encode() for each in views]
    digests = [hashlib.sha256(each).hexdigest() for each in (mixed, *map(str.encode, messages))]
    private = [each for each in ledger._store.read_each(range(1, ledger.position)) if each.is_private]
    secrets = [*NUMBERS.values(), "55555555", "66666666", *digests, *(str(Document(d).id) for d in digests)]
    secrets += [hashlib.sha256(each.payload).hexdigest() for each in private]
    secrets += [each.resend_key.hex() for each in private[-2:]]
    assert [secret for secret in secrets if any(secret.encode() in each for each in given)] == []
    # A payload is compressed, so a search for the number would not find it.
    assert NUMBERS["GEN"] in [row.account_number for row in party_rows(private[1].payload)]
    assert [each for each in private if any(each.payload in member for member in given)] == []


def test_a_pack_cannot_pass_off_another_event_as_a_private_one(invoiced, tmp_path):
    invoiced.ledger.pack(WEEK, 0, path := tmp_path / "pack.zip", whole=True)
    with zipfile.ZipFile(path) as pack:
        members = {name: pack.read(name) for name in pack.namelist()}
    name = "events/0000000001"
    path.write_bytes(zipped(**members | {name: members[name].replace(b",", b',"private":true,', 1)}))
    assert verify_evidence(path).problems == ("position 1: the event was changed",)
