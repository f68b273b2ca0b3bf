"""Django's settings. What differs between installations comes from the environment: see docs/configuration.md."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dj_database_url
import django_stubs_ext
from django.utils.translation import gettext_lazy

from labsys import environment
from labsys.operations import logs
from labsys.translations.compile import compile_if_stale

PACKAGE_DIR = Path(__file__).resolve().parent

django_stubs_ext.monkeypatch()
try:
    compile_if_stale()
except OSError as error:
    raise environment.SetupError(
        f"Cannot compile the Russian texts: {error.strerror}. "
        f"Run `{PACKAGE_DIR.parent}/run --version` as the owner of that folder."
    ) from error

# A wheel carries templates and static files inside the package; a checkout has them beside it.
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent


def _package_dir(name: str) -> Path:
    spec = find_spec(name)
    assert spec and spec.origin
    return Path(spec.origin).parent


def _listed(variable: str, default: str = "") -> list[str]:
    return [part.strip() for part in os.environ.get(variable, default).split(",") if part.strip()]


DEBUG = False
SECRET_KEY = environment.secret_key()
ALLOWED_HOSTS = [*_listed("LABSYS_HOSTS"), "127.0.0.1", "localhost", "[::1]"]
ROOT_URLCONF = "labsys.urls"
WSGI_APPLICATION = "labsys.wsgi.application"

# Each of these may have `urls`, `api` (both with `urlpatterns`), `tasks` and `hooks` modules, which are found by name.
PRODUCT_APPS = [
    "labsys.accounts",
    "labsys.audit",
    "labsys.jobs",
    "labsys.files",
    "labsys.laboratory",
    "labsys.calculations",
    "labsys.records",
    "labsys.ui",
    "labsys.api",
    # Running the installation
    "labsys.operations",
    # Registers
    "calibration.instruments",
    "calibration.materials",
    "samples.customers",
    # Instrument files
    "calibration.chromatograms",
    # Quality control
    "calibration.control",
    "reports.control",
    "reports.dashboard",
    # Air calibrations
    "calibration.series",
    # Air analyses
    "samples.tubes",
    "samples.acts",
    "samples.air",
    "reports.air",
    # Condensate
    "calibration.mixtures",
    "calibration.channels",
    "samples.condensate",
    "samples.streams",
    "reports.condensate",
    # Verification
    "calibration.verification",
    "reports.verification",
    # Protocols
    "reports.pdf",
    "reports.printouts",
    "reports.signing",
    "reports.protocols",
    # Demonstration
    "demo",
]
INSTALLED_APPS = [
    *PRODUCT_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django.forms",
    "pgtrigger",
    "django_htmx",
    "django_filters",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "labsys.operations.health.healthz",
    "labsys.operations.logs.log_requests",
    "labsys.operations.proxy.client_address",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "labsys.ui.middleware.security_headers",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "labsys.api.transport.Common",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "labsys.ui.middleware.RequestScope",
    "labsys.accounts.middleware.DenyByDefault",
    "labsys.ui.middleware.SubmitOnce",
]

DATABASES = {"default": dj_database_url.parse(environment.database_url(), conn_max_age=None, conn_health_checks=True)}
# By its name, `restore` sees that the laboratory is running. The rest notices a database that has vanished.
DATABASES["default"]["OPTIONS"] = {
    "application_name": "labsys",
    "connect_timeout": 5,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    **DATABASES["default"].get("OPTIONS", {}),
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "labsys.ui.tags"],
        },
    }
]
FORM_RENDERER = "labsys.ui.forms.Renderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.fallback.FallbackStorage"

STATIC_URL = "/static/"
STATICFILES_DIRS = [
    ASSETS_DIR / "static",
    ("bootstrap", _package_dir("bootstrap") / "static" / "bootstrap"),
    ("plotly", _package_dir("plotly") / "package_data"),
    ("fonts", _package_dir("fontpkg_arimo") / "files"),
]
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = False
WHITENOISE_MAX_AGE = 60

LANGUAGE_CODE = "ru"
LANGUAGES = [("ru", "Русский"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 10 * 365 * 86400
LANGUAGE_COOKIE_SAMESITE = "Lax"
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "labsys.ui.formats"
TIME_ZONE = "UTC"

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "sign-in"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
SESSION_COOKIE_AGE = 60 * environment.whole_number("LABSYS_SESSION_MINUTES", 120, 1, 525_600)
SESSION_COOKIE_NAME = "labsys_session"
CSRF_COOKIE_NAME = "labsys_csrf"
CSRF_FAILURE_VIEW = "labsys.ui.errors.csrf_failure"

# Behind a proxy that ends TLS.
if os.environ.get("LABSYS_HTTPS", "") not in ("", "0"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# With no host, no mail is sent. Security is starttls, tls or none.
EMAIL_HOST = os.environ.get("LABSYS_MAIL_HOST", "")
_mail_security = os.environ.get("LABSYS_MAIL_SECURITY") or "starttls"
EMAIL_USE_SSL, EMAIL_USE_TLS = _mail_security == "tls", _mail_security not in ("tls", "none")
EMAIL_PORT = int(os.environ.get("LABSYS_MAIL_PORT") or {"tls": 465, "none": 25}.get(_mail_security, 587))
EMAIL_HOST_USER = os.environ.get("LABSYS_MAIL_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("LABSYS_MAIL_PASSWORD", "")
DEFAULT_FROM_EMAIL = os.environ.get("LABSYS_MAIL_FROM") or EMAIL_HOST_USER or "labsys@localhost"
EMAIL_TIMEOUT = 10

MAX_UPLOAD_BYTES = 50 * 2**20
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_NUMBER_FILES = 200

FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("All")

API_REQUESTS_PER_MINUTE = environment.whole_number("LABSYS_API_REQUESTS_PER_MINUTE", 6000, 1, 10**9)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "labsys.api.access.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["labsys.api.access.HasRole"],
    "DEFAULT_THROTTLE_CLASSES": ["labsys.api.access.RequestsPerMinute"],
    "DEFAULT_RENDERER_CLASSES": ["labsys.api.media.ExactJSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["labsys.api.media.ExactJSONParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "labsys.api.media.AnyAccept",
    "DEFAULT_FILTER_BACKENDS": ["labsys.api.lists.Filters", "labsys.api.lists.Search"],
    "DEFAULT_PAGINATION_CLASS": "labsys.api.lists.Pages",
    "DEFAULT_SCHEMA_CLASS": "labsys.api.schema.Schema",
    "EXCEPTION_HANDLER": "labsys.api.errors.handle_exception",
    "COERCE_DECIMAL_TO_STRING": False,
    "URL_FORMAT_OVERRIDE": None,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "labsys",
    "DESCRIPTION": "The same acts and rules as on the pages. Numbers are exact decimals, as JSON numbers or text.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "filter": True},
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # Choices stay inline: many records have a `kind` or a `state`, each with its own values.
    "POSTPROCESSING_HOOKS": [],
}

LOGGING = logs.configuration()
BACKUP_HOUR = environment.whole_number("LABSYS_BACKUP_HOUR", 2, 0, 23)
BACKUPS_KEPT = environment.whole_number("LABSYS_BACKUPS_KEPT", 7, 0, 1000)

CELERY_BROKER_URL = environment.redis_url()
# Celery would otherwise connect to the database anew for every task.
CELERY_DB_REUSE_MAX = 10_000
# False keeps jobs as rows only, for tests and for filling the demonstration, which run them in their own process.
SEND_JOBS = True
