"""Serves the model on loopback in Kafka's protocol, to show the real client what Tansu cannot.

A group has one member, who joins at once.
"""

import re
import socket
import socketserver
import struct
import threading
import time
from contextlib import contextmanager, suppress

from kafka import errors
from kafka.protocol import admin, consumer, metadata, producer, sasl
from kafka.record import MemoryRecords
from kafka.record.default_records import DefaultRecordBatchBuilder
from kafka.record.util import calc_crc32c

from tests.consumers.kafka.model.cluster import Kafka, OffsetOutOfRange

# Each request's name, where the library has it, and the last version that is served.
_SERVED = [
    ("ApiVersions", metadata, 4),
    ("Metadata", metadata, 12),
    ("FindCoordinator", metadata, 3),
    ("SaslHandshake", sasl, 1),
    ("SaslAuthenticate", sasl, 2),
    ("JoinGroup", consumer, 7),
    ("SyncGroup", consumer, 5),
    ("Heartbeat", consumer, 4),
    ("LeaveGroup", consumer, 5),
    ("OffsetCommit", consumer, 8),
    ("ListOffsets", consumer, 7),
    ("OffsetForLeaderEpoch", consumer, 4),
    ("Fetch", consumer, 12),
    ("InitProducerId", producer, 4),
    ("Produce", producer, 9),
    ("DescribeConfigs", admin, 4),
    ("CreateTopics", admin, 7),
]
_APIS = {getattr(module, f"{name}Request").API_KEY: (name, module, last) for name, module, last in _SERVED}
_UNKNOWN = errors.UnknownTopicOrPartitionError.errno
_LAST_METADATA_WITHOUT_IDS = 9
_CONTROL_BIT = 0x20


class MockBroker(Kafka):
    def __init__(self, cluster_id="first"):
        super().__init__(cluster_id)
        self.tls = self.password = None
        self.least_session_ms, self.denied_topics = 1000, set()
        self.lock, self.connections = threading.Lock(), set()
        self._fetches_left, self._pending = 0, None

    def after_fetches(self, count, change):
        self._fetches_left, self._pending = count, change

    def count_fetch(self):
        self._fetches_left -= 1
        if self._fetches_left == 0:
            self._pending()

    def hang_up(self):
        for each in list(self.connections):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)


@contextmanager
def serving(broker):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Connection) as server:
        server.broker, server.daemon_threads, broker.port = broker, True, server.server_address[1]
        broker.address = f"127.0.0.1:{broker.port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield broker
        finally:
            server.shutdown()
            broker.hang_up()


def _build(kind, fields):
    """A response, from dictionaries."""
    made = {}
    for name, value in fields.items():
        if (field := kind._struct.fields[name]).is_struct_array():
            value = [_build(field.array_of.data_class, each) for each in value]
        made[name] = value
    return kind(**made)


