"""What the broker destroyed in one round of a history, and whether the alarms say just that."""

import re
from collections import Counter, defaultdict


class Losses:
    def __init__(self, logs):
        # A consumer had read each log to here when the round began, so nothing below it can be lost.
        self._read_to = {log: log.end for log in logs}
        self._offsets = defaultdict(set)
        self._fates = {}
        self.cuts, self.noticeable_cuts, self.replacements = Counter(), set(), 0

    def read_to(self, log):
        return self._read_to.get(log, 0)

    def note(self, fate, number, log, records, offsets=None):
        self._fates |= dict.fromkeys(records, fate)
        unread = self.read_to(log)
        self._offsets[fate, number] |= {n for n in offsets or (r.offset for r in records) if n >= unread}

    def note_cut(self, number, log, records, takes_what_was_recorded):
        """The consumer goes back to the earliest offset, and can then miss what it had read before."""
        self._fates |= dict.fromkeys(records, "cut")
        self._read_to[log] = 0
        self._offsets["compacted", number] |= set(range(log.start, log.end)) - {r.offset for r in log.records}
        self.cuts[number] += any(each.is_committed for each in records)
        if takes_what_was_recorded:
            self.noticeable_cuts.add(number)

    def note_replacement(self, logs):
        self._fates |= {record: "replaced" for log in logs for record in log.records}
        self.replacements += 1

    def note_unnamed_replacement(self, log):
        self._fates = dict.fromkeys([*self._fates, *log.records], "cut")
        self.cuts[0] += 1
        self.noticeable_cuts.add(0)

    def check_alarms(self, alarms):
        """There is no alarm without a loss, and none is missing for a cut or a replacement."""
        self._named, cuts, replacements = defaultdict(set), Counter(), 0
        for alarm in alarms:
            number = int(re.search(r"/(\d+)@", alarm.source)[1])
            if span := re.search(r"offsets (\d+) to (\d+) (?:were )?(expired|compacted)", alarm.cause):
                first, last = int(span[1]), int(span[2])
                assert {first, last} <= self._offsets[span[3], number], f"an alarm without a loss: {alarm}"
                self._named[number] |= set(range(first, last + 1))
            elif "made again" in alarm.cause:
                replacements += 1
            else:
                cuts[number] += 1
        assert cuts <= self.cuts and replacements <= self.replacements, f"an alarm without a loss: {alarms}"
        assert replacements or not self.replacements, "no alarm for a topic that was made again"
        assert replacements or self.noticeable_cuts <= set(cuts), "no alarm for a log that was cut"

    def accounts_for(self, number, record):
        """Whether the record was destroyed, and an alarm says so.

        No consumer can know of a tail that was cut before it was read.
        """
        fate = self._fates.get(record)
        is_named = record.offset in self._named[number] or bool(self.replacements)
        return fate == "cut" or (fate is not None and is_named)
