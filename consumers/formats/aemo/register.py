"""AEMO's register of facilities."""

from collections.abc import Iterator

from consumers.context import ReaderContext, Stated, quote
from consumers.formats.aemo.stating import dated_rows
from consumers.formats.facts.batching import read_facts
from consumers.text.codes import read_code
from consumers.text.headers import header_key
from consumers.text.tables import Row
from ledger.documents.batches import Batch

COLUMNS = ("Participant Code", "Facility Code", "Facility Class")
_UNUSED = ("Participant Name", "System Size (MW)", "Remaining capacity from embedded generator (MW)")
_CLASSES = {
    "Scheduled Facility": "SF",
    "Semi-Scheduled Facility": "SSF",
    "Non-Scheduled Facility": "NSF",
    "Non-Dispatchable Load": "NDL",
    "Interruptible Load": "IRL",
    "Demand Side Programme": "DSP",
    "Network": "NTWK",
}
_CLASS_FOR_KEY = {header_key(title): code for title, code in _CLASSES.items()}


def read_register(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    if context.effective is None:
        raise context.error(None, "the facility register has no dates: give --effective DAY")
    day = context.effective.isoformat()
    facilities, participants = [], {}
    for line, (owner, facility, title), extracted_at in dated_rows(rows, COLUMNS, context, _UNUSED):
        if (facility_class := _CLASS_FOR_KEY.get(header_key(title))) is None:
            raise context.error(
                line, f"the facility class {quote(title)} is not one of {', '.join(_CLASSES)}"
            )
        with context.at(line):
            owner = read_code(owner)
        facilities += [
            Stated(line, "CLASS_F_D", facility, day, facility_class, extracted_at),
            Stated(line, "F2P", facility, day, owner, extracted_at),
        ]
        if owner not in participants or facility_class == "NTWK":
            participants[owner] = Stated(
                line, "CLASS_P_D", owner, day, "NO" if facility_class == "NTWK" else "MP", extracted_at
            )
    return read_facts([*participants.values(), *facilities], context)
