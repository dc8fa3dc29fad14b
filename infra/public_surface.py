"""Lists the public Python API, commands and routes, one promise to a line. Run it to renew the snapshot."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import typer

import wemledger
from wemledger.cli import app

SNAPSHOT = Path(__file__).parents[1] / "tests/wemledger/api/public_surface.txt"


def _call(name: str, function: Callable[..., object]) -> Iterator[str]:
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    # A new required argument changes this line, and so does a new order.
    required = (
        each.name for each in parameters if each.default is each.empty and each.kind is not each.VAR_KEYWORD
    )
    yield f"python {name}({', '.join(required)})"
    for place, each in enumerate(parameters):
        if each.default is not each.empty:
            yield (
                f"python {name} {'*' if each.kind is each.KEYWORD_ONLY else place} "
                f"{each.name}={each.default!r}"
            )


def _python(ledger: wemledger.Ledger) -> Iterator[str]:
    for name in wemledger.__all__:
        exported = getattr(wemledger, name)
        if dataclasses.is_dataclass(exported):
            yield from (f"python {name}.{each.name}" for each in dataclasses.fields(exported))
        elif inspect.isclass(exported) and issubclass(exported, Exception):
            yield from (
                f"python {name} is {base.__name__}"
                for base in exported.__mro__[1:]
                if base.__name__ in wemledger.__all__ or base is Exception
            )
        else:
            yield from _call(name, exported)
    parts = {"Ledger": ledger} | {
        f"Ledger.{name}": part for name, part in vars(ledger).items() if name[0] != "_"
    }
    for prefix, part in parts.items():
        for name, member in inspect.getmembers(type(part)):
            if name[0] != "_":
                yield from (
                    _call(f"{prefix}.{name}", member) if callable(member) else [f"python {prefix}.{name}"]
                )


def _commands(command: Any, name: str) -> Iterator[str]:
    required = (each.opts[0] for each in command.params if each.required)
    yield f"command {' '.join([name, *required])}"
    yield from (
        f"command {name} [{flag}]" for each in command.params if not each.required for flag in each.opts
    )
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _routes(ledger: wemledger.Ledger) -> Iterator[str]:
    document = wemledger.create_app(ledger).openapi()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            parameters = operation.get("parameters", [])
            required = (each["name"] for each in parameters if each["required"] and each["in"] != "path")
            yield f"route {' '.join([method.upper(), path, *required])}"
            yield from (
                f"route {method.upper()} {path} [{each['name']}]"
                for each in parameters
                if not each["required"]
            )
    for name, schema in document["components"]["schemas"].items():
        yield from (f"json {name}.{field}" for field in schema.get("properties", ()))


def surface() -> list[str]:
    with wemledger.Ledger("sqlite://") as ledger:
        return sorted(
            {*_python(ledger), *_commands(typer.main.get_command(app), "wemledger"), *_routes(ledger)}
        )


def broken(promised: set[str], present: set[str]) -> list[str]:
    """A command keeps its promise when an argument that it required has become optional."""

    def is_relaxed(line: str) -> bool:
        words = line.split()
        return words[0] == "command" and any(
            " ".join(words[:n] + words[n + 1 :]) in present and f"{' '.join(words[:end])} [{word}]" in present
            for n, word in enumerate(words)
            for end in range(2, n + 1)
        )

    return sorted(line for line in promised - present if not is_relaxed(line))


if __name__ == "__main__":
    # Lines are only ever added, so that a broken promise fails the test instead of leaving the file.
    promised = SNAPSHOT.read_text().splitlines() if SNAPSHOT.exists() else []
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted({*promised, *surface()})))
