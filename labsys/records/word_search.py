"""Search among hundreds of thousands of rows: by the beginnings of words, which an index can serve."""

import re
from collections.abc import Iterable

from django.contrib.postgres.search import SearchQuery, SearchVectorField
from django.db import models

from labsys.records.fields import fold

# PostgreSQL refuses a word of more than 2 KB.
_WORD = re.compile(r"[^\W_]{1,100}")


def _words(text: str) -> list[str]:
    return _WORD.findall(fold(text))


def search_words(texts: Iterable[str]) -> str:
    """Each number is there without its leading zeros too, so that 12 finds sample 26-00012."""
    words = [word for text in texts for word in _words(text)]
    return " ".join(dict.fromkeys(filter(None, [*words, *(word.lstrip("0") for word in words)])))


def word_index(column: str) -> models.GeneratedField:
    split = models.Func(column, models.Value(" "), function="string_to_array")
    vector = models.Func(split, function="array_to_tsvector", output_field=SearchVectorField())
    return models.GeneratedField(expression=vector, output_field=SearchVectorField(), db_persist=True)


class _Prefixes(SearchQuery):
    """Cast rather than parsed: PostgreSQL's parser would split the words otherwise than `search_words` did."""

    template = "(%(expressions)s)::tsquery"


def beginning_with(text: str) -> SearchQuery | None:
    words = _words(text)
    return _Prefixes(" & ".join(f"'{word}':*" for word in words)) if words else None
