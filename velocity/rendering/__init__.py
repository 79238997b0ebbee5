"""Django's templates, each turned into a Python function the first time that it is rendered.

Django still finds and parses them. `compiler.py` writes the function, and `runtime.py` holds what it calls. Under
DEBUG nothing is compiled, so that error pages can point at a template's line.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from django.template import base
from django.template.loader_tags import BlockNode
from django.template.loaders import base as base_loaders
from django.template.loaders import cached
from django.utils.safestring import SafeString

from velocity.rendering.compiler import compiled
from velocity.rendering.runtime import Names, Write, names_in


class CompiledNodes(base.NodeList):
    """A template's nodes, or a block's."""

    @cached_property
    def run(self) -> Callable[[Any, Names, Write], bool]:
        return compiled(self)

    def render(self, context: Any) -> SafeString:
        if not context.autoescape:
            return super().render(context)
        parts: list[str] = []
        depth = len(context.dicts)
        try:
            self.run(context, names_in(context), parts.append)
        finally:
            del context.dicts[depth:]
        return SafeString("".join(parts))

    @cached_property
    def _blocks(self) -> list[base.Node]:
        return super().get_nodes_by_type(BlockNode)

    def get_nodes_by_type(self, nodetype: type[base.Node]) -> list[base.Node]:
        # Every `extends` asks its parent for these.
        return list(self._blocks) if nodetype is BlockNode else super().get_nodes_by_type(nodetype)


class _Compiling(base_loaders.Loader):
    def get_template(self, template_name: str, skip: Any = None) -> base.Template:
        template = super().get_template(template_name, skip)
        if not (self.engine.debug or self.engine.string_if_invalid):
            holders: list[Any] = [template, *template.nodelist.get_nodes_by_type(BlockNode)]
            for holder in holders:
                holder.nodelist = CompiledNodes(holder.nodelist)
        return template


class Loader(cached.Loader, _Compiling):
    """Django's cached loader, keeping what `_Compiling` returns."""
