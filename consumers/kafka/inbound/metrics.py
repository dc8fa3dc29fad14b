"""The consumer's Prometheus metrics. None names a participant."""

from prometheus_client import CollectorRegistry, Counter, Gauge


class ConsumerMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.lag = Gauge(
            "wemledger_consumer_lag",
            "Messages at the broker that the ledger has not taken.",
            ["topic", "partition"],
            registry=registry,
        )
        self.messages = Counter(
            "wemledger_messages", "Messages taken by this process.", ["outcome"], registry=registry
        )
