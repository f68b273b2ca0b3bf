from django.contrib.sessions.backends.db import SessionStore
from django.utils.translation import gettext_lazy as _

from labsys.accounts.attempts import forget_old_attempts
from labsys.api.once import forget_old_answers
from labsys.jobs.kinds import job
from labsys.jobs.runner import forget_old_jobs


@job("labsys.tidy", _("Clearing expired sessions and finished jobs"), daily_at=3)
def tidy() -> None:
    SessionStore.clear_expired()
    forget_old_attempts()
    forget_old_answers()
    forget_old_jobs()
