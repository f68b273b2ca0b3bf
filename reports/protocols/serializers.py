from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from labsys.api.review import SigningSerializer
from labsys.api.serializers import JSONField, ModelSerializer, Serializer, reason_field
from reports.protocols.freezing import public_address
from reports.protocols.models import Basis, DetachedSignature, Protocol, Standing


class ProtocolSignerSerializer(serializers.Serializer):
    role = serializers.CharField()
    user = serializers.IntegerField()
    name = serializers.CharField()
    key = serializers.IntegerField()


class ProtocolSerializer(ModelSerializer):
    standing = serializers.ChoiceField(Standing.choices, read_only=True)
    needs_review = serializers.BooleanField(read_only=True, help_text="Its data were cancelled or corrected since.")
    sha256 = serializers.CharField(
        source="pdf_id", read_only=True, allow_null=True, help_text="Null until it is signed."
    )
    signers = ProtocolSignerSerializer(many=True, read_only=True, allow_null=True)
    replaced_by = serializers.SerializerMethodField()
    public_url = serializers.SerializerMethodField(help_text="Where its QR code leads.")

    class Meta:
        model = Protocol
        fields = (
            *("id", "version", "kind", "number", "issued_on", "heading", "summary", "customer", "subject_type"),
            *("subject_id", "approver", "standing", "needs_review", "sha256", "signed_at", "signers", "public_url"),
            *("replaces", "replacement_reason", "replaced_by", "replaced_at", "withdrawn_at", "withdrawal_reason"),
            *("chain_position", "chain_hash"),
        )

    @extend_schema_field(serializers.IntegerField(allow_null=True))
    def get_replaced_by(self, protocol: Protocol) -> Any:
        return protocol.successor and protocol.successor.pk

    def get_public_url(self, protocol: Protocol) -> str:
        return public_address(protocol)


class ProtocolBasisSerializer(ModelSerializer):
    class Meta:
        model = Basis
        fields = ("section", "record_type", "record_id", "name", "url")
        extra_kwargs = {"url": {"allow_blank": True}}


class ProtocolEvidenceSerializer(serializers.Serializer):
    records = ProtocolBasisSerializer(many=True)
    evidence = JSONField(help_text="Calculations, their links, raw files and results, as embedded in the PDF.")


class ProtocolEndingSerializer(SigningSerializer):
    reason = reason_field()


class DetachedSignatureSerializer(ModelSerializer):
    class Meta:
        model = DetachedSignature
        fields = ("id", "protocol", "signer", "issuer", "signed_at", "is_gost", "checked_at", "created_at")


class ProtocolFileSerializer(Serializer):
    file = serializers.FileField()


class ProtocolFindingSerializer(serializers.Serializer):
    outcome = serializers.ChoiceField(["ok", "note", "failed"])
    message = serializers.CharField()


class ProtocolVerdictSerializer(serializers.Serializer):
    passed = serializers.BooleanField()
    sha256 = serializers.CharField()
    protocol = ProtocolSerializer(allow_null=True, help_text="The issued protocol that has exactly these bytes.")
    findings = ProtocolFindingSerializer(many=True)
