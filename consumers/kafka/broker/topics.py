"""What a topic may be called."""

import re

from ledger.errors import RefusedError


def check_topic(topic: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", topic) or topic in (".", ".."):
        raise RefusedError(f"{topic!r} is not a topic: one has up to 249 letters, digits and . _ -")
    return topic
