"""Works out a draft as if some files were ingested, and records nothing."""

from collections.abc import Callable
from dataclasses import replace

from ledger.documents.batches import Batch
from ledger.documents.events import DATA_TOPICS
from projections.facts.log_view import LogView
from projections.settlement.amounts import WeekAmounts, with_changes
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest, read_files


def what_if_amounts(
    ledger: OpenLedger, log: LogView, request: FileRequest, draft: Callable[[LogView], WeekAmounts]
) -> WeekAmounts:
    """Each row says how far it is from the draft without the files."""
    before = draft(log)
    after = draft(log.supposing(_unrecorded_batches(ledger, request)))
    return replace(with_changes(before, after), warnings=tuple(request.context.warnings))


def _unrecorded_batches(ledger: OpenLedger, request: FileRequest) -> list[Batch]:
    parsed = {each.digest: each for each in read_files(ledger, request)}.values()
    request.context.warnings.extend(
        f"{each.source} is already ingested, and changes nothing" for each in parsed if each.batches is None
    )
    return [batch for each in parsed for batch in each.batches or () if batch.event_type.topic in DATA_TOPICS]
