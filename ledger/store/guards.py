"""The triggers that make the database refuse to change an event."""

from sqlalchemy import Connection, text

from ledger.store.schema import EVENTS_TABLE

_REFUSAL = "'the event log is append-only'"
_SQLITE_REFUSAL = f"BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
_GUARDS = {
    "sqlite": {
        "ledger_events_no_update": f"BEFORE UPDATE ON {EVENTS_TABLE} {_SQLITE_REFUSAL}",
        "ledger_events_no_delete": f"BEFORE DELETE ON {EVENTS_TABLE} {_SQLITE_REFUSAL}",
        # INSERT OR REPLACE deletes a row without firing the delete trigger.
        "ledger_events_no_replace": f"""BEFORE INSERT ON {EVENTS_TABLE} WHEN EXISTS (
            SELECT 1 FROM {EVENTS_TABLE} WHERE id = NEW.id
            OR (originator_id = NEW.originator_id AND originator_version = NEW.originator_version)
        ) {_SQLITE_REFUSAL}""",
    },
    "postgresql": {
        "ledger_events_no_change": f"""BEFORE UPDATE OR DELETE OR TRUNCATE ON {EVENTS_TABLE}
            FOR EACH STATEMENT EXECUTE FUNCTION ledger_refuse_change()""",
    },
}
_POSTGRESQL_REFUSAL = f"BEGIN RAISE EXCEPTION {_REFUSAL}; END"
_SQLITE_TRIGGERS = text("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
# Type 58 is once for each statement, before an update, a delete or a truncate.
_POSTGRESQL_TRIGGERS = text(f"""
    SELECT tgname, tgenabled, current_setting('session_replication_role') = 'replica',
        tgtype = 58 AND tgqual IS NULL AND tgattr = '' AND trim(prosrc) = :refusal
    FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid WHERE tgrelid = '{EVENTS_TABLE}'::regclass
""").bindparams(refusal=_POSTGRESQL_REFUSAL)
_CHANGED = "has been changed"


def create_guards(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            "CREATE OR REPLACE FUNCTION ledger_refuse_change() RETURNS trigger"
            f" LANGUAGE plpgsql AS $$ {_POSTGRESQL_REFUSAL} $$"
        )
    for name, definition in _GUARDS[connection.dialect.name].items():
        connection.exec_driver_sql(f"CREATE TRIGGER {name} {definition}")


def guard_faults(connection: Connection) -> list[str]:
    """Names each trigger that would let a change through."""
    dialect = connection.dialect.name
    found = _sqlite_faults(connection) if dialect == "sqlite" else _postgresql_faults(connection)
    return [
        f"the trigger {name} {fault}, so the database no longer guards the log"
        for name in _GUARDS[dialect]
        if (fault := found.get(name, "is gone"))
    ]


def _sqlite_faults(connection: Connection) -> dict[str, str | None]:
    made = {name: f"CREATE TRIGGER {name} {each}".split() for name, each in _GUARDS["sqlite"].items()}
    return {
        name: None if sql.split() == made.get(name) else _CHANGED
        for name, sql in connection.execute(_SQLITE_TRIGGERS)
    }


def _postgresql_faults(connection: Connection) -> dict[str, str | None]:
    faults = {}
    for name, enabled, is_replica, is_as_made in connection.execute(_POSTGRESQL_TRIGGERS):
        by_state = {
            "D": "is disabled",
            "R": "fires only on a replica",
            "O": "is turned off by session_replication_role" if is_replica else None,
        }
        faults[name] = by_state.get(enabled) if is_as_made else _CHANGED
    return faults
