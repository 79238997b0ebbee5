import pytest
from django.core.checks import run_checks


def findings():
    return [(found.id, found.hint) for found in run_checks(include_deployment_checks=True) if "accounts." in found.id]


def test_the_defaults_with_no_mail_server_are_clean():
    assert findings() == []


@pytest.mark.parametrize(
    ("changes", "check", "remedy"),
    [
        ({"SECRET_KEY": "hunter2"}, "accounts.W001", "rotate_keys"),
        ({"SECRET_KEY": "ab" * 40}, "accounts.W001", "rotate_keys"),
        ({"TRUSTED_PROXIES": ["10.0.0.0/8", "proxy.internal"]}, "accounts.E002", "addresses or networks"),
        ({"TRUSTED_PROXIES": ["0.0.0.0/0"]}, "accounts.W003", "addresses or networks"),
        ({"MAIL_IS_CONFIGURED": True, "DEFAULT_FROM_EMAIL": "Acme"}, "accounts.W004", "may send from"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(settings, changes, check, remedy):
    for name, value in changes.items():
        setattr(settings, name, value)
    assert [(found, remedy in hint) for found, hint in findings()] == [(check, True)]
