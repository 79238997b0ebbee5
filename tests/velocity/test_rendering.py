"""A compiled template must give what Django's own rendering gives."""

from collections import defaultdict, namedtuple
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from uuid import UUID

import pytest
from django import forms
from django.core.exceptions import ObjectDoesNotExist
from django.forms.renderers import TemplatesSetting
from django.http import QueryDict
from django.template import Context, Engine, VariableDoesNotExist, defaultfilters, engines
from django.template.loader_tags import BlockNode
from django.urls import NoReverseMatch, reverse, set_script_prefix
from django.utils import timezone
from django.utils.functional import lazystr
from django.utils.safestring import mark_safe

from accounts.forms.style import DateInput, Renderer
from dashboards.common.times import formatted
from dashboards.jobs.models import Job, Status
from velocity.paths import path_to
from velocity.rendering import CompiledNodes, Loader

MARKUP = """<b a='1'>"&"""


class Thing:
    text, nothing = MARKUP, None

    def method(self):
        return {"key": MARKUP}

    def needs(self, argument):
        return argument

    def delete(self):
        raise AssertionError("A template must not call this.")

    delete.alters_data = True

    @property
    def gone(self):
        raise ObjectDoesNotExist

    @property
    def broken(self):
        return self.misspelt

    def __str__(self):
        return MARKUP


VALUES = [
    *(MARKUP, mark_safe(MARKUP), lazystr(MARKUP), "", None, True, 0, 7, -1, 12345, 1.5, Decimal("1E+3"), UUID(int=5)),
    *(date(2026, 1, 2), datetime(2026, 1, 2, 3, tzinfo=UTC), [MARKUP], (), namedtuple("Row", "text key")(MARKUP, 2)),
    *({"text": MARKUP, "copy": 1}, {0: MARKUP}, defaultdict(int), QueryDict("text=<&text=>"), Status.NEW, Status),
    *(Thing(), Thing, lambda: MARKUP, Job(title=MARKUP, org_id=UUID(int=1))),
]
NAMES = [
    *(
        "",
        ".text",
        ".text.upper",
        ".text.0",
        ".0",
        ".9",
        ".key",
        ".copy.text",
        ".nothing.text",
        ".absent",
        ".absent.text",
    ),
    *(
        ".method.key",
        ".method.absent",
        ".needs",
        ".delete",
        ".gone",
        ".gone.text",
        ".label",
        ".title",
        ".get_status_display",
    ),
]
USES = (
    "{{ @ }} {{ @|default:'-' }} {{ unknown }} {% if @ %}y{% endif %}{% if @ is None %}n{% endif %}"
    "{% with a=@ %}{{ a }}{% endwith %}{% autoescape off %}{{ @ }}{% endautoescape %}{% firstof unknown @ %}"
)


TAGS = [
    "{% if it == 7 %}a{% elif it > 0 and not it.text %}b{% elif it or unknown %}c{% else %}d{% endif %}",
    "{% if 'b' in it %}a{% endif %}{% if 'b' not in it %}b{% endif %}{% if it is not None %}c{% endif %}",
    "{% if it|default:unknown %}a{% endif %}{% if not it|default:unknown %}b{% endif %}"
    "{% if it.broken or 1 %}c{% endif %}",
    "{% if " + " or ".join(["unknown"] * 30) + " or it %}too deep for Python{% endif %}",
    "{{ it|lower }}{{ it|upper }}{{ it|safe }}{{ it|linebreaksbr }}{{ it|date:'c' }}{{ it|add:1 }}{{ '<'|add:it }}",
    "{% load tz %}{% timezone 'Asia/Tokyo' %}{% include 'time' %}{% endtimezone %}{% include 'time' %}"
    "{% localtime off %}{% include 'time' %}{% endlocaltime %}{{ it|utc|date:'c' }}",
    "{{ _('<') }}{{ 1.5 }}{{ '<' }}{{ it|default:_('<') }}{{ None }}{{ True }}\\ ''' \"\"\" \n {x} %s",
    "{% for a in rows reversed %}"
    "{{ forloop.counter }}{{ forloop.counter0 }}{{ forloop.revcounter }}{{ forloop.revcounter0 }}{{ forloop.first }}"
    "{{ forloop.last }}{% for b in a %}{{ forloop.parentloop.counter }}{{ b }}{% endfor %}"
    "{% endfor %}{{ a }}{{ forloop }}",
    "{% for it, b in rows %}{{ it }}{{ c }}{% firstof b as c %}{% endfor %}{% for a in unknown %}"
    "{% empty %}-{% endfor %}{{ it }}",
    "{% for a in rows %}{{ c }}{% firstof a.1 as c %}{% ifchanged it %}!{% endifchanged %}{% endfor %}{{ c }}",
    "{% with it=1 b=it %}{% for a in rows %}{% cycle 'x' 'y' as it %}{% endfor %}{{ it }}{{ b }}{% endwith %}{{ it }}",
    "{% for a in rows %}{% include 'part' with b=it %}{{ c }}{{ it }}{% endfor %}"
    "{% include 'part' only %}{% include name %}",
    "{% include 'tree' with n=2 %}{% if unknown %}{% include 'absent' %}{% endif %}{% include 'child' %}",
    "{% autoescape off %}{% include 'child' %}{% autoescape on %}{% include 'part' with b=it %}"
    "{% endautoescape %}{% endautoescape %}",
    "{% badge 'a' it|stringformat:'s' %}{% badge label='<' kind='b' as c %}{{ c }}"
    "{% querystring query from=2 %}{% csrf_token %}",
    "{% csrf_token %}{% with csrf_token='<' %}{% csrf_token %}{% csrf_token %}{% endwith %}{% csrf_token %}",
    "{% url 'home' %}{% url 'jobs:detail' id %}{% url 'jobs:detail' it as a %}{{ a }}"
    "{% url 'admin:jobs_job_change' '<&' %}",
]
OTHERS = {
    "part": "{{ a }}{{ b }}{{ forloop.counter }}{% cycle 1 2 as it %}{% firstof 1 as c %}",
    "time": "{{ it|date:'c' }}",
    "tree": "{{ n }}{% if n %}{% include 'tree' with n=n|add:-1 %}{% endif %}{{ n }}",
    "parent": "<{% block a %}{{ it }}{% endblock %}{% if it %}{% block b %}{% endblock %}{% endif %}{{ c }}>",
    "child": "{% extends 'parent' %}{% block a %}{{ block.super }}{% firstof 1 as c %}"
    "{% endblock %}{% block b %}{{ it }}{% endblock %}",
}


