"""Shares cash out so that it adds up to the cent."""

from collections.abc import Mapping


def share_out(cents: int, weights: Mapping[str, int]) -> dict[str, int]:
    """Shares cents by largest remainder, with ties to the first code. A zero share is left out."""
    whole = sum(weights.values())
    if cents < 0 or min(weights.values(), default=0) < 0 or (cents and not whole):
        raise ValueError(f"{cents} cents cannot be shared by the weights {dict(weights)}")
    parts = {code: divmod(cents * weight, whole) for code, weight in sorted(weights.items()) if weight}
    spare = cents - sum(floor for floor, _ in parts.values())
    favoured = set(sorted(parts, key=lambda code: -parts[code][1])[:spare])
    return {code: share for code, (floor, _) in parts.items() if (share := floor + (code in favoured))}


def share_up_to(cents: int, owed: Mapping[str, int]) -> dict[str, int]:
    """Shares cents in proportion to what each is owed, and gives nobody more than that."""
    return share_out(min(cents, sum(owed.values())), owed)


def share_within(cents: int, weights: Mapping[str, int], limits: Mapping[str, int]) -> dict[str, int]:
    """Shares cents by weight, up to each one's limit. What a limit holds back goes to the others."""
    shares: dict[str, int] = {}
    while cents:
        room = {
            code: left
            for code in weights
            if weights[code] and (left := limits.get(code, 0) - shares.get(code, 0)) > 0
        }
        if not room:
            break
        for code, share in share_out(cents, {code: weights[code] for code in room}).items():
            taken = min(share, room[code])
            shares[code], cents = shares.get(code, 0) + taken, cents - taken
    return dict(sorted(shares.items()))
