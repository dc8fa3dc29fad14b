"""What must be true of the ledger after a history. `losses.py` checks the alarms."""

import json
from collections import Counter
from itertools import dropwhile

from projections.log.entries import ALL_DAYS
from tests.consumers.kafka.simulation.broker_events import OUT
from tests.support.market import WEEK
from wemledger import NamedBytes

ANNOUNCED = ["statement-issued", "round-paid-out"]


def is_alarm(reject):
    return "(group " in reject.source


def alarms_in(ledger):
    return [each for each in ledger.rejects.list(closed=True) if is_alarm(each)]


def check_each_message(ledger, all_sent, losses, lost):
    """A committed one is recorded once, or an alarm names it and it joins `lost`. Gives those recorded."""
    facts = ledger._log_as_at().fact_history(ALL_DAYS).filter(variable="FRTP_G_I")
    rows, recorded = Counter(map(int, facts["value"])), []
    causes = "".join(each.cause for each in ledger.rejects.list())
    for sent in all_sent:
        times = rows[sent.serial] / sent.rows if sent.rows else causes.count(f"'bad{sent.serial}'")
        copies = sent.committed_copies
        assert times in (0, bool(copies)), f"recorded {times} times: {sent}"
        if times:
            recorded.append(sent)
        elif copies and sent not in lost:
            is_named = (any(losses.accounts_for(sent.partition, r) for r in records) for records in copies)
            assert all(is_named), f"neither recorded nor named by an alarm: {sent}"
            lost.add(sent)
    return recorded


def check_against_clean_run(ledger, clean, recorded):
    """The clean ledger ingests as files, once and in order, what was committed and not lost."""
    for sent in recorded:
        if sent.rows:
            clean.ingest(NamedBytes("in", sent.value.encode()))
    assert _facts(ledger) == _facts(clean), "the facts differ from a clean run's"
    drafts = {row for day in ledger.drafts(WEEK) for row in day.rows}
    assert drafts == set(clean.amounts(WEEK).rows), "the drafts differ from a clean run's"
    assert ledger.verify().problems == ()


def _facts(ledger):
    """Every fact ever recorded, and those in force."""
    log = ledger._log_as_at()
    tables = log.fact_history(ALL_DAYS), log.facts(ALL_DAYS)
    return [sorted(each.select("variable", "scope", "period", "value").rows(), key=str) for each in tables]


def check_announcements(kafka):
    first, *others = kafka.topics[OUT].logs
    told = [json.loads(each.value)["event"] for each in first.records]
    # A topic that is made again under the relay can get the message in hand before the rest.
    in_order = list(dict.fromkeys(dropwhile(ANNOUNCED[0].__ne__, told)))
    assert in_order == ANNOUNCED and not any(log.end for log in others), f"relayed {told}"
    if not kafka.shows_settings:
        first.compact()
        kept = {json.loads(each.value)["event"] for each in first.records}
        assert kept == set(ANNOUNCED), "an announcement was compacted away"
