"""Brings typing back to a page after one of its other buttons, such as Remove, was pressed. It needs no JavaScript.

The page is one form, so each button sends every field. That button's view calls `keep` and redirects, and the page's
view gives `kept(request)` to its form as initial values. They travel in a message, so they are shown once.
"""

import json
from collections.abc import Mapping

from django import forms
from django.contrib import messages
from django.http import HttpRequest

TAG = "kept-typing:"


def typed_into(form: forms.BaseForm) -> dict[str, str]:
    """The visible fields of a bound form that were sent with other than their initial values. Never a password."""
    return {
        field.html_name: form.data[field.html_name]
        for field in form.visible_fields()
        if field.html_name in form.data and field.name in form.changed_data and field.widget_type != "password"
    }


def keep(request: HttpRequest, typed: Mapping[str, str]) -> None:
    if typed:
        messages.info(request, "What you entered here is kept, but not saved yet.", extra_tags=TAG + json.dumps(typed))


def kept(request: HttpRequest) -> dict[str, str]:
    """Empty on a POST, whose own fields are newer."""
    if request.method != "POST":
        for message in messages.get_messages(request):
            if (message.extra_tags or "").startswith(TAG):
                return json.loads(message.extra_tags.removeprefix(TAG))
    return {}
