"""Signing in and out."""

from django import forms
from django.conf import settings
from django.contrib.auth import password_validation
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from accounts import cookies, errors, links, sign_ins, signing_in
from accounts.identity import identity_of
from accounts.models import User
from accounts.scopes import identity_scope

LONGEST_PASSWORD = 256


class LoginForm(forms.Form):
    email = forms.EmailField(max_length=254, widget=forms.EmailInput({"autocomplete": "username", "autofocus": True}))
    password = forms.CharField(
        max_length=LONGEST_PASSWORD, strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )


class NewPasswordForm(forms.Form):
    password = forms.CharField(
        label="New password",
        help_text="At least 10 characters.",
        max_length=LONGEST_PASSWORD,
        strip=False,
        validators=[password_validation.validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


@require_http_methods(["GET", "HEAD", "POST"])
def login(request: HttpRequest) -> HttpResponse:
    next_url = signing_in.safe_next(request.POST.get("next") or request.GET.get("next", "/"))
    form = LoginForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        user = signing_in.check_password(form.cleaned_data["email"], form.cleaned_data["password"])
        if user and (membership := signing_in.choose_membership(user)):
            return signing_in.admit(request, membership, next_url)
        form.add_error(None, "That email and password do not match an active account.")
    return render(request, "accounts/login.html", {"form": form, "next": next_url, "is_demo": settings.DEMO})


@require_POST
def logout(request: HttpRequest) -> HttpResponse:
    if identity := identity_of(request):
        sign_ins.end(identity.sign_in_id)
    response = redirect(settings.LOGIN_URL)
    cookies.clear(response)
    return response


def unauthorized(request: HttpRequest) -> HttpResponse:
    return errors.forbidden(request)


@require_http_methods(["GET", "HEAD", "POST"])
def set_password(request: HttpRequest, secret: str) -> HttpResponse:
    form = NewPasswordForm(request.POST if request.method == "POST" else None)
    with identity_scope():
        link = (links.spend if form.is_valid() else links.peek)("entry:set-password", secret)
        user = User.objects.filter(email=link.email, is_active=True).first() if link else None
        if user is None:
            return errors.problem(request, 410, "This link no longer works", "It has expired or was used already.")
        if not form.is_valid():
            return render(request, "accounts/set_password.html", {"form": form, "email": user.email})
        user.set_password(form.cleaned_data["password"])
        user.save()
    sign_ins.end_all(user.id)
    membership = signing_in.choose_membership(user)
    return signing_in.admit(request, membership) if membership else redirect(settings.LOGIN_URL)
