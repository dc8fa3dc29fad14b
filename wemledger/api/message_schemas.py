"""JSON Schemas of the JSON messages."""

from typing import Any

from pydantic import TypeAdapter

from consumers.formats.json_models import FactRecord, ReceiptRecord
from projections.messages.announcements import Announcement


def message_schemas() -> dict[str, dict[str, Any]]:
    """Return the JSON Schemas by name: `facts` and `receipts` come in, and `announcement` goes out."""
    schemas = {
        "facts": TypeAdapter(FactRecord | list[FactRecord]).json_schema(),
        "receipts": TypeAdapter(ReceiptRecord | list[ReceiptRecord]).json_schema(),
        "announcement": Announcement.model_json_schema(mode="serialization"),
    }
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {name: {"$schema": dialect, **schema} for name, schema in schemas.items()}
