"""What a program can rely on in the Velocity that is loaded: routes, commands, settings, the API's schema, and code.

The same functions describe a release, when it is recorded, and today's code, when it is tested.
"""

import ast
import enum
import functools
import importlib
import inspect
import re
from pathlib import Path

from django.core.management import get_commands, load_command_class
from django.db.models import Model
from django.urls import URLResolver, get_resolver
from django.utils.functional import cached_property

PACKAGES = ("velocity", "accounts", "dashboards")
# Lower-case variables that web servers and Django look up by name.
ENTRY_POINTS = {"application", "urlpatterns"}


def describe():
    return {
        "routes": routes(),
        "commands": commands(),
        "variables": variables(),
        "settings": settings(),
        "openapi": openapi(),
        "code": code(),
    }


def sources():
    """Module name: file, for every file of the product."""
    root = Path(importlib.import_module("velocity").__file__).parents[1]
    files = sorted(file for package in PACKAGES for file in (root / package).rglob("*.py"))
    return {".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file for file in files}


def is_ours(module_name):
    return module_name.partition(".")[0] in PACKAGES


def routes():
    def walk(patterns, path, namespace):
        for each in patterns:
            if isinstance(each, URLResolver):
                inner = f"{namespace}{each.namespace}:" if each.namespace else namespace
                yield from walk(each.url_patterns, f"{path}{each.pattern}", inner)
            elif each.name == "app_list":  # Its pattern lists the admin's apps, in no fixed order.
                for label in re.search(r"<app_label>([\w|]+)", str(each.pattern))[1].split("|"):
                    yield f"{path}{label}/ {namespace}app_list"
            else:
                yield f"{path}{each.pattern}" + (f" {namespace}{each.name}" if each.name else "")

    return sorted(set(walk(get_resolver().url_patterns, "/", "")))


def commands():
    """Each command, and for Velocity's own each flag, positional argument and choice, with whether it is required."""
    found = {}
    for name, app in sorted(get_commands().items()):
        found[name] = False
        if not is_ours(app):
            continue
        actions = load_command_class(app, name).create_parser("velocity", name)._actions
        positionals = [action for action in actions if not action.option_strings]
        for action in actions:
            for flag in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
                # `call_command` takes an option by its dest.
                label = f"{name} {flag}{'' if action.nargs == 0 else ' VALUE'} ({action.dest})"
                found[label] = action.required and action.nargs != "*"
                found |= {f"{name} {flag} {choice}": False for choice in action.choices or ()}
    return found


def variables():
    """The environment variables that the source looks up."""
    found = set()
    for file in sources().values():
        for node in ast.walk(ast.parse(file.read_text())):
            match node:
                case (
                    ast.Call(func=reader, args=[ast.Constant(str(name)), *_])
                    | ast.Subscript(value=reader, slice=ast.Constant(str(name)), ctx=ast.Load())
                ) if name.isupper() and re.match(r"env\b|os\.(environ|getenv)|_database_from", ast.unparse(reader)):
                    found.add(name)
    return sorted(found)


def settings():
    return sorted(name for name in vars(importlib.import_module("velocity.settings")) if name.isupper())


def openapi():
    """Each operation, parameter, response and property, with whether a client must send it."""
    from drf_spectacular.generators import SchemaGenerator

    schema = SchemaGenerator().get_schema(public=True)

    def properties(label, node, is_sent):
        if "$ref" in node:
            node = schema["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        for inner in [*node.get("allOf", ()), *node.get("oneOf", ()), *filter(None, [node.get("items")])]:
            yield from properties(label, inner, is_sent)
        yield from ((f"{label}={value}", False) for value in node.get("enum", ()))
        for name, inner in node.get("properties", {}).items():
            yield f"{label}.{name}", is_sent and name in node.get("required", ())
            yield from properties(f"{label}.{name}", inner, is_sent)

    found = {}
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            label = f"{method.upper()} {path}"
            found[label] = found[f"{label} id={operation['operationId']}"] = False
            for parameter in operation.get("parameters", ()):
                name = f"{label} {parameter['in']}.{parameter['name']}"
                found[name] = parameter.get("required", False)
                found.update(properties(name, parameter["schema"], True))
            for part, body in {"body": operation.get("requestBody", {}), **operation["responses"]}.items():
                found[f"{label} {part}"] = False
                for content in body.get("content", {}).values():
                    found.update(properties(f"{label} {part}", content["schema"], part == "body"))
    return found


def code():
    """`module`, `module:name` and `module:Class.member`, each with its parameters if it is called."""
    found = {}
    for module_name, file in sources().items():
        if module_name.endswith("__main__"):  # Importing it would run it.
            continue
        module = importlib.import_module(module_name)
        found[module_name] = None
        if ".migrations." in module_name:
            continue
        for name in sorted({*_defined_names(file, module), *vars(module).get("__all__", ())}):
            value = getattr(module, name)
            is_own_class = inspect.isclass(value) and is_ours(value.__module__)
            found[f"{module_name}:{name}"] = parameters(value) if is_own_class or inspect.isroutine(value) else None
            if is_own_class:
                found |= {f"{module_name}:{name}.{member}": taken for member, taken in sorted(_members(value).items())}
    return found


def _defined_names(file, module):
    for node in ast.parse(file.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            for name in (each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)):
                if name[0].isupper() or name in ENTRY_POINTS or (name[0] != "_" and callable(getattr(module, name))):
                    yield name


def _members(cls):
    found = {}
    for base in (base for base in cls.__mro__ if is_ours(base.__module__)):
        for name, value in vars(base).items():
            if name.startswith("_"):
                continue
            if isinstance(value, classmethod | staticmethod) or inspect.isfunction(value):
                if is_ours(getattr(cls, name).__module__):
                    found[name] = parameters(getattr(cls, name))
            elif name.isupper() or isinstance(value, property | cached_property | functools.cached_property):
                found[name] = None
    if issubclass(cls, Model):
        # A composite key is a field named `pk`, which cannot be read from the class.
        found |= dict.fromkeys(field.name for field in cls._meta.fields if field.name != "pk")
    return found


def parameters(function):
    """As Python writes them, but with `name=` for any default: `a, b=, *, c`. None if they cannot be known."""
    if isinstance(function, enum.EnumMeta):  # Its parameters are Python's own, and differ between versions.
        return None
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare))[1:-1].replace("=Ellipsis", "=")


