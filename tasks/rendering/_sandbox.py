"""Jinja's sandbox, narrowed.

As it comes, it lets a template call any public method of what it is given. A plan, a data frame and a path
all have methods that read and write files, so here a template reaches only what is known to be harmless.
"""

import datetime
from collections import Counter, defaultdict
from types import BuiltinMethodType, FunctionType, MethodType
from typing import Any

from jinja2 import Undefined
from jinja2.runtime import BlockReference, LoopContext, Macro
from jinja2.sandbox import SandboxedEnvironment
from jinja2.utils import Cycler, Joiner
from markupsafe import Markup

_PLAIN = (str, Markup, int, float, list, tuple, set, dict, Counter, defaultdict, datetime.date)
_JINJAS = (Macro, BlockReference, LoopContext, Cycler, Joiner, Undefined)


def _harmless(function: Any) -> bool:
    if isinstance(function, MethodType | BuiltinMethodType):
        owner = function.__self__
        if type(owner) in _PLAIN or isinstance(owner, _JINJAS):
            return True
    if isinstance(function, MethodType | FunctionType):
        return function.__module__.startswith("simcred.")
    return isinstance(function, _JINJAS)


class Sandbox(SandboxedEnvironment):
    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """Methods are refused when named, not when called: `sort(key=...)` would call one unchecked."""
        return super().is_safe_attribute(obj, attr, value) and (not callable(value) or _harmless(value))
