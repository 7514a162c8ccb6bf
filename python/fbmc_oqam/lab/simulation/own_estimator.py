# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's estimator, packed so that any worker can run it.

Only a command line or a Python call makes one. An experiment file can name it, and no more.
"""

import dataclasses
import functools
import hashlib
import inspect
import io
import pickle
import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle

from ...arrays.receiver import Estimator, failure, with_plain_errors
from ...design import checks


def _is_users(module: Any) -> bool:
    """Whether it is Python source that was not installed, so that a worker may well lack it."""
    name, file = getattr(module, "__name__", ""), vars(module).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    is_ours = name.partition(".")[0] in ("gnuradio", "__main__", *sys.stdlib_module_names)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return not (is_ours or is_installed) and sys.modules.get(name) is module


class _Describer(cloudpickle.CloudPickler):  # type: ignore[misc]
    """Writes bytes that cannot be loaded, but are the same from run to run.

    A pickle also shows which equal strings are one object, and the order of a set. And cloudpickle
    gives each of the user's classes and type variables a random name.
    """

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            maker, (*arguments, _name, _spare), *rest = reduced
            return maker, tuple(arguments), *rest
        return reduced

    def persistent_id(self, value: Any) -> str | None:
        if type(value) in (set, frozenset) and all(type(each) is str for each in value):
            return sys.intern(f"{type(value).__name__}{sorted(value)}")
        return sys.intern(repr(value)) if type(value) in (str, TypeVar) else None


def _pickled(function: Any) -> tuple[bytes, str]:
    """With the user's modules that it refers to, and a digest that changes with any of them."""
    modules = {each for each in list(sys.modules.values()) if inspect.ismodule(each)}
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = {each for each in modules if _is_users(each) and each.__name__ not in registered}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        description = io.BytesIO()
        _Describer(description).dump(function)
        return cloudpickle.dumps(function), hashlib.sha256(description.getvalue()).hexdigest()
    except Exception as error:
        raise ValueError(f"it cannot be sent to a worker: {error}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _defaults(function: Any) -> dict[str, Any]:
    """Of its arguments after the first."""
    if not callable(function):
        raise ValueError(f"it is {checks.shown(function)}; it must be a function")
    try:
        signature = inspect.signature(function)
        signature.bind(None)
    except (TypeError, ValueError):
        raise ValueError("it must take the pilots, and have defaults for any more") from None
    rest = list(signature.parameters.values())[1:]
    return {each.name: each.default for each in rest if each.default is not each.empty}


@dataclasses.dataclass(frozen=True)
class OwnEstimator:
    name: str
    code: bytes = dataclasses.field(repr=False)
    digest: str
    kinds: Mapping[str, type]
    """Of the defaults of its further arguments, which are keys of an experiment."""
    arguments: Mapping[str, Any]

    @classmethod
    def of(cls, name: str, function: Any) -> "OwnEstimator":
        with checks.within(f"the estimator {name}"):
            kinds = {key: type(value) for key, value in _defaults(function).items()}
            return cls(checks.spelling(name), *_pickled(function), kinds, {})

    @property
    def keys(self) -> list[str]:
        return [checks.spelling(name) for name in self.kinds]

    def with_settings(self, settings: Mapping[str, Any]) -> "OwnEstimator":
        """Takes those that it has. A whole number is an int where the default is one."""
        arguments = {}
        for key, (name, kind) in zip(self.keys, self.kinds.items(), strict=True):
            if key in settings:
                value = settings[key]
                is_whole = isinstance(value, float) and value.is_integer() and kind is not float
                arguments[name] = (
                    checks.boolean(key, value)
                    if kind is bool
                    else int(value)
                    if is_whole
                    else value
                )
        return dataclasses.replace(self, arguments=arguments)

    def facts(self) -> Any:
        """What a stored point's key must hold of it."""
        return [self.digest, repr(sorted(self.arguments.items()))]

    def load(self) -> Estimator:
        """A fresh copy, so that no trial depends on what an earlier one left in it."""
        try:
            function = pickle.loads(self.code)
        except Exception as error:
            raise ValueError(f"a worker cannot load the estimator {self.name}: {error}") from None
        return with_plain_errors(functools.partial(function, **self.arguments), self.name)


def from_file(text: str) -> tuple[str, Any]:
    """Runs the file of FILE.py:NAME, which may import those beside it. Gives NAME's value too."""
    file, _, name = text.rpartition(":")
    if not (file.endswith(".py") and name.isidentifier()):
        raise ValueError(f"--estimator is {checks.shown(text)}; it must be FILE.py:FUNCTION")
    path = Path(file).expanduser().resolve()
    source = path.read_bytes()
    module = types.ModuleType(f"_estimators_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"--estimator {file}: {failure(error)}") from None
    if name not in vars(module):
        raise ValueError(
            f"--estimator: {file} has no {name}{checks.suggestion(name, vars(module))}"
        )
    return name, getattr(module, name)
