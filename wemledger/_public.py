"""Gathers the public names that need the numerical stack."""

from ledger.rules.balance import Imbalance as Imbalance
from ledger.rules.reference import VariableInfo as VariableInfo
from ledger.rules.reference import find_variables as find_variables
from ledger.rules.timeline import Timeline as Timeline
from ledger.rules.timeline import VersionDates as VersionDates
from projections.amounts import Amount as Amount
from projections.amounts import WeekAmounts as WeekAmounts
from projections.audit import AuditEntry as AuditEntry
from projections.prudentials import Margin as Margin
from projections.prudentials import Prudentials as Prudentials
from projections.readings import MeterReading as MeterReading
from projections.statements import Invoice as Invoice
from projections.statements import InvoiceLine as InvoiceLine
from projections.statements import Statement as Statement
from projections.status import WeekStatus as WeekStatus
from projections.verification import Verification as Verification
from wemledger.api import Ledger as Ledger
from wemledger.ingestion import IngestedFile as IngestedFile
from wemledger.ingestion import IngestReport as IngestReport
