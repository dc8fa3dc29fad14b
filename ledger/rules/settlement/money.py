"""From calculated amounts to whole cents."""

from decimal import ROUND_HALF_UP, Decimal

_MILLIONTH = Decimal("0.000001")


def to_millionths(amount: float) -> Decimal:
    # Formatting is quicker, and rounds alike but for exact halves, which are multiples of 1/128.
    if amount * 128 % 1:
        return Decimal(f"{amount:.6f}") + 0
    # Adding zero turns -0.000000 into 0.000000.
    return Decimal(amount).quantize(_MILLIONTH, ROUND_HALF_UP) + 0


def to_cents(amount: float) -> int:
    """Half away from zero, after rounding to a millionth so that float noise cannot decide a half cent."""
    return int(to_millionths(amount).scaleb(2).to_integral_value(ROUND_HALF_UP))


def to_dollars(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)