@cache
def template_of(source, short):
    plain = [("django.template.loaders.locmem.Loader", {"page": source, **OTHERS})]
    loaders = [("velocity.rendering.Loader", plain)] if short else plain
    ours = engines["django"].engine
    return Engine(loaders=loaders, builtins=ours.builtins, libraries=ours.libraries).get_template("page")


def rendered(source, values, *, short):
    template = template_of(source, short)
    rest = {"rows": [(1, "<"), (2, ""), (3, ">")], "name": "part", "id": UUID(int=9), "query": QueryDict("a=<")}
    return [template.render(Context({"it": value, "csrf_token": "t", **rest})) for value in values]


@pytest.mark.parametrize("source", TAGS, ids=range(len(TAGS)))
def test_tags_and_filters_do_what_djangos_do(source):
    with timezone.override("America/Chicago"):
        assert outcomes(source, short=True) == outcomes(source, short=False)


def outcomes(source, *, short):
    found = []
    for value in VALUES:
        try:
            found += rendered(source, [value], short=short)
        except (AttributeError, TypeError) as error:
            found.append(type(error))
    assert sum(isinstance(each, str) for each in found) > 5
    return found


@pytest.mark.parametrize("name", NAMES)
def test_each_kind_of_value_is_printed_as_django_prints_it(name):
    source = USES.replace("@", f"it{name}")
    with timezone.override("America/Chicago"):
        assert rendered(source, VALUES, short=True) == rendered(source, VALUES, short=False)


def test_widgets_are_written_as_djangos_templates_write_them():
    attrs = {"required": True, "disabled": False, "maxlength": 1200, "title": MARKUP, "alt": lazystr(MARKUP), "a": None}
    inputs = [forms.TextInput, forms.EmailInput, forms.TelInput, forms.NumberInput, forms.HiddenInput, DateInput]
    inputs.append(forms.Textarea)
    choices = [[], [("", "None"), (MARKUP, MARKUP), (True, "Yes")], [(1, date(2026, 1, 2))], [(MARKUP, [(1, "One")])]]
    for widget in [*(kind() for kind in inputs), forms.DateTimeInput(), *(forms.Select(choices=c) for c in choices)]:
        for value in (None, "", MARKUP, 1, True, date(2026, 1, 2)):
            ours, theirs = (widget.render(MARKUP, value, attrs, each()) for each in (Renderer, TemplatesSetting))
            assert ours == theirs


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("{{ it.text }}{{ it.broken }}", AttributeError),
        ("{{ it|default:unknown }}", VariableDoesNotExist),
        ("{% for a, b, c in rows %}{% endfor %}", ValueError),
        ("{% url 'jobs:detail' 'text' %}", NoReverseMatch),
    ],
)
def test_a_fault_is_not_hidden(source, fault):
    for short in (True, False):
        with pytest.raises(fault):
            rendered(source, [Thing()], short=short)


def test_every_template_of_the_project_compiles():
    engine = engines["django"].engine
    assert [type(loader) for loader in engine.template_loaders] == [Loader]
    (folder,) = engine.dirs
    for path in folder.rglob("*.html"):
        nodes = engine.get_template(str(path.relative_to(folder))).nodelist
        for each in [nodes, *(block.nodelist for block in nodes.get_nodes_by_type(BlockNode))]:
            assert isinstance(each, CompiledNodes)
            assert each.run.__name__ == "run", path


@pytest.mark.parametrize("prefix", ["/under/", "/"])
def test_paths_are_those_that_reverse_gives(prefix):
    set_script_prefix(prefix)
    try:
        for args in (
            ["home"],
            ["jobs:detail", UUID(int=1)],
            ["jobs:detail", str(UUID(int=2))],
            ["admin:jobs_job_change", "a b"],
        ):
            assert path_to(*args) == reverse(args[0], args=args[1:])
    finally:
        set_script_prefix("/")


@pytest.mark.parametrize("pattern", ["D, M j", "M j, Y", "Ymd", "g:i a", "c", "T", "DATE_FORMAT", "", None])
def test_dates_are_formatted_as_django_formats_them(pattern):
    moments = [datetime(2026, 1, 2, hour, 5, tzinfo=UTC) for hour in (0, 12, 23)]
    for value in [*moments, None, "", "text"]:
        assert formatted(value, pattern) == defaultfilters.date(value, pattern)
