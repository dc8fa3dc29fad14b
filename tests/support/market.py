"""A small market to state scenarios in. The tests' expected values are model-made, from the equations."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

WEEK = "2024-06-30"
MONDAY = "2024-07-01"
SINCE = "2023-10-01"
# The week's first Trading Interval, and two more Dispatch Intervals in it.
T0, T5, T10 = (f"{WEEK}T08:{minute}" for minute in ("00", "05", "10"))
BEFORE = f"{WEEK}T07:55"
HEADER = "variable,scope,period,value"
SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_shared = pytest.mark.skipif(
    not (SHARED / "check-case").exists(), reason="the shared folder is not beside the checkout"
)
on_both_stores = pytest.mark.stores("sqlite", "postgresql")
on_sqlite, on_postgresql = pytest.mark.stores("sqlite"), pytest.mark.stores("postgresql")


def facility(code, owner, kind="SF", tlf=1, dlf=1, scada_only=True):
    values = {"CLASS_F_D": kind, "F2P": owner, "TLF_F_D": tlf, "DLF_F_D": dlf, "NOINTMETER": int(scada_only)}
    return "\n".join(f"{name},{code},{SINCE},{value}" for name, value in values.items() if value is not None)


def customer(nmi, retailer, tlf=1, dlf=1):
    return f"N2P,{nmi},{SINCE},{retailer}\nTLF_N_D,{nmi},{SINCE},{tlf}\nDLF_N_D,{nmi},{SINCE},{dlf}"


def credits(code, mw, yearly_price, operating=1):
    """The price holds for the two Capacity Years around the week."""
    prices = (f"RCP_F_CY,{code},{year}-10-01,{yearly_price}" for year in (2023, 2024))
    return "\n".join([f"CC_F_D,{code},{SINCE},{mw}", f"COP_F_D,{code},{SINCE},{operating}", *prices])


def day_record(day, values, quality="A", updated="20240710120000"):
    return f"300,{day},{','.join(map(str, values))},{quality},,,{updated},"


def channel_record(nmi, suffix="E1", unit="kWh", minutes=30, configuration=None):
    return f"200,{nmi},{configuration or suffix},1,{suffix},,M1,{unit},{minutes},"


def nem12(*records):
    return "\n".join(["100,NEM12,202407101200,MDA,IMOWAE", *records, "900", ""])


def channel_week(nmi, mwh, suffix="E1", days=range(8), updated="20240710120000", configuration=None):
    """A week of half-hourly zeros, but for the readings given by start time."""
    records = [channel_record(nmi, suffix, "MWh", configuration=configuration)]
    for day in days:
        midnight = datetime.fromisoformat(WEEK) + timedelta(day)
        starts = ((midnight + timedelta(minutes=30 * n)).isoformat(timespec="minutes") for n in range(48))
        records.append(
            day_record(f"{midnight:%Y%m%d}", [mwh.get(start, 0) for start in starts], "A", updated)
        )
    return "\n".join(records)


class Results:
    def __init__(self, amounts):
        self.amounts = amounts
        self.missing = {(gap.variable, scope) for gap in amounts.missing for scope in gap.scopes}
        self.notices = {(gap.variable, scope) for gap in amounts.notices for scope in gap.scopes}
        self.imbalances = {each.category: each.amount for each in amounts.imbalances}
        self._values = defaultdict(dict)
        for row in amounts.rows:
            self._values[row.variable, row.period][row.scope] = float(row.value)

    def __call__(self, variable, period=WEEK):
        """The values that are not zero, by scope."""
        return self._values[variable, period]

    def by_period(self, variable, scope=""):
        return {
            p: values[scope]
            for (name, p), values in self._values.items()
            if name == variable and scope in values
        }


class Market:
    def __init__(self, ledger, folder, files=0):
        self.ledger, self.folder, self._files = ledger, folder, files

    def write(self, content, name=None):
        self._files += 1
        path = self.folder / (name or f"input-{self._files}.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def ingest(self, content, name=None, **options):
        return self.ledger.ingest(self.write(content, name), **options)

    def facts(self, *blocks, **options):
        lines = [line.strip() for block in blocks for line in block.strip().splitlines()]
        return self.ingest("\n".join([HEADER, *lines, ""]), **options)

    def meter(self, *channels):
        return self.ingest(nem12(*channels))

    def register(self):
        self.facts(
            *(f"CLASS_P_D,{code},{SINCE},MP" for code in ("GEN", "RET", "STATE")),
            facility("G1", "GEN"),
            facility("NOTIONAL", "STATE", "NOTIONAL", scada_only=False),
            *(f"{fee}RATE_G_FY,,{year}-07-01,0" for fee in ("MF", "RF", "CF") for year in (2023, 2024)),
            f"GST_G_D,,{SINCE},0",
        )

    def draft(self, *variables, week=WEEK, **options):
        return Results(self.ledger.amounts(week, variables=variables, **options))

    def issue(self, version, week=WEEK, **options):
        """What each participant pays."""
        statement = self.ledger.issue(week, version, **options)
        return {invoice.participant: invoice.amount for invoice in statement.invoices}


def intervals(start, count, minutes=30):
    first = datetime.fromisoformat(start)
    return [(first + timedelta(minutes=minutes * n)).isoformat(timespec="minutes") for n in range(count)]


def over(variable, scope, periods, value):
    return "\n".join(f"{variable},{scope},{period},{value}" for period in periods)


def dollars(**amounts):
    return {code: Decimal(amount) for code, amount in amounts.items()}


def day(text):
    return date.fromisoformat(text)
