from django.urls import path

from calibration.verification.views import detectors, overview, solutions, steps

urlpatterns = [
    path("verifications/", overview.VerificationList.as_view(), name="verifications"),
    path("verifications/new/", steps.StartPage.as_view(), name="verification-new"),
    path("verifications/<int:pk>/", overview.VerificationPage.as_view(), name="verification"),
    path("verifications/<int:pk>/scope/", steps.ScopeStep.as_view(), name="verification-scope"),
    path("verifications/<int:pk>/conditions/", steps.ConditionsStep.as_view(), name="verification-conditions"),
    path("verifications/<int:pk>/inspection/", steps.InspectionStep.as_view(), name="verification-inspection"),
    path("verifications/<int:pk>/software/", steps.SoftwareStep.as_view(), name="verification-software"),
    path("verifications/<int:pk>/controls/", steps.ControlsStep.as_view(), name="verification-controls"),
    path("verifications/<int:pk>/later/", steps.LaterConditionsStep.as_view(), name="verification-later-conditions"),
    path(
        "verifications/<int:pk>/detectors/new/", detectors.NewDetectorStep.as_view(), name="verification-detector-new"
    ),
    path("verifications/detectors/<int:pk>/", detectors.DetectorStep.as_view(), name="verification-detector"),
    path("verifications/detectors/<int:pk>/preview/", detectors.preview, name="verification-detector-preview"),
    path(
        "verifications/detectors/<int:pk>/remove/",
        detectors.RemoveDetectorPage.as_view(),
        name="verification-detector-remove",
    ),
    path("verifications/solutions/", solutions.SolutionList.as_view(), name="control-solutions"),
    path("verifications/solutions/new/", solutions.NewSolutionPage.as_view(), name="control-solution-new"),
    path("verifications/solutions/preview/", solutions.preview, name="control-solution-preview"),
    path("verifications/solutions/<int:pk>/", solutions.SolutionPage.as_view(), name="control-solution"),
]
