from django.urls import path

from reports.printouts.views import printout_page

urlpatterns = [path("printouts/<int:pk>/", printout_page, name="printout")]
