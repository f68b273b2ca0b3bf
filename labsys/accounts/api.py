from typing import Any

from django.db.models import QuerySet
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts import second_factor, services, tokens
from labsys.accounts.models import Token, User
from labsys.accounts.roles import EVERYONE, Role
from labsys.accounts.signing import check_own_password
from labsys.api.serializers import ModelSerializer, Serializer, password_field
from labsys.api.views import ApiView, ReadOnlyViewSet, RegisterViewSet


class UserSerializer(ModelSerializer):
    password = password_field(required=False, help_text="Temporary: the person must replace it before signing.")
    has_second_factor = serializers.BooleanField(read_only=True)

    class Meta:
        model = User
        fields = (
            *("id", "version", "username", "full_name", "position", "email", "roles", "is_active", "password"),
            *("password_is_temporary", "has_second_factor"),
        )


class PasswordChangeSerializer(Serializer):
    password = password_field()
    new_password = password_field()


class UserViewSet(RegisterViewSet):
    """The laboratory's people. Nobody is deleted: set `is_active` to false."""

    queryset = User.objects.all()
    serializer_class = UserSerializer
    write_roles = (Role.ADMINISTRATOR,)
    filterset_fields = ["is_active"]
    search_fields = ["full_name", "username"]

    def save(self, record: Any, data: dict[str, Any]) -> User:
        password = data.pop("password", "")
        return services.save_user(self.user, self.fill(record, data), version=self.version, password=password)

    @extend_schema(responses=UserSerializer)
    @action(detail=False, filter_backends=[], pagination_class=None)
    def me(self, request: Request) -> Response:
        """The token's owner."""
        return self.answer(self.user)

    @extend_schema(request=PasswordChangeSerializer, responses=UserSerializer)
    @action(detail=False, methods=["post"], url_path="me/password", write_roles=EVERYONE)
    def change_password(self, request: Request) -> Response:
        """Change your own password."""
        given = self.read(PasswordChangeSerializer)
        check_own_password(self.user, given["password"])
        return self.answer(services.change_password(self.user, given["new_password"]))

    @extend_schema(request=None, responses=UserSerializer)
    @action(detail=True, methods=["post"], url_path="reset-second-factor")
    def reset_second_factor(self, request: Request, pk: str) -> Response:
        """For a person who has lost their phone."""
        return self.answer(second_factor.disable_second_factor(self.user, self.get_object()))


class TokenSerializer(ModelSerializer):
    class Meta:
        model = Token
        fields = ("id", "user", "name", "role", "expires_at", "revoked_at", "last_used_at")


class IssuedTokenSerializer(TokenSerializer):
    token = serializers.CharField(read_only=True, help_text="Shown only in this answer.")

    class Meta(TokenSerializer.Meta):
        fields = (*TokenSerializer.Meta.fields, "token")  # type: ignore[assignment]


class NewTokenSerializer(Serializer):
    username = serializers.CharField(max_length=150)
    password = password_field()
    code = serializers.CharField(max_length=12, default="", help_text="The second factor, if it is on.")
    name = serializers.CharField(max_length=100)
    role = serializers.ChoiceField(Role.choices)
    expires_at = serializers.DateTimeField(required=False, help_text="A year from now if not given.")


class IssueToken(ApiView):
    """Exchange a username and password for a token. A token cannot make another, so revoking one is final."""

    public = True
    keeps_answers = False
    authentication_classes = ()

    @extend_schema(request=NewTokenSerializer, responses={201: IssuedTokenSerializer}, auth=[])
    def post(self, request: Request) -> Response:
        given = self.read(NewTokenSerializer)
        credentials = given.pop("username"), given.pop("password"), given.pop("code")
        user = services.check_credentials(*credentials, request.META.get("REMOTE_ADDR", ""))
        token, secret = tokens.issue_token(user, **given)
        return Response({**TokenSerializer(token).data, "token": secret}, 201)


class TokenViewSet(ReadOnlyViewSet):
    """Your tokens; for an administrator, everybody's."""

    queryset = Token.objects.none()
    serializer_class = TokenSerializer
    write_roles = EVERYONE

    def get_queryset(self) -> QuerySet[Token]:
        return tokens.tokens_seen_by(self.user) if self.request.user.is_authenticated else Token.objects.none()

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        """The token stops working at once."""
        return self.answer(tokens.revoke_token(self.user, self.get_object()))


router = SimpleRouter()
router.register("users", UserViewSet, basename="api-user")
router.register("tokens", TokenViewSet, basename="api-token")
urlpatterns = [path("tokens/issue/", IssueToken.as_view(), name="api-token-issue"), *router.urls]
