"""Sets an invoice as a PDF. Its text reaches the template as data, and never as markup."""

import json
import re
from importlib import import_module, resources
from typing import Any

from ledger.errors import RefusedError
from wemledger.exports.invoice_content import InvoiceContent

NO_TYPST = "a PDF needs Typst: install wemledger[pdf]"
# Typst's own fonts have Latin, Greek and Cyrillic letters, and punctuation.
_OTHER_SCRIPT = re.compile("[^\0-\u052f\u1e00-\u22ff]")


def has_typst() -> bool:
    try:
        import_module("typst")
    except ImportError:
        return False
    return True


def invoice_pdf(content: InvoiceContent) -> bytes:
    pdf: bytes = typeset(content.for_template(), "pdf")
    return pdf


def typeset(content: dict[str, Any], kind: str) -> Any:
    if not has_typst():
        raise RefusedError(NO_TYPST)
    text = json.dumps(content, ensure_ascii=False)
    template = resources.files(__package__).joinpath("invoice.typ").read_bytes()
    # Without the machine's fonts, an invoice is the same wherever it is printed.
    return import_module("typst").compile(
        template,
        format=kind,
        sys_inputs={"invoice": text},
        ignore_system_fonts=not _OTHER_SCRIPT.search(text),
    )
