"""Makes a small market take the paths of a large and old one."""

from projections.books import folding
from projections.facts import stored_facts, stored_meters
from projections.settlement import shards, stored_working


def store_everything(set_attribute=setattr):
    set_attribute(shards, "LARGE_MARKET_NMIS", 2)
    set_attribute(shards, "SHARD_NMIS", 8)
    set_attribute(stored_working, "FEWEST_NMIS", 2)
    set_attribute(stored_facts, "EVENTS_IN_A_BLOCK", 2)
    set_attribute(stored_meters, "BYTES_WORTH_EXTRACTING", 1)
    set_attribute(folding, "EVENTS_BETWEEN_STORES", 1)
