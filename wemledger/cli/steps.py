"""Gives each step's and each view's command the options and the output that they all share."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wemledger.cli.options import Actor, At, Database, OutputFormat, Reason, open_ledger
from wemledger.cli.output import Format, say, show, warn

if TYPE_CHECKING:
    from wemledger import Step

Late = Annotated[
    bool, typer.Option("--late", help="Go ahead after the deadline, on the record. Needs --reason.")
]
_Command = Callable[..., None]


def _option(name: str, annotation: object, default: object = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _as_command(
    run: _Command, declared: Callable[..., Any], given: int, shared: Sequence[Parameter]
) -> _Command:
    """Typer reads a signature. This one is the declared function's, less the `given` first, plus `shared`."""
    own = list(signature(declared).parameters.values())[given:]
    context = Parameter("context", Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)
    parameters = [
        context,
        *own,
        *shared,
        _option("output", OutputFormat, Format.TABLE),
        _option("db", Database),
    ]
    vars(run)["__signature__"] = Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__name__, run.__doc__ = declared.__name__, declared.__doc__
    return run


def step(
    group: typer.Typer, name: str, *, has_deadline: bool = False
) -> Callable[[Callable[..., "Step"]], None]:
    """For a function of the ledger, of the step's time and authorship, and of its own arguments."""
    shared = [
        _option("at", At),
        *[_option("late", Late, False)] * has_deadline,
        _option("actor", Actor),
        _option("reason", Reason),
    ]

    def register(take: Callable[..., "Step"]) -> None:
        def run(context: typer.Context, output: Format, db: str | None, **given: Any) -> None:
            options = {each.name: given.pop(each.name) for each in shared}
            with open_ledger(context, db, if_absent="refuse") as ledger:
                taken = take(ledger, options, **given)
            show_step(taken, output)

        group.command(name)(_as_command(run, take, 2, shared))

    return register


def view(group: typer.Typer, name: str, columns: str) -> Callable[[Callable[..., Sequence[Any]]], None]:
    """For a function of the ledger and of its own arguments, which gives dataclasses."""

    def register(read: Callable[..., Sequence[Any]]) -> None:
        def run(context: typer.Context, output: Format, db: str | None, **given: Any) -> None:
            with open_ledger(context, db) as ledger:
                records = read(ledger, **given)
            show([asdict(each) for each in records], columns.split(","), output)

        group.command(name)(_as_command(run, read, 1, ()))

    return register


def describe(taken: "Step") -> str:
    return f"{taken.at.isoformat(timespec='minutes')}: {taken.summary} (position {taken.position})"


def show_step(taken: "Step", output: Format) -> None:
    say(f"already recorded, so nothing changes. {describe(taken)}" if taken.repeated else describe(taken))
    if output is Format.JSON:
        show([asdict(taken)], [], output)
    elif taken.amounts or output is Format.CSV:
        show([vars(each) for each in taken.amounts], ["participant", "item", "amount"], output)
    if taken.deadline:
        say(f"next deadline: {taken.deadline.isoformat(timespec='minutes')}")
    for warning in taken.warnings:
        warn(warning)
