"""Makes `{{ form }}` and `{{ field.as_field_group }}` render in Velocity's style."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString, mark_safe

WIDGETS = "django/forms/widgets/"
INPUTS = {f"{WIDGETS}{name}.html" for name in ("text", "email", "tel", "number", "date", "datetime", "hidden")}


class Renderer(TemplatesSetting):
    form_template_name = "components/form.html"
    field_template_name = "components/field.html"

    def render(self, template_name: str, context: dict[str, Any], request: Any = None) -> Any:
        """The commonest widgets are written out, as Django would: its own take two or three templates for each tag."""
        if template_name in INPUTS:
            return mark_safe(_input(context["widget"]))
        if template_name == f"{WIDGETS}textarea.html":
            return mark_safe(_textarea(context["widget"]))
        if template_name == f"{WIDGETS}select.html" and (options := _plain_options(context["widget"])):
            return mark_safe(_select(context["widget"], options))
        return super().render(template_name, context, request)


def _escaped(value: Any) -> str:
    return escape(value) if type(value) is str else conditional_escape(value)


def _attributes(*groups: dict[str, Any]) -> str:
    written = ""
    for group in groups:
        for name, value in group.items():
            if value is not False:
                name = name if name.isalpha() else _escaped(name)
                written += f" {name}" if value is True else f' {name}="{_escaped(value)}"'
    return written


def _input(widget: dict[str, Any]) -> str:
    value = {} if widget["value"] is None else {"value": widget["value"]}
    return f"<input{_attributes({'type': widget['type'], 'name': widget['name']}, value, widget['attrs'])}>"


def _textarea(widget: dict[str, Any]) -> str:
    attributes = _attributes({"name": widget["name"]}, widget["attrs"])
    return f"<textarea{attributes}>\n{_escaped(widget['value'] or '')}</textarea>"


def _plain_options(widget: dict[str, Any]) -> list[dict[str, Any]]:
    """Empty if any is in a group, has a template of its own, or has a label that is not text."""
    groups = widget["optgroups"]
    options = [option for _, some, _ in groups for option in some]
    are_plain = (isinstance(o["label"], str) and o["template_name"] == f"{WIDGETS}select_option.html" for o in options)
    return options if all(are_plain) and not any(name for name, _, _ in groups) else []


def _select(widget: dict[str, Any], options: list[dict[str, Any]]) -> str:
    parts = ((_attributes({"value": str(o["value"])}, o["attrs"]), _escaped(o["label"])) for o in options)
    lines = (f"\n  <option{attributes}>{label}</option>\n" for attributes, label in parts)
    return f"<select{_attributes({'name': widget['name']}, widget['attrs'])}>{''.join(lines)}\n</select>"


def option_tags(choices: Iterable[tuple[str, str]], chosen: str | None) -> SafeString:
    """A select's options. Django's widget renders a template for each, which would double a list page's time."""
    tags = [
        f'<option value="{escape(str(value))}"{" selected" if value == chosen else ""}>{escape(str(label))}</option>'
        for value, label in choices
    ]
    return SafeString("".join(tags))


class LongSelect(forms.Select):
    """Draws the values and labels that `read` gives, in place of its field's. Django is slow with hundreds."""

    def __init__(self, read: Callable[[], list[tuple[str, str]]]) -> None:
        super().__init__()
        self.read = read

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        options = option_tags(self.read(), next(iter(self.format_value(value)), ""))
        return mark_safe(
            f"<select{_attributes({'name': name}, self.build_attrs(self.attrs, attrs))}>{options}</select>"
        )


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DateTimeInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%dT%H:%M")
