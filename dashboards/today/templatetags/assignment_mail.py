from django import template

from dashboards.today.models import wants_assignment_mail

register = template.Library()
register.filter(wants_assignment_mail)
