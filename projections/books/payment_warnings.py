"""Warns where money could be paid twice, or not at all. The ledger cannot know which files were sent."""

from collections.abc import Iterator

from ledger.decisions.books import Books
from ledger.decisions.decision import money
from projections.books.paying_steps import PayingStep, paying_steps


def retaken_warnings(step: PayingStep) -> Iterator[str]:
    for earlier in step.follows:
        paid = f"position {earlier.position}, which paid {money(earlier.cents)} and was retracted"
        ids = "the same ids" if earlier.identity == step.identity else "other ids, so no bank will refuse it"
        yield (
            f"this step follows {paid}. It has {ids}. "
            "If the bank has paid the earlier file, do not send this one: settle only the differences"
        )


def step_warnings(books: Books, start: int, position: int | None) -> Iterator[str]:
    """For the step at `position`, and whatever else was recorded with it after `start`."""
    for step in (each for each in paying_steps(books).values() if each.position > start):
        yield from retaken_warnings(step)
        if step.position != position:
            yield f"position {step.position} also pays {money(step.cents)}, in a payment file of its own"


def retraction_warnings(books: Books, start: int) -> Iterator[str]:
    """For the retractions after `start`."""
    steps = paying_steps(books)
    for position, _, is_reversal, first in books.posted:
        if position > start and is_reversal and (step := steps.get(first or 0)):
            yield (
                f"position {first} paid {money(step.cents)}, and a retraction recalls no money. "
                f"If its file, {step.message_id}, has gone to the bank, stop it there"
            )
