from django.utils.translation import gettext_lazy as _

from labsys.jobs.kinds import job
from reports.air.services import ISSUE, issue_due

issue = job(ISSUE, _("Drawing up the protocol"))(issue_due)
