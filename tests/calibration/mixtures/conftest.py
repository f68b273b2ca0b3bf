from tests.support.condensate import _charts_on_request, bench, charted  # noqa: F401
