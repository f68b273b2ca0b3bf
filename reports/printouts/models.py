from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _


class Printout(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", db_index=False)
    filename = models.CharField(max_length=200)
    html = models.TextField()
    pdf = models.BinaryField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("printout")

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return reverse("printout", args=[self.pk])

    @property
    def api_url(self) -> str:
        return reverse("api-printout", args=[self.pk])
