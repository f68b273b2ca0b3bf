from django.db import connection


def next_numbers(series: str, count: int) -> range:
    """Take numbers inside the transaction that uses them. Others wait for that series until it ends."""
    assert connection.in_atomic_block
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO laboratory_counter AS counter (series, last) VALUES (%s, %s)"
            " ON CONFLICT (series) DO UPDATE SET last = counter.last + excluded.last RETURNING last",
            [series, count],
        )
        (last,) = cursor.fetchone()
    return range(last - count + 1, last + 1)


def next_number(series: str) -> int:
    return next_numbers(series, 1)[0]
