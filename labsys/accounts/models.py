from collections.abc import Sequence

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import Role
from labsys.records.models import Record


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username__iexact=username)


class User(Record, AbstractBaseUser):
    username = models.CharField(_("username"), max_length=60, unique=True, validators=[UnicodeUsernameValidator()])
    full_name = models.CharField(_("full name"), max_length=150, help_text=_("As it is printed on protocols."))
    position = models.CharField(_("position"), max_length=150, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    roles = ArrayField(models.CharField(max_length=20, choices=Role), verbose_name=_("roles"))
    is_active = models.BooleanField(_("may sign in"), default=True)
    password_is_temporary = models.BooleanField(_("must change the password"), default=False, editable=False)
    totp_secret = models.TextField(_("second factor"), blank=True, editable=False)
    totp_last_step = models.BigIntegerField(default=0, editable=False)

    objects = UserManager()

    USERNAME_FIELD = "username"
    REQUIRED_FIELDS = ["full_name"]
    audit_ignored = ("last_login", "totp_last_step")
    audit_secret = ("password", "totp_secret")

    # Set while a request is made with a token, which carries one of its owner's roles.
    token_role: str | None = None
    # Slow on purpose, so it is reported apart from the rest of a signing request.
    password_check_s: float = 0

    class Meta:
        verbose_name = _("user")
        ordering = ["full_name"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"), name="user_unique_name", violation_error_message=_("This username is taken.")
            )
        ]

    def __str__(self) -> str:
        return self.full_name

    def get_absolute_url(self) -> str:
        return reverse("user", args=[self.pk])

    @property
    def acting_roles(self) -> Sequence[str]:
        return [role for role in self.roles if self.token_role in (None, role)]

    @property
    def role_names(self) -> str:
        return ", ".join(str(role.label) for role in Role if role in self.roles)

    @property
    def has_second_factor(self) -> bool:
        return bool(self.totp_secret)


class Token(Record):
    """Only the hash is kept: the token itself is shown once."""

    user = models.ForeignKey(User, models.PROTECT, "tokens", verbose_name=_("user"), editable=False)
    name = models.CharField(_("name"), max_length=100, help_text=_("What will use it."))
    role = models.CharField(_("role"), max_length=20, choices=Role)
    expires_at = models.DateTimeField(_("expires"))
    sha256 = models.CharField("SHA-256", max_length=64, unique=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)
    last_used_at = models.DateTimeField(_("last used"), null=True, editable=False)

    audit_parent = "user"
    audit_ignored = ("last_used_at", "sha256")

    class Meta:
        verbose_name = _("API token")

    def __str__(self) -> str:
        return self.name

    @property
    def is_live(self) -> bool:
        return self.revoked_at is None and self.expires_at > timezone.now()


class Attempt(models.Model):
    """A password that was tried and not, or not yet, found right."""

    key = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.key
