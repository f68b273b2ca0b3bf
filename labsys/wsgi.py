import os

from django.core.wsgi import get_wsgi_application

from labsys.api.transport import reading_chunks

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsys.settings")

application = reading_chunks(get_wsgi_application())
