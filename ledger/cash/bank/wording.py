"""What the text of a bank's entry holds: payment references, amounts, and account numbers to hide."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from stdnum import iso11649

from ledger.decisions.references import REFERENCE_DIGITS

_DIGITS = REFERENCE_DIGITS + 2
# Payers space and hyphenate a reference, and banks wrap it anywhere.
_GAP = r"[\W_]{0,40}"
_REFERENCE = re.compile(rf"R{_GAP}F((?:{_GAP}[0-9]){{{_DIGITS}}})", re.IGNORECASE)
_ATTEMPT = re.compile(
    rf"R{_GAP}F(?:{_GAP}[0-9]){{{_DIGITS}}}[0-9]?|RF(?:[ -]?[0-9OIL]){{10,{_DIGITS}}}"
    rf"|(?<![0-9])[0-9](?:[ -]?[0-9]){{{_DIGITS - 1}}}(?![0-9])",
    re.IGNORECASE,
)
_AMOUNT_AFTER = re.compile(
    r"[ :=(]+(?:AUD ?|A?\$)?([0-9]{1,3}(?:,[0-9]{3}){1,3}|[0-9]{1,11})(\.[0-9]{2})?(?![0-9])"
)
# Every other run of five digits or more may be an account.
_NOT_AN_ACCOUNT = re.compile(
    rf"(R{_GAP}F(?:{_GAP}[0-9]){{{_DIGITS}}}|RF[0-9]{{10,{_DIGITS}}}"
    r"|(?<![0-9])(?<![0-9][-/.])(?:20[0-9]{2}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:20)?[0-9]{2}"
    r"|[0-9]{1,11}\.[0-9]{2})(?![-/.]?[0-9]))",
    re.IGNORECASE,
)
_BETWEEN_DIGITS = r"[-\u2010-\u2015 /._]{0,3}"
_ACCOUNT = re.compile(rf"[0-9](?:{_BETWEEN_DIGITS}[0-9]){{4,}}")
_DIGITS_SHOWN = 3
_REVERSAL = re.compile(
    r"\b(revers(al|ed|e)|rvsl|dishonou?r(ed)?|return(ed)?|rtn|recall(ed)?|reject(ed|ion)?|charge ?back)\b",
    re.IGNORECASE,
)
# These can be in a company's name too.
_PLAIN_VERB = re.compile(r"\b(reverse|return|recall|reject)\b", re.IGNORECASE)
_FEE = re.compile(r"\b(fees?|charges?)\b(?! ?back)", re.IGNORECASE)
# They say nothing of which payment is meant.
_COMMON_WORDS = re.compile(
    r"\b(of|to|from|the|by|for|bank|dep|deposit|direct|credit|debit|entry|item|payment|pymt|transfer|tfr|eft"
    r"|funds|insufficient|cheque|ref|pty|ltd|cr|dr)\b",
    re.IGNORECASE,
)


def tidy(text: str) -> str:
    """On one line, with ordinary digits and nothing that cannot be printed."""
    words = unicodedata.normalize("NFKC", text).split()
    return " ".join("".join(filter(str.isprintable, word)) for word in words)


def digits_of(text: str) -> str:
    return re.sub(r"[^0-9]", "", text)


def bare(text: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", text.upper())


def _valid(text: str) -> list[tuple[str, int]]:
    """Each with the place where it ends."""
    found = ((f"RF{digits_of(each[1])}", each.end()) for each in _REFERENCE.finditer(text))
    return [each for each in found if iso11649.is_valid(each[0])]


@lru_cache(maxsize=2**14)
def references_in(text: str) -> tuple[str, ...]:
    """Those whose check digits are right, in the order given."""
    return tuple(dict.fromkeys(reference for reference, _ in _valid(text)))


def mistyped_references(text: str) -> list[str]:
    """What looks like a reference, but is not a valid one."""
    attempts = (each[0] for each in _ATTEMPT.finditer(text))
    return list(dict.fromkeys(bare(each) for each in attempts if not references_in(each)))


def amounts_after_references(text: str) -> dict[str, int]:
    """In cents. Any number may follow a reference, so these count only if they add up to the payment."""
    after = ((reference, _AMOUNT_AFTER.match(text, end)) for reference, end in _valid(text))
    return {name: int(Decimal(n[1].replace(",", "") + (n[2] or "")) * 100) for name, n in after if n}


def speaks_of_reversal(text: str) -> bool:
    """A dishonour fee is not a dishonour."""
    return bool(_REVERSAL.search(text)) and not _FEE.search(text)


def may_be_only_a_name(text: str) -> bool:
    """Whether all that speaks of a reversal in it could be a name, like Return Energy."""
    return bool(_PLAIN_VERB.search(text)) and not _REVERSAL.search(_PLAIN_VERB.sub("", text))


def is_row_number(id: str) -> bool:
    """So small a number may only count the entries of one file."""
    return bool(re.fullmatch(r"0*[0-9]{1,5}", id))


def telling_words(text: str) -> set[str]:
    return set(
        re.findall(r"[^\W\d_]{2,}", _COMMON_WORDS.sub("", _REVERSAL.sub("", _ATTEMPT.sub("", text))).upper())
    )


def without_account_numbers(text: str, recorded: Iterable[str] = ()) -> str:
    """Auditors see the text of receipts, so only the last digits of what may be an account are shown.

    A `recorded` account number is hidden even where it looks like a date, an amount or a mistyped reference.
    """

    def hide(number: re.Match[str]) -> str:
        return f"***{digits_of(number[0])[-_DIGITS_SHOWN:]}"

    def shown(part: str) -> str:
        digits = "" if references_in(part) else digits_of(part)
        for number in (each for each in numbers if len(each) > _DIGITS_SHOWN and each in digits):
            part = re.sub(_BETWEEN_DIGITS.join(number), hide, part)
        return part

    numbers, parts = [each.lstrip("0") for each in recorded], _NOT_AN_ACCOUNT.split(text)
    return "".join(shown(part if n % 2 else _ACCOUNT.sub(hide, part)) for n, part in enumerate(parts))


def is_account_number(stated: str) -> bool:
    """Some banks give an account's nickname."""
    return len(digits_of(stated)) >= _DIGITS_SHOWN


def is_same_account(stated: str, bsb: str, number: str) -> bool:
    """A bank may leave out the BSB, pad the number with zeros, or show only its last digits."""
    given, branch, own = digits_of(stated), digits_of(bsb), digits_of(number).lstrip("0")
    if not is_account_number(stated) or not own:
        return False
    if re.search(r"[x*\u2022]{2}", stated, re.IGNORECASE):
        first, *_, last = map(digits_of, re.split(r"[xX*\u2022]", stated))
        return (branch + digits_of(number)).endswith(last) and first in branch + digits_of(number)
    before = given.removesuffix(own)
    return given.endswith(own) and (not before.strip("0") or branch.lstrip("0") in before)