def takes(function, released):
    """Whether every call that fitted the `released` parameters fits `function`, and means the same."""
    old, new = signature_of(released), inspect.signature(function)
    before = list(old.parameters.values())
    in_order = [each for each in before if each.kind <= each.POSITIONAL_OR_KEYWORD]
    now_in_order = [each for each in new.parameters.values() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    if any(a.name != b.name for a, b in zip(in_order, now_in_order, strict=False) if a.kind != a.POSITIONAL_ONLY):
        return False
    variadic = {inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD}
    if not variadic & {each.kind for each in before} <= {each.kind for each in new.parameters.values()}:
        return False
    named = [each for each in before if each.kind not in variadic]
    required = [each for each in named if each.default is each.empty]
    try:
        for given in (named, required):
            for last_by_position in (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD):
                by_position = [each for each in given if each.kind <= last_by_position]
                new.bind(*by_position, **{each.name: each for each in given if each not in by_position})
    except TypeError:
        return False
    return True


def signature_of(text):
    found, kind = [], inspect.Parameter.POSITIONAL_OR_KEYWORD
    for word in filter(None, text.split(", ")):
        if word == "/":
            found = [each.replace(kind=each.POSITIONAL_ONLY) for each in found]
        elif word.startswith("**"):
            found.append(inspect.Parameter(word[2:], inspect.Parameter.VAR_KEYWORD))
        elif word.startswith("*"):
            kind = inspect.Parameter.KEYWORD_ONLY
            found += [inspect.Parameter(word[1:], inspect.Parameter.VAR_POSITIONAL)] if word[1:] else []
        else:
            default = ... if word.endswith("=") else inspect.Parameter.empty
            found.append(inspect.Parameter(word.rstrip("="), kind, default=default))
    return inspect.Signature(found)
