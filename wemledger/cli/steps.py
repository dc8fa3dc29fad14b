"""Builds the commands that record a step or print a list, with the options and output that they share."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wemledger.cli.confirming import DRY_RUN_NOTE, confirm, should_ask, take_as_shown
from wemledger.cli.options import Actor, At, Database, DryRun, OutputFormat, Reason, Yes, open_ledger
from wemledger.cli.output import Format, caution, say, show, warn

if TYPE_CHECKING:
    from wemledger import Step

Late = Annotated[
    bool,
    typer.Option(
        "--late", help="Go ahead after the deadline, and record that it was missed. Needs --reason."
    ),
]
_Command = Callable[..., None]


def _option(name: str, annotation: object, default: object = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _as_command(
    run: _Command, declared: Callable[..., Any], given: int, shared: Sequence[Parameter]
) -> _Command:
    """Gives `run` the signature that Typer reads: `declared` less its first `given`, plus `shared`."""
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
    group: typer.Typer, name: str, *, has_deadline: bool = False, asks: bool = True
) -> Callable[[Callable[..., "Step"]], None]:
    """Adds a command that records a step, from a function of the ledger, `StepOptions` and its arguments.

    Without `asks`, which is for a step that decides no figure, a terminal is asked only after a caution.
    """
    shared = [
        _option("at", At),
        *[_option("late", Late, False)] * has_deadline,
        _option("dry_run", DryRun, False),
        _option("actor", Actor),
        _option("reason", Reason),
    ]

    def register(take: Callable[..., "Step"]) -> None:
        def run(context: typer.Context, output: Format, db: str | None, yes: bool, **given: Any) -> None:
            options = {each.name: given.pop(each.name) for each in shared}
            with open_ledger(context, db, if_absent="refuse") as ledger:
                if should_ask(dry_run=options["dry_run"], yes=yes):
                    shown = take(ledger, options | {"dry_run": True}, **given)
                    if not shown.repeated and (asks or shown.cautions):
                        show_step(shown, output)
                        confirm("Record this step?")
                        taken = take_as_shown(
                            ledger,
                            lambda: take(ledger, options, **given),
                            lambda s: s.amounts == shown.amounts,
                        )
                        say_how_to_pay(taken)
                        return
                taken = take(ledger, options, **given)
            show_step(taken, output)
            if options["dry_run"]:
                say(DRY_RUN_NOTE)
            else:
                say_how_to_pay(taken)

        group.command(name)(_as_command(run, take, 2, [*shared, _option("yes", Yes, False)]))

    return register


def view(columns: str) -> Callable[[Callable[..., Sequence[Any]]], _Command]:
    """Makes a command that prints rows, from a function that takes the ledger and returns dataclasses."""

    def wrap(read: Callable[..., Sequence[Any]]) -> _Command:
        def run(context: typer.Context, output: Format, db: str | None, **given: Any) -> None:
            with open_ledger(context, db) as ledger:
                records = read(ledger, **given)
            show([asdict(each) for each in records], columns.split(","), output)

        return _as_command(run, read, 1, ())

    return wrap


def describe(taken: "Step") -> str:
    return f"{taken.at.isoformat(timespec='minutes')}: {taken.summary} (position {taken.position})"


def how_to_pay(position: int) -> str:
    return f"for the bank's file, run `wemledger payments {position} --output FILE.xml`, or FILE.csv"


def say_how_to_pay(taken: "Step") -> None:
    if taken.pays:
        say(how_to_pay(taken.position))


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
    caution(taken.cautions)
