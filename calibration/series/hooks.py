from calibration.series import settings  # noqa: F401
