"""Bases of the API's views. They read a request, call a service and describe its outcome."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import mixins, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from labsys.accounts.models import User
from labsys.accounts.roles import EVERYONE, Role
from labsys.api.once import answer_once, digest, form_parts
from labsys.records.errors import refuse

MAX_IDEMPOTENCY_KEY_LENGTH = 200


def etag(record: Any) -> dict[str, str]:
    return {"ETag": f'"{record.version}"'} if hasattr(record, "version") else {}


class ApiView(APIView):
    read_roles: Sequence[Role] = EVERYONE
    write_roles: Sequence[Role] = ()
    public = False
    # False where a POST stores nothing, or where its answer holds a secret.
    keeps_answers = True

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    @property
    def version(self) -> int | None:
        """The version named by If-Match, to be passed to the service."""
        header = self.request.headers.get("If-Match", "*").strip()
        if header == "*":
            return None
        if match := re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', header):
            return int(match[1])
        raise refuse(_("If-Match must be the ETag of the record."), "If-Match")

    def read(self, serializer_class: Any, **options: Any) -> Any:
        """The request's body, validated."""
        serializer = serializer_class(data=self.request.data, context={"request": self.request}, **options)
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        key = request.headers.get("Idempotency-Key")
        if key and request.method == "POST" and self.keeps_answers and hasattr(self, "post"):
            if len(key) > MAX_IDEMPOTENCY_KEY_LENGTH:
                raise refuse(_("An Idempotency-Key may have at most 200 characters."), "Idempotency-Key")
            self.post: Any = self._once(self.post, key)

    def _once(self, handler: Callable[..., Any], key: str) -> Callable[..., Any]:
        def post(request: Request, *args: Any, **kwargs: Any) -> Any:
            def act() -> Any:
                # A refusal becomes an answer here, so that the transaction commits and a wrong password stays counted.
                try:
                    response = handler(request, *args, **kwargs)
                except Exception as error:
                    response = self.handle_exception(error)
                response = self.finalize_response(request, response)
                return response.render() if isinstance(response, Response) else response

            is_form = request.content_type.startswith("multipart/")
            body = form_parts(request.POST, request.FILES) if is_form else [request.body]
            fingerprint = digest([request.get_full_path(), *body])
            return answer_once(
                digest([str(self.user.pk), key]), fingerprint, act, lambda answer: answer.status_code < 300
            )

        return post


class ReadOnlyViewSet(ApiView, viewsets.ReadOnlyModelViewSet):
    lookup_value_regex = "[0-9]{1,18}"
    search_fields: Sequence[str] = ()

    def fresh(self, record: Any) -> Any:
        return self.get_queryset().get(pk=record.pk)

    def answer(self, record: Any, status: int = 200) -> Response:
        """The record as a GET would give it now."""
        fresh = self.fresh(record)
        return Response(self.get_serializer(fresh).data, status, headers=etag(fresh))

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        record = self.get_object()
        return Response(self.get_serializer(record).data, headers=etag(record))


class RegisterViewSet(mixins.CreateModelMixin, ReadOnlyViewSet):
    """POST and PATCH of a plain record, through `service(user, record, version=…)`."""

    service: Callable[..., Any]

    @staticmethod
    def fill(record: Any, data: dict[str, Any]) -> Any:
        for name, value in data.items():
            setattr(record, name, value)
        return record

    def save(self, record: Any, data: dict[str, Any]) -> Any:
        return self.service(self.user, self.fill(record, data), version=self.version)

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self.answer(self.save(self.get_queryset().model(), self.read(self.get_serializer_class())), 201)

    def partial_update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        record = self.get_object()
        return self.answer(self.save(record, self.read(self.get_serializer_class(), instance=record, partial=True)))
