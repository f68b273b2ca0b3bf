"""Whether the database is one that labsys can work with."""

from collections.abc import Iterable
from typing import Any

from django.db import NotSupportedError, OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from labsys.environment import SetupError

OLDEST_POSTGRES = 15
HOW_TO_CREATE = "CREATE DATABASE labsys OWNER labsys TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C.UTF-8';"


def ask(query: str, *parameters: Any) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(query, parameters or None)
        return cursor.fetchone()[0]


def require_suitable() -> None:
    try:
        major = int(ask("SHOW server_version_num")) // 10000
    except (OperationalError, NotSupportedError) as error:
        raise SetupError(f"Cannot use the database: {str(error).strip()}") from error
    if major < OLDEST_POSTGRES:
        raise SetupError(f"The database is PostgreSQL {major}; labsys needs {OLDEST_POSTGRES} or newer.")
    # Such a database works in silence, but a search for "проба" never finds "Проба".
    if ask("SHOW server_encoding") != "UTF8" or not ask("SELECT upper('ёж') = 'ЁЖ' AND 'Проба' ILIKE 'пРОБА'"):
        raise SetupError(f"The database's encoding or locale does not know Cyrillic. Create it so:\n{HOW_TO_CREATE}")


def has_tables() -> bool:
    return bool(connection.introspection.table_names())


def has_users() -> bool:
    return "accounts_user" in connection.introspection.table_names() and ask("SELECT count(*) > 0 FROM accounts_user")


def holds_data() -> bool:
    """A laboratory that was only started, and has its first administrator, holds none."""
    work = "action IN ('created', 'changed') AND record_type <> 'accounts.user' AND record_type NOT LIKE 'signing.%'"
    return ask(f"SELECT count(*) > 1 OR EXISTS (SELECT FROM audit_entry WHERE {work}) FROM accounts_user")


def unknown_migrations(loader: MigrationLoader, applied: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    squashed = {key for migration in loader.disk_migrations.values() for key in migration.replaces}
    return sorted(set(applied) - set(loader.disk_migrations) - squashed)


def pending_migrations() -> list[Any]:
    """Refuses a database that a newer labsys has migrated: this code would write records of the old shape."""
    executor = MigrationExecutor(connection)
    loader = executor.loader
    if unknown := unknown_migrations(loader, loader.applied_migrations):
        raise SetupError(
            f"The database was made by another version of labsys: it has the migration {'.'.join(unknown[0])}. "
            "Install that version, or restore the backup that was made before the upgrade."
        )
    return executor.migration_plan(loader.graph.leaf_nodes())


def require_ready() -> None:
    require_suitable()
    if pending_migrations():
        raise SetupError("The database is not prepared for this version. Run `labsys migrate` first.")
    connection.close()
