"""Writes a Python function that does what a list of Django's template nodes does.

The function keeps the context as Django would, so a tag that is not known here renders itself as usual. It also keeps
`names`, a flat copy of the context. Such a tag may have changed the context, so the copy is then `stale` and is made
again. A template's own text reaches the source only through `repr()`, and no value of a request ever does.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from html import escape
from itertools import count
from typing import Any

from django.template import base, defaulttags, library, loader_tags
from django.utils.html import conditional_escape
from django.utils.safestring import mark_safe

from velocity.rendering import runtime

UNSAFE = "&<>\"'"
# Python spells each as a template does.
COMPARISONS = {"in", "not in", "is", "is not", "==", "!=", ">", ">=", "<", "<="}
# Looking is quicker than replacing, and most text has nothing to escape.
ESCAPED = f"escape(it) if {' or '.join(f'{each!r} in it' for each in UNSAFE)} else it"
DO_NOTHING = (defaulttags.LoadNode, defaulttags.CommentNode)
NAMESPACE = {**vars(runtime), "escape": escape, "conditional_escape": conditional_escape}


def compiled(nodes: base.NodeList) -> Callable[[Any, runtime.Names, runtime.Write], bool]:
    """A function of the context, its flat copy and where to write. It returns whether the copy went stale."""
    writer = _Writer()
    with writer.block("def run(context, names, write)"):
        writer.line("layers, stale = context.dicts, False")
        writer.nodes(nodes)
        writer.line("return stale")
    try:
        code = compile("\n".join(writer.lines), "<template>", "exec")
    except SyntaxError:  # Nested more deeply than Python allows.
        return lambda context, names, write: write(base.NodeList.render(nodes, context)) or True  # type: ignore[func-returns-value]
    exec(code, writer.namespace)
    return writer.namespace["run"]


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.namespace: dict[str, Any] = dict(NAMESPACE)
        self.depth, self.numbers = 0, count()

    def line(self, code: str) -> None:
        self.lines.append(" " * self.depth + code)

    @contextmanager
    def block(self, opening: str) -> Iterator[None]:
        self.line(f"{opening}:")
        self.depth += 1
        self.line("pass")
        yield
        self.depth -= 1

    def local(self, name: str) -> str:
        return f"{name}_{next(self.numbers)}"

    def constant(self, value: Any) -> str:
        self.namespace[name := self.local("constant")] = value
        return name

    # Expressions

    def lookup(self, variable: Any) -> str:
        """Code for a dotted name's value, or MISSING."""
        if variable.lookups is None:
            return (
                f"{self.constant(variable)}.resolve(context)" if variable.translate else self.constant(variable.literal)
            )
        first, *rest = variable.lookups
        code = f"(called(it) if callable(it := names.get({first!r}, MISSING)) else it)"
        for name in rest:
            code = f"dot({code}, {name!r})"
        return code

    def value(self, expression: Any, if_missing: str | None = "") -> str:
        """Code for a value with its filters."""
        if not expression.is_var:
            code = self.constant(expression.var)
        elif expression.var.translate:
            return f"{self.constant(expression)}.resolve(context, {if_missing is None})"
        else:
            code = f"({if_missing!r} if (it := {self.lookup(expression.var)}) is MISSING else it)"
        for function, args in expression.filters:
            if getattr(function, "expects_localtime", False):
                code = f"local_time({code}, context, names)"
            given = [code]
            for is_name, arg in args:
                given.append(f"required({self.lookup(arg)}, {arg.var!r})" if is_name else self.constant(mark_safe(arg)))
            if getattr(function, "needs_autoescape", False):
                given.append("autoescape=True")
            if getattr(function, "is_safe", False):
                code = f"keeping_safety({self.constant(function)}, {', '.join(given)})"
            else:
                code = f"{self.constant(function)}({', '.join(given)})"
        return code

    def values(self, expressions: dict[str, Any]) -> str:
        return "{" + ", ".join(f"{name!r}: {self.value(each)}" for name, each in expressions.items()) + "}"

    def condition(self, condition: Any) -> None:
        """Set `met`. As in Django, an operator that fails is false."""
        if isinstance(condition, defaulttags.TemplateLiteral):
            self.line(f"met = {self.value(condition.value, None)}")
            return
        with self.block("try"):
            self.condition(condition.first)
            if condition.id == "not":
                self.line("met = not met")
            elif condition.id in COMPARISONS:
                self.line(f"{(left := self.local('left'))} = met")
                self.condition(condition.second)
                self.line(f"met = {left} {condition.id} met")
            else:
                with self.block({"and": "if met", "or": "if not met"}[condition.id]):
                    self.condition(condition.second)
        with self.block("except Exception"):
            self.line("met = False")

    # The context

    @contextmanager
    def layer(self, values: str) -> Iterator[None]:
        outer = self.local("names")
        self.line(f"layers.append({values})")
        self.line(f"{outer}, names = names, names | layers[-1]")
        yield
        self.line("layers.pop()")
        self.line(f"names = names_in(context) if stale else {outer}")

    def assign(self, name: str, code: str) -> None:
        self.line(f"names[{name!r}] = layers[-1][{name!r}] = {code}")

    def refresh(self) -> None:
        self.line("names, stale = names_in(context), True")

    # Nodes

    def nodes(self, nodes: Iterable[Any]) -> None:
        for node in nodes:
            NODES.get(type(node), _Writer.other)(self, node)

    def other(self, node: Any) -> None:
        if type(node) not in DO_NOTHING:
            self.line(f"write({self.constant(node)}.render_annotated(context))")
            self.refresh()

    def text(self, node: Any) -> None:
        self.line(f"write({str(node.s)!r})")

    def variable(self, node: Any) -> None:
        self.line(f"it = {self.value(node.filter_expression)}")
        self.line(f"write(({ESCAPED}) if type(it) is str else printed(it, context))")

    def csrf_token(self, node: Any) -> None:
        self.line(f"write(csrf_input({self.constant(node)}, context, names.get('csrf_token')))")

    def if_(self, node: Any) -> None:
        self.branches(*node.conditions_nodelists)

    def branches(self, first: Any, *rest: Any) -> None:
        condition, nodes = first
        if condition is None:
            self.nodes(nodes)
            return
        with self.block("try"):
            self.condition(condition)
        with self.block("except VariableDoesNotExist"):
            self.line("met = None")
        with self.block("if met"):
            self.nodes(nodes)
        if rest:
            with self.block("else"):
                self.branches(*rest)

    def for_(self, node: Any) -> None:
        items, loop, last = self.local("items"), self.local("loop"), self.local("last")
        with self.layer("{}"):
            self.line(f"{items} = [] if (it := {self.value(node.sequence, None)}) is None else it")
            self.line(f"{items} = {items} if hasattr({items}, '__len__') else list({items})")
            with self.block(f"if ({last} := len({items}) - 1) < 0"):
                self.nodes(node.nodelist_empty)
            with self.block("else"):
                self.line(f"{loop} = {{'parentloop': names.get('forloop', {{}})}}")
                self.assign("forloop", loop)
                with self.block(f"for at, item in enumerate({'reversed' if node.is_reversed else ''}({items}))"):
                    places = {"counter0": "at", "counter": "at + 1", "first": "at == 0", "last": f"at == {last}"}
                    for name, code in (
                        places | {"revcounter0": f"{last} - at", "revcounter": f"{last} - at + 1"}
                    ).items():
                        self.line(f"{loop}[{name!r}] = {code}")
                    if len(node.loopvars) == 1:
                        self.assign(node.loopvars[0], "item")
                        self.nodes(node.nodelist_loop)
                    else:
                        with self.layer(f"dict(zip({self.constant(node.loopvars)}, item, strict=True))"):
                            self.nodes(node.nodelist_loop)

    def with_(self, node: Any) -> None:
        with self.layer(self.values(node.extra_context)):
            self.nodes(node.nodelist)

    def include(self, node: Any) -> None:
        name = node.template.var
        if node.isolated_context or node.template.filters or not isinstance(name, str):
            self.other(node)
            return
        # Loaded at first use, since a template may include itself.
        template = self.constant(cache(lambda engine: engine.get_template(name)))
        given = f"{template}(context.template.engine), context, names, {self.values(node.extra_context)}, write"
        with self.block(f"if include({given})"):
            self.refresh()

    def simple_tag(self, node: Any) -> None:
        given = [*(["context"] if node.takes_context else []), *map(self.value, node.args)]
        if node.kwargs:
            given.append(f"**{self.values(node.kwargs)}")
        self.line(f"it = {self.constant(node.func)}({', '.join(given)})")
        if node.takes_context and not getattr(node.func, "only_reads_context", False):
            self.refresh()
        if node.target_var is None:
            self.line(
                "write(it if type(it) is SafeString else escape(it) if type(it) is str else conditional_escape(it))"
            )
        else:
            self.assign(node.target_var, "it")

    def url(self, node: Any) -> None:
        given = ", ".join(map(self.value, [node.view_name, *node.args]))
        if node.kwargs:
            self.other(node)
        elif node.asvar:
            self.assign(node.asvar, f"url(context, {given}, may_fail=True)")
        else:
            self.line(f"write(escape(url(context, {given})))")


NODES: dict[type, Callable[[_Writer, Any], None]] = {
    base.TextNode: _Writer.text,
    base.VariableNode: _Writer.variable,
    defaulttags.CsrfTokenNode: _Writer.csrf_token,
    defaulttags.IfNode: _Writer.if_,
    defaulttags.ForNode: _Writer.for_,
    defaulttags.WithNode: _Writer.with_,
    defaulttags.URLNode: _Writer.url,
    loader_tags.IncludeNode: _Writer.include,
    library.SimpleNode: _Writer.simple_tag,
}
