from tests.support.market import WEEK
from tests.support.streams import drain, price


def test_each_message_is_described_apart_and_a_note_stays_with_its_own(revised, kafka):
    log = kafka.make_topic("facts")
    log.append(price(51), headers=[("reason", b"private")])
    log.append(price(52))
    log.append(price(53), headers=[("note", b"The price was reviewed")])
    drain(revised.ledger, kafka)
    first = revised.ledger.audit(event="dispatch-results-published")[-2].position
    causes = [each for each in revised.ledger.diff(WEEK, 1, seen_by="RET").causes if each.position]
    words = "the Final Reference Trading Price went from {} to {} $/MWh at 08:00 on 30 June"
    assert [(each.description, each.note, each.reason, each.source) for each in causes] == [
        (words.format(50, 51), "", "", ""),
        (words.format(51, 52), "", "", ""),
        (words.format(52, 53), "The price was reviewed", "", ""),
    ]
    assert [each.position for each in causes] == [first, first, first + 1]
