from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import EVERYONE, Role
from labsys.accounts.signing import confirm_signature
from labsys.api.review import ReasonSerializer, SigningSerializer
from labsys.api.serializers import ModelSerializer, password_field
from labsys.api.views import ReadOnlyViewSet
from labsys.files.services import read_upload
from reports.signing import keyring, services, views
from reports.signing.models import KeyStatus, SigningKey


class SigningKeySerializer(ModelSerializer):
    status = serializers.ChoiceField(KeyStatus.choices, read_only=True)
    certificate = serializers.SerializerMethodField(help_text="PEM.")

    class Meta:
        model = SigningKey
        fields = (
            *("id", "version", "purpose", "user", "holder", "issuer", "serial", "fingerprint", "valid_from"),
            *("valid_until", "status", "retired_at", "revoked_at", "revocation_reason", "certificate"),
        )

    def get_certificate(self, key: SigningKey) -> str:
        return keyring.own_certificate(key)


class OwnAuthoritySerializer(SigningSerializer):
    file = serializers.FileField(help_text="PKCS #12, with the certificate of an authority and its RSA or ECDSA key.")
    passphrase = password_field(default="", allow_blank=True)


class SigningKeyViewSet(ReadOnlyViewSet):
    """The laboratory's certificate authorities and the keys issued under them. Private keys never leave."""

    queryset = SigningKey.objects.defer("locked_key")
    serializer_class = SigningKeySerializer
    filterset_fields = ["purpose", "user"]
    search_fields = ["holder", "serial"]
    write_roles = EVERYONE

    @extend_schema(request=None, responses={201: SigningKeySerializer})
    @action(detail=True, methods=["post"])
    def renew(self, request: Request, pk: str) -> Response:
        """By its holder, a QA manager or an administrator. Answers with the new key."""
        return self.answer(services.renew_key(self.user, self.get_object(), version=self.version), 201)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        """By its holder, a QA manager or an administrator. What it has signed stays valid."""
        key, reason = self.get_object(), self.read(ReasonSerializer)["reason"]
        return self.answer(services.revoke_key(self.user, key, reason=reason, version=self.version))

    @extend_schema(request=OwnAuthoritySerializer, responses={201: SigningKeySerializer})
    @action(
        detail=False,
        methods=["post"],
        url_path="install-authority",
        write_roles=[Role.ADMINISTRATOR],
        parser_classes=[MultiPartParser],
    )
    def install_authority(self, request: Request) -> Response:
        """Put the laboratory's own certificate in place of the present authority."""
        given = self.read(OwnAuthoritySerializer)
        container = read_upload(given["file"], limit=services.MAX_CONTAINER_BYTES)
        signature = confirm_signature(self.user, given["password"])
        return self.answer(services.replace_authority(signature, container, given["passphrase"]), 201)

    @extend_schema(request=SigningSerializer, responses={201: SigningKeySerializer})
    @action(detail=False, methods=["post"], url_path="generate-authority", write_roles=[Role.ADMINISTRATOR])
    def generate_authority(self, request: Request) -> Response:
        """Put a newly generated certificate in place of the present authority."""
        signature = confirm_signature(self.user, self.read(SigningSerializer)["password"])
        return self.answer(services.replace_authority(signature, None), 201)

    @extend_schema(responses={(200, views.PEM): OpenApiTypes.BINARY})
    @action(detail=False)
    def ca(self, request: Request) -> HttpResponse:
        """`ca.pem`, for `labsys verify --ca`: every authority that the laboratory has had."""
        return views.authorities(request)

    @extend_schema(responses={(200, views.PEM): OpenApiTypes.BINARY})
    @action(detail=False)
    def crl(self, request: Request) -> HttpResponse:
        """`crl.pem`, for `labsys verify --crl`: the revoked keys."""
        return views.revocations(request)


router = SimpleRouter()
router.register("signing-keys", SigningKeyViewSet, basename="api-signing-key")
urlpatterns = router.urls
