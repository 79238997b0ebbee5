import csv
import io

from accounts.models import MembershipRole

AUDIT = "/admin/accounts/auditentry/"


def grant(cast, person, role):
    with cast.service():
        MembershipRole.objects.create(membership_id=person.id, role=role)


def roles_of(cast, person):
    with cast.service():
        return set(MembershipRole.objects.filter(membership_id=person.id).values_list("role", flat=True))


def as_opened(client, path):
    """What a browser would send from an admin form that nobody touched."""
    context = client.get(path).context
    forms = [context["adminform"].form]
    for inline in context["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset.forms]
    fields = [field for form in forms for field in form if not field.field.disabled]
    return {field.html_name: field.value() for field in fields if field.value() is not None}


def save_person(admin, person, **values):
    path = f"/admin/accounts/membership/{person.id}/change/"
    return admin.client.post(path, as_opened(admin.client, path) | values)


def csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))
