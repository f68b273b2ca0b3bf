from django.urls import path

from labsys.accounts import sign_in, views

urlpatterns = [
    path("sign-in/", sign_in.sign_in, name="sign-in"),
    path("sign-out/", sign_in.sign_out, name="sign-out"),
    path("account/", views.account, name="account"),
    path("account/password/", views.PasswordChange.as_view(), name="password-change"),
    path("account/second-factor/on/", views.SecondFactorOn.as_view(), name="second-factor-on"),
    path("account/second-factor/off/", views.SecondFactorOff.as_view(), name="second-factor-off"),
    path("account/tokens/new/", views.TokenNew.as_view(), name="token-new"),
    path("account/tokens/<int:pk>/revoke/", views.revoke_token, name="token-revoke"),
    path("users/", views.UserList.as_view(), name="users"),
    path("users/new/", views.UserEdit.as_view(), name="user-new"),
    path("users/<int:pk>/", views.UserPage.as_view(), name="user"),
    path("users/<int:pk>/edit/", views.UserEdit.as_view(), name="user-edit"),
    path("users/<int:pk>/second-factor/reset/", views.reset_second_factor, name="user-second-factor-reset"),
]
