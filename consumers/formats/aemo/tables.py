"""AEMO's public CSV files, as downloaded."""

from collections.abc import Iterator
from dataclasses import dataclass

from consumers.context import ReaderContext, Stated, quote
from consumers.formats.facts.batching import read_facts
from consumers.text.codes import read_code
from consumers.text.headers import header_key, named_columns
from consumers.text.tables import Row
from ledger.documents.batches import Batch

REGISTER_COLUMNS = ("Participant Code", "Facility Code", "Facility Class")
_UNUSED = (
    "Failure Reason",
    "Extracted At",
    "Participant Name",
    "System Size (MW)",
    "Remaining capacity from embedded generator (MW)",
)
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


@dataclass(frozen=True)
class IntervalLayout:
    period_column: str
    variable_for_column: dict[str, str]
    scope_column: str | None = None

    @property
    def columns(self) -> list[str]:
        scope = [self.scope_column] if self.scope_column else []
        return [self.period_column, *self.variable_for_column, *scope]

    def read(self, rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
        stated = []
        for line, (period, *cells) in named_columns(rows, self.columns, context, _UNUSED):
            scope = cells.pop() if self.scope_column else ""
            values = zip(self.variable_for_column.values(), cells, strict=True)
            stated += [Stated(line, variable, scope, period, value) for variable, value in values]
        if blank := [fact for fact in stated if not fact.value]:
            context.warn(blank[0].line, f"the first of {len(blank):,} blank value(s), which record nothing")
        return read_facts([fact for fact in stated if fact.value], context)


INTERVAL_LAYOUTS = (
    IntervalLayout("Trading Interval", {"Reference Trading Price": "FRTP_G_I"}),
    IntervalLayout(
        "Dispatch Interval",
        {
            "Energy Clearing Price": "FEMCP_G_DI",
            "Contingency Raise Clearing Price": "FCRprice_G_DI",
            "Contingency Lower Clearing Price": "FCLprice_G_DI",
            "Regulation Raise Clearing Price": "FRRprice_G_DI",
            "Regulation Lower Clearing Price": "FRLprice_G_DI",
            "RoCoF Clearing Price": "FRoCoFprice_G_DI",
        },
    ),
    IntervalLayout("Dispatch Interval", {"Average MWh": "SCADA_F_DI"}, scope_column="Facility Code"),
)


def read_register(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    if context.effective is None:
        raise context.error(None, "the facility register has no dates: give --effective DAY")
    day = context.effective.isoformat()
    facilities, participants = [], {}
    for line, (owner, facility, title) in named_columns(rows, REGISTER_COLUMNS, context, _UNUSED):
        if (facility_class := _CLASS_FOR_KEY.get(header_key(title))) is None:
            raise context.error(
                line, f"the facility class {quote(title)} is not one of {', '.join(_CLASSES)}"
            )
        with context.at(line):
            owner = read_code(owner)
        facilities += [
            Stated(line, "CLASS_F_D", facility, day, facility_class),
            Stated(line, "F2P", facility, day, owner),
        ]
        if owner not in participants or facility_class == "NTWK":
            participants[owner] = Stated(
                line, "CLASS_P_D", owner, day, "NO" if facility_class == "NTWK" else "MP"
            )
    return read_facts([*participants.values(), *facilities], context)
