from django.http import Http404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import MANAGERS, Role
from labsys.api.serializers import ModelSerializer, Serializer, reason_field
from labsys.api.views import ApiView, RegisterViewSet, etag
from labsys.laboratory import services
from labsys.laboratory.models import Laboratory, MethodValidity
from labsys.laboratory.preferences import SETTINGS, Setting, SettingState, set_setting, states
from labsys.laboratory.scope import stored_laboratory


class LaboratorySerializer(ModelSerializer):
    class Meta:
        model = Laboratory
        fields = (
            *("version", "name", "organization", "address", "accreditation", "phone", "email", "time_zone"),
            "public_url",
        )


class LaboratoryView(ApiView):
    """The details that protocols carry."""

    write_roles = MANAGERS

    @extend_schema(responses=LaboratorySerializer)
    def get(self, request: Request) -> Response:
        laboratory = stored_laboratory()
        return Response(LaboratorySerializer(laboratory).data, headers=etag(laboratory))

    @extend_schema(request=LaboratorySerializer, responses=LaboratorySerializer)
    def patch(self, request: Request) -> Response:
        changed = RegisterViewSet.fill(stored_laboratory(), self.read(LaboratorySerializer, partial=True))
        services.save_laboratory(self.user, changed, version=self.version)
        return self.get(request)


class SettingSerializer(serializers.Serializer):
    key = serializers.CharField(source="setting.key")
    group = serializers.CharField(source="setting.group")
    title = serializers.CharField(source="setting.label")
    value = serializers.JSONField(allow_null=True)
    default = serializers.JSONField(source="setting.default", allow_null=True)
    assumed = serializers.BooleanField(source="setting.assumed")
    awaits_confirmation = serializers.BooleanField()
    version = serializers.IntegerField()


class SettingChangeSerializer(Serializer):
    value = serializers.JSONField(allow_null=True)
    reason = reason_field(required=False)


class SettingList(ApiView):
    """Every setting, with the assumed rules that still await a QA manager's confirmation."""

    @extend_schema(operation_id="settings_list", responses=SettingSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(SettingSerializer(states(SETTINGS.values()), many=True).data)


class SettingView(ApiView):
    """One setting. Storing a value, even the default, confirms it."""

    write_roles = MANAGERS

    @extend_schema(responses=SettingSerializer)
    def get(self, request: Request, key: str) -> Response:
        return _setting_answer(states([_setting(key)])[0])

    @extend_schema(request=SettingChangeSerializer, responses=SettingSerializer)
    def put(self, request: Request, key: str) -> Response:
        setting, given = _setting(key), self.read(SettingChangeSerializer)
        return _setting_answer(set_setting(self.user, setting, given.pop("value"), version=self.version, **given))


def _setting(key: str) -> Setting:
    if key not in SETTINGS:
        raise Http404
    return SETTINGS[key]


def _setting_answer(state: SettingState) -> Response:
    return Response(SettingSerializer(state).data, headers=etag(state))


class MethodValiditySerializer(ModelSerializer):
    class Meta:
        model = MethodValidity
        fields = ("id", "version", "method", "valid_from", "valid_until", "basis")


class MethodValidityViewSet(RegisterViewSet):
    """The periods in which the laboratory may use each document."""

    queryset = MethodValidity.objects.all()
    serializer_class = MethodValiditySerializer
    filterset_fields = ["method"]
    write_roles = (Role.QA_MANAGER,)
    service = staticmethod(services.save_method_validity)


router = SimpleRouter()
router.register("method-validities", MethodValidityViewSet, basename="api-method-validity")
urlpatterns = [
    path("laboratory/", LaboratoryView.as_view(), name="api-laboratory"),
    path("settings/", SettingList.as_view(), name="api-settings"),
    path("settings/<str:key>/", SettingView.as_view(), name="api-setting"),
    *router.urls,
]
