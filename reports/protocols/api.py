from collections.abc import Callable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import EVERYONE, STAFF, Role
from labsys.accounts.signing import confirm_signature
from labsys.api.views import ReadOnlyViewSet
from labsys.files.services import read_upload
from labsys.jobs.api import JobSerializer
from methods.core import exact_json
from reports.pdf.waiting import not_ready
from reports.proof import MAX_PDF_BYTES
from reports.protocols import downloads, serializers, services
from reports.protocols.filters import ProtocolFilter
from reports.protocols.models import DetachedSignature, Protocol
from reports.protocols.uploads import check_upload
from reports.signing.detached import MAX_SIGNATURE_BYTES

_ENDING = [OpenApiExample("A reason", {"reason": "Неверно указан адрес заказчика", "password": "…"}, request_only=True)]


class ProtocolViewSet(ReadOnlyViewSet):
    """Issued documents of every kind. They are issued by approving the work that they report."""

    queryset = Protocol.objects.select_related("replaced_by")
    serializer_class = serializers.ProtocolSerializer
    filterset_class = ProtocolFilter
    search_fields = ["search_text"]
    write_roles = (Role.QA_MANAGER,)

    @extend_schema(responses={(200, downloads.PDF): OpenApiTypes.BINARY, 202: JobSerializer})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> Any:
        """The signed PDF; 202 with its job until a worker has signed it."""
        protocol = self.get_object()
        return downloads.pdf_of(request, protocol) if protocol.pdf_id else not_ready(request, protocol)

    @extend_schema(responses={(200, downloads.ZIP): OpenApiTypes.BINARY, 202: JobSerializer})
    @action(detail=True)
    def zip(self, request: Request, pk: str) -> Any:
        """The PDF with its raw files, working, records and their history."""
        protocol = self.get_object()
        return downloads.dossier_of(request, protocol) if protocol.pdf_id else not_ready(request, protocol)

    @extend_schema(responses=serializers.ProtocolEvidenceSerializer)
    @action(detail=True)
    def evidence(self, request: Request, pk: str) -> Response:
        """The records and calculations that it rests on."""
        protocol = self.get_object()
        found = {"records": protocol.bases.all(), "evidence": exact_json.loads(protocol.content.evidence_json)}
        return Response(serializers.ProtocolEvidenceSerializer(found).data)

    @extend_schema(
        request=serializers.ProtocolEndingSerializer, responses={201: serializers.ProtocolSerializer}, examples=_ENDING
    )
    @action(detail=True, methods=["post"])
    def replace(self, request: Request, pk: str) -> Response:
        """Issue it again from today's approved data. Answers with the new protocol."""
        return self.answer(self._end(services.replace_protocol), 201)

    @extend_schema(request=serializers.ProtocolEndingSerializer, examples=_ENDING)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Declare it invalid. The PDF and its number stay."""
        return self.answer(self._end(services.withdraw_protocol))

    @extend_schema(request=serializers.ProtocolFileSerializer, responses={201: serializers.DetachedSignatureSerializer})
    @action(
        detail=True, methods=["post"], url_path="attach-signature", write_roles=STAFF, parser_classes=[MultiPartParser]
    )
    def attach_signature(self, request: Request, pk: str) -> Response:
        """Attach a detached signature of the PDF (`.sig`), made elsewhere."""
        attached = services.attach_signature(self.user, self.get_object(), self._upload(MAX_SIGNATURE_BYTES))
        return Response(serializers.DetachedSignatureSerializer(attached).data, 201)

    @extend_schema(request=serializers.ProtocolFileSerializer, responses=serializers.ProtocolVerdictSerializer)
    @action(detail=False, methods=["post"], write_roles=EVERYONE, keeps_answers=False, parser_classes=[MultiPartParser])
    def check(self, request: Request) -> Response:
        """What `labsys verify` finds in a PDF, and its standing. The file is not stored."""
        return Response(serializers.ProtocolVerdictSerializer(check_upload(self._upload(MAX_PDF_BYTES))).data)

    def _upload(self, limit: int) -> bytes:
        return read_upload(self.read(serializers.ProtocolFileSerializer)["file"], limit=limit)

    def _end(self, act: Callable[..., Protocol]) -> Protocol:
        protocol, given = self.get_object(), self.read(serializers.ProtocolEndingSerializer)
        signature = confirm_signature(self.user, given["password"])
        return act(signature, protocol, reason=given["reason"], version=self.version)


class DetachedSignatureViewSet(ReadOnlyViewSet):
    """Signatures of protocols made elsewhere. `checked_at` is null where this server could not check one."""

    queryset = DetachedSignature.objects.all()
    serializer_class = serializers.DetachedSignatureSerializer
    filterset_fields = ["protocol"]

    @extend_schema(responses={(200, downloads.SIGNATURE): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> Any:
        """The signature as it was uploaded."""
        return downloads.signature_file(request, self.get_object())


router = SimpleRouter()
router.register("protocols", ProtocolViewSet, basename="api-protocol")
router.register("detached-signatures", DetachedSignatureViewSet, basename="api-detached-signature")
urlpatterns = router.urls
