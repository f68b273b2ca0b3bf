from django.urls import path

from labsys.records import views

urlpatterns = [
    path("review/submit/", views.SubmitPage.as_view(), name="review-submit"),
    path("review/approve/", views.ApprovePage.as_view(), name="review-approve"),
    path("review/<str:label>/<int:pk>/return/", views.ReturnPage.as_view(), name="review-return"),
    path("review/<str:label>/<int:pk>/cancel/", views.CancelPage.as_view(), name="review-cancel"),
    path("review/<str:label>/<int:pk>/revise/", views.RevisePage.as_view(), name="review-revise"),
]
