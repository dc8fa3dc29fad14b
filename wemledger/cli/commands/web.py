"""The command that serves the console, and those for its tokens."""

import socket
from typing import Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.jobs import log_as_json
from wemledger.cli.options import Actor, Database, OutputFormat, Reason, open_ledger
from wemledger.cli.output import Format, say, show, warn

token = typer.Typer(
    name="token", help="Manage who may use the web console and the HTTP API.", no_args_is_help=True
)
_COLUMNS = ["id", "holder", "role", "participant", "state", "created_at", "expires_at"]


def serve(
    context: typer.Context,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port to listen on. 0 picks a free one.")
    ] = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    behind_tls: Annotated[
        bool,
        typer.Option("--behind-tls", help="A proxy in front serves HTTPS, so send cookies over HTTPS only."),
    ] = False,
    db: Database = None,
) -> None:
    """Start the web console, and the HTTP API under /api.

    To sign in, make a token with `wemledger token create`.

    Example:
    wemledger serve --port 8000
    """
    import uvicorn

    from wemledger.web.app import create_app

    log_as_json()
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise RefusedError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    with listener, open_ledger(context, db, if_absent="create", is_quiet=True) as ledger:
        if not any(each.state == "active" for each in ledger.tokens.list()):
            warn("nobody can sign in yet: run `wemledger token create NAME --role operator`")
        if host not in ("127.0.0.1", "::1", "localhost") and not behind_tls:
            warn("tokens cross the network unencrypted: put a proxy with TLS in front, and give --behind-tls")
        say(f"serving at http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        config = uvicorn.Config(
            create_app(ledger, behind_tls=behind_tls), log_level="warning", server_header=False
        )
        uvicorn.Server(config).run([listener])


@token.command()
def create(
    context: typer.Context,
    holder: Annotated[
        str,
        typer.Argument(metavar="NAME", help="Who will hold it. What they record is logged under this name."),
    ],
    role: Annotated[
        str,
        typer.Option(
            metavar="ROLE",
            help="operator (read and write), auditor (read everything) or participant (read its own data).",
        ),
    ],
    participant: Annotated[
        str | None, typer.Option(metavar="CODE", help="For the participant role: whose data it may read.")
    ] = None,
    days: Annotated[
        int | None, typer.Option(help="How many days it lasts. Default: until it is revoked.")
    ] = None,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    r"""Create an access token and print it.

    The token cannot be shown again. An operator's token that is made under
    controls waits three days before it can propose or approve.

    Examples:
    wemledger token create analyst --role operator
    wemledger token create retailer --role participant \
        --participant COASTRETAIL
    """
    with open_ledger(context, db, if_absent="create") as ledger:
        secret = ledger.tokens.create(
            holder, role, participant=participant, days=days, actor=actor, reason=reason
        )
        for warning in ledger.controls().warnings:
            warn(warning)
    if output is Format.TABLE:
        print(secret)
    else:
        show([{"id": secret.split("_")[1], "token": secret}], ["id", "token"], output)


@token.command("list")
def list_tokens(context: typer.Context, output: OutputFormat = Format.TABLE, db: Database = None) -> None:
    """List the tokens, without their secrets.

    Example:
    wemledger token list
    """
    with open_ledger(context, db) as ledger:
        show([vars(each) for each in ledger.tokens.list()], _COLUMNS, output)


@token.command()
def revoke(
    context: typer.Context,
    identity: Annotated[
        str, typer.Argument(metavar="ID", help="The token's id, as `wemledger token list` shows it.")
    ],
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Stop a token from working, at once.

    Example:
    wemledger token revoke 3f9a1c2e7b40
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show([vars(ledger.tokens.revoke(identity, actor=actor, reason=reason))], _COLUMNS, output)
