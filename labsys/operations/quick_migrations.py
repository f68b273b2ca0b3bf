"""Makes an app's first migration several times quicker, and with it a laboratory's first start.

After each operation Django rebuilds the class of every model that is related to the changed one, which here is nearly
all of them. A first migration only adds tables, columns, indexes and triggers; their SQL needs only the changed model.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.migrations import Migration
from django.db.migrations.state import ProjectState


class _State(ProjectState):
    def _find_reload_model(self, app_label: str, model_name: str, delay: bool = False) -> set[tuple[str, str]]:
        if any(field.many_to_many for field in self.models[app_label, model_name].fields.values()):
            return super()._find_reload_model(app_label, model_name, delay)  # type: ignore[misc]
        # So marked, the state is rebuilt whole before any Python code of a migration sees it.
        self.is_delayed = True
        return {(app_label, model_name)}


@contextmanager
def quick_first_migrations() -> Iterator[None]:
    ordinary = Migration.apply

    def apply(migration: Migration, state: ProjectState, *args: Any, **kwargs: Any) -> ProjectState:
        state.__class__ = _State if migration.initial else ProjectState
        try:
            return ordinary(migration, state, *args, **kwargs)
        finally:
            state.__class__ = ProjectState

    Migration.apply = apply  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        Migration.apply = ordinary  # type: ignore[method-assign]
