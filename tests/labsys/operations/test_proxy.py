import pytest

from labsys.operations.proxy import client_address

PROXY = ("HTTP_X_FORWARDED_PROTO", "https")


@pytest.mark.parametrize(
    ("proxy", "header", "address"),
    [
        (None, "127.0.0.9", "127.0.0.1"),
        (PROXY, "127.0.0.9", "127.0.0.9"),
        (PROXY, "127.0.0.8, 127.0.0.9", "127.0.0.9"),
        (PROXY, "unknown", "127.0.0.1"),
    ],
)
def test_a_forwarded_address_is_believed_only_from_a_proxy(rf, settings, proxy, header, address):
    settings.SECURE_PROXY_SSL_HEADER = proxy
    seen = client_address(lambda request: request.META["REMOTE_ADDR"])
    assert seen(rf.get("/", headers={"X-Forwarded-For": header})) == address