def _batch(record):
    producer_id = record.transaction.producer if record.transaction else -1
    builder = DefaultRecordBatchBuilder(2, 0, producer_id >= 0, producer_id, 0, 0, 2**24)
    builder.append(0, record.timestamp, record.key, record.value, record.headers)
    batch = builder.build()
    struct.pack_into(">q", batch, 0, record.offset)
    struct.pack_into(">i", batch, 12, record.epoch)
    if record.is_marker:
        batch[22] |= _CONTROL_BIT
        struct.pack_into(">I", batch, 17, calc_crc32c(bytes(batch[21:])))
    return batch


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        self.kafka = self.server.broker
        self.is_signed_in = not self.kafka.password
        with suppress(OSError):
            tls = self.kafka.tls
            with tls.wrap_socket(self.request, server_side=True) if tls else self.request as connection:
                self.kafka.connections.add(connection)
                with connection.makefile("rb") as incoming:
                    while self.kafka.is_up and (answer := self._answer(incoming)):
                        connection.sendall(answer)

    def _answer(self, incoming):
        size = int.from_bytes(incoming.read(4))
        # Kafka hangs up on a TLS greeting, which it takes for a huge request.
        if not 0 < size < 100 * 2**20 or len(data := incoming.read(size)) < size:
            return None
        key, version, correlation_id = struct.unpack_from(">hhi", data)
        name, module, _ = _APIS[key]
        if not self.is_signed_in and not name.startswith(("Sasl", "ApiVersions")):
            return None
        request = getattr(module, f"{name}Request").decode(data, version=version, header=True)
        with self.kafka.lock:
            fields = getattr(self, re.sub(r"\B(?=[A-Z])", "_", name).lower(), lambda _: {})(request)
        if name == "Fetch" and not any(
            p.get("records") for t in fields["responses"] for p in t["partitions"]
        ):
            time.sleep(0.03)
        response = _build(getattr(module, f"{name}Response"), fields)
        response.API_VERSION = version
        response.with_header(correlation_id)
        return response.encode(header=True, framed=True)

    def api_versions(self, _):
        last = {key: version for key, (_, _, version) in _APIS.items()}
        if not self.kafka.gives_topic_ids:
            last[metadata.MetadataRequest.API_KEY] = _LAST_METADATA_WITHOUT_IDS
        return {"api_keys": [{"api_key": k, "min_version": 0, "max_version": v} for k, v in last.items()]}

    def sasl_handshake(self, request):
        if not self.kafka.password:
            return {"error_code": errors.IllegalSaslStateError.errno}
        refusal = errors.UnsupportedSaslMechanismError.errno
        return {"error_code": 0 if request.mechanism == "PLAIN" else refusal, "mechanisms": ["PLAIN"]}

    def sasl_authenticate(self, request):
        self.is_signed_in = bytes(request.auth_bytes).split(b"\0")[-1].decode() == self.kafka.password
        return {} if self.is_signed_in else {"error_code": errors.SaslAuthenticationFailedError.errno}

    def metadata(self, request):
        names = list(self.kafka.topics) if request.topics is None else [each.name for each in request.topics]
        for name in set(names) - set(self.kafka.topics) if request.allow_auto_topic_creation else ():
            self.kafka.make_topic(name)
        return {
            "brokers": [{"node_id": 1, "host": "127.0.0.1", "port": self.kafka.port}],
            "cluster_id": self.kafka.cluster_id,
            "controller_id": 1,
            "topics": [{"name": name, **self._topic(name)} for name in names],
        }

    def _topic(self, name):
        if name in self.kafka.denied_topics:
            return {"error_code": errors.TopicAuthorizationFailedError.errno}
        if not (topic := self.kafka.topics.get(name)):
            return {"error_code": _UNKNOWN}
        partitions = [
            {"partition_index": number, "leader_id": 1 if log.has_leader else -1, "leader_epoch": log.epoch}
            for number, log in enumerate(topic.logs)
        ]
        return {"topic_id": topic.id, "partitions": partitions}

    def find_coordinator(self, _):
        return {"node_id": 1, "host": "127.0.0.1", "port": self.kafka.port}

    def join_group(self, request):
        if request.session_timeout_ms < self.kafka.least_session_ms:
            return {"error_code": errors.InvalidSessionTimeoutError.errno}
        protocol = request.protocols[0]
        members = [{"member_id": "only", "metadata": bytes(protocol.metadata)}]
        names = {"protocol_name": protocol.name, "leader": "only", "member_id": "only"}
        return {"generation_id": 1, "members": members, **names}

    def sync_group(self, request):
        return {"assignment": bytes(request.assignments[0].assignment)}

    def list_offsets(self, request):
        def answer(log, wanted):
            if wanted.timestamp == consumer.OffsetSpec.EARLIEST:
                return {"offset": log.start}
            if log.trailing is not None:
                return {"error_code": errors.OffsetNotAvailableError.errno}
            return {"offset": log.last_stable if request.isolation_level else log.high_watermark}

        return {"topics": self._each(request.topics, "name", "partition_index", "partition_index", answer)}

    def offset_for_leader_epoch(self, request):
        def answer(log, wanted):
            later = (each.offset for each in log.records if each.epoch > wanted.leader_epoch)
            return {"leader_epoch": wanted.leader_epoch, "end_offset": next(later, log.end)}

        return {"topics": self._each(request.topics, "topic", "partition", "partition", answer)}

    def fetch(self, request):
        self.kafka.count_fetch()

        def answer(log, wanted):
            if 0 <= wanted.current_leader_epoch < log.epoch:
                return {"error_code": errors.FencedLeaderEpochError.errno}
            try:
                records = log.read(wanted.fetch_offset, only_stable=request.isolation_level)
            except OffsetOutOfRange:
                return {"error_code": errors.OffsetOutOfRangeError.errno}
            aborted = [
                {"producer_id": each.producer, "first_offset": each.first_offset}
                for each in log.transactions
                if each.is_aborted and each.marker_offset >= wanted.fetch_offset
            ]
            ends = {"high_watermark": log.high_watermark, "last_stable_offset": log.last_stable}
            return {"records": b"".join(map(_batch, records)), "aborted_transactions": aborted, **ends}

        return {"responses": self._each(request.topics, "topic", "partition", "partition_index", answer)}

    def _each(self, topics, name, asked_number, answered_number, answer):
        def partitions(topic):
            for wanted in topic.partitions:
                log = self.kafka.log(getattr(topic, name), number := getattr(wanted, asked_number))
                yield {answered_number: number, **(answer(log, wanted) if log else {"error_code": _UNKNOWN})}

        return [{name: getattr(topic, name), "partitions": list(partitions(topic))} for topic in topics]

    def init_producer_id(self, _):
        return {"producer_id": 1}

    def produce(self, request):
        ((topic, sent),) = [(topic, each) for topic in request.topic_data for each in topic.partition_data]
        log = self.kafka.log(topic.name, sent.index)
        answer = {"index": sent.index, "base_offset": log.end}
        for record in MemoryRecords(bytes(sent.records)).next_batch():
            log.append(bytes(record.value), bytes(record.key), [(k, bytes(v)) for k, v in record.headers])
        return {"responses": [{"name": topic.name, "partition_responses": [answer]}]}

    def describe_configs(self, request):
        (name,) = (each.resource_name for each in request.resources)
        configs = [{"name": key, "value": value} for key, value in self.kafka.topics[name].settings.items()]
        denied = {"error_code": errors.TopicAuthorizationFailedError.errno}
        return {
            "results": [
                {"resource_name": name, **({"configs": configs} if self.kafka.shows_settings else denied)}
            ]
        }

    def create_topics(self, request):
        for each in request.topics:
            self.kafka.make_topic(each.name, each.num_partitions)
        return {"topics": [{"name": each.name} for each in request.topics]}
