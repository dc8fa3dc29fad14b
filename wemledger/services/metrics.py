"""Prometheus metrics. None names a participant."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Metric
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from consumers.kafka.inbound.metrics import ConsumerMetrics
from ledger.errors import StoreError
from projections.messages.rejects import open_reject_ids
from projections.settlement.daily_drafts import drafts_position
from wemledger.services.open_ledger import OpenLedger


class Metrics:
    def __init__(self, ledger: OpenLedger) -> None:
        self.registry = CollectorRegistry()
        self.registry.register(_LedgerCollector(ledger))
        self.consumer = ConsumerMetrics(self.registry)


class _LedgerCollector(Collector):
    """Asks the database at each scrape, so that the figures are right whichever process did the work."""

    def __init__(self, ledger: OpenLedger) -> None:
        self._ledger = ledger

    def collect(self) -> Iterator[Metric]:
        try:
            log = self._ledger.log_view()
            figures = [
                ("log_position", "The position of the latest event.", log.position),
                (
                    "projection_position",
                    "The position that the drafts have reached.",
                    drafts_position(log.store),
                ),
                (
                    "open_rejects",
                    "Rejects and unfinished files that are open.",
                    len(open_reject_ids(log)),
                ),
            ]
        except StoreError:
            figures = []
        for name, meaning, value in [("database_up", "1 if the database answers.", bool(figures)), *figures]:
            yield GaugeMetricFamily(f"wemledger_{name}", meaning, float(value))
