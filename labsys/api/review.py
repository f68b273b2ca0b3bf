"""The acts that every reviewed record has in the API."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labsys.accounts.roles import STAFF, Role
from labsys.accounts.signing import confirm_signature
from labsys.api.errors import ProblemSerializer, problem_as_json
from labsys.api.serializers import Serializer, password_field, reason_field
from labsys.api.views import ReadOnlyViewSet
from labsys.records import review
from labsys.records.errors import refuse

REVIEW_FIELDS = (
    *("version", "state", "state_reason", "performer", "submitted_at", "approver", "approved_at", "revision"),
    *("corrects", "created_at", "updated_at"),
)
_APPROVERS = (Role.QA_MANAGER,)


class SigningSerializer(Serializer):
    password = password_field(help_text="The password of the token's owner: it is their signature.")


class SignManySerializer(SigningSerializer):
    ids = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62),
        min_length=1,
        max_length=review.MAX_RECORDS_SIGNED_AT_ONCE,
    )


class SignedSerializer(serializers.Serializer):
    ids = serializers.ListField(child=serializers.IntegerField())
    state = serializers.CharField()


class ReasonSerializer(Serializer):
    reason = reason_field()


class BlockersSerializer(serializers.Serializer):
    blockers = ProblemSerializer(many=True)


class ReviewedViewSet(ReadOnlyViewSet):
    @extend_schema(responses=BlockersSerializer)
    @action(detail=True)
    def blockers(self, request: Request, pk: str) -> Response:
        """What stands in the way of signing. Empty when nothing does."""
        record = self.get_object()
        return Response({"blockers": [problem_as_json(each) for each in review.workflow_of(record).blockers(record)]})

    @extend_schema(request=SigningSerializer)
    @action(detail=True, methods=["post"], write_roles=STAFF)
    def submit(self, request: Request, pk: str) -> Response:
        """Sign as the performer."""
        return self._sign_one(review.submit_records)

    @extend_schema(request=SigningSerializer)
    @action(detail=True, methods=["post"], write_roles=_APPROVERS)
    def approve(self, request: Request, pk: str) -> Response:
        """Sign as the approver, who must not have taken part in the work."""
        return self._sign_one(review.approve_records)

    @extend_schema(request=SignManySerializer, responses=SignedSerializer)
    @action(detail=False, methods=["post"], url_path="submit-many", write_roles=STAFF)
    def submit_many(self, request: Request) -> Response:
        """Submit several with one password: all or none."""
        return self._sign_many(review.submit_records)

    @extend_schema(request=SignManySerializer, responses=SignedSerializer)
    @action(detail=False, methods=["post"], url_path="approve-many", write_roles=_APPROVERS)
    def approve_many(self, request: Request) -> Response:
        """Approve several with one password: all or none."""
        return self._sign_many(review.approve_records)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="return", write_roles=STAFF)
    def send_back(self, request: Request, pk: str) -> Response:
        """Make a submitted record a draft again."""
        return self._with_reason(review.return_record)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], write_roles=STAFF)
    def cancel(self, request: Request, pk: str) -> Response:
        """The record stays on file and is left out of protocols."""
        return self._with_reason(review.cancel_record)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], write_roles=STAFF)
    def revise(self, request: Request, pk: str) -> Response:
        """Start a correction of an approved record. Answers with the new draft."""
        return self._with_reason(review.revise_record)

    def _sign_one(self, sign: Callable[..., list[Any]]) -> Response:
        record = self.get_object()
        record.version = record.version if self.version is None else self.version
        signature = confirm_signature(self.user, self.read(SigningSerializer)["password"])
        return self.answer(sign(signature, [record])[0])

    def _sign_many(self, sign: Callable[..., list[Any]]) -> Response:
        given = self.read(SignManySerializer)
        records = self.get_queryset().model._default_manager.in_bulk(given["ids"])
        if missing := [index for index, pk in enumerate(given["ids"]) if pk not in records]:
            raise refuse(_("There is no such record."), f"ids.{missing[0]}", code="does_not_exist")
        signed = sign(confirm_signature(self.user, given["password"]), list(records.values()))
        return Response({"ids": [record.pk for record in signed], "state": signed[0].state})

    def _with_reason(self, act: Callable[..., Any]) -> Response:
        record = self.get_object()
        return self.answer(act(self.user, record, reason=self.read(ReasonSerializer)["reason"], version=self.version))
