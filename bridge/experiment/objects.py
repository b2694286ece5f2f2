"""Policies passed as objects: copies that another process can open, and hashes of them."""

import hashlib
import io
import linecache
import marshal
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle


def pickled(policy: object) -> tuple[bytes, str]:
    """A copy that carries the user's own classes with it, and a hash of their code and state."""
    modules = _own_modules(policy)
    # A module may hold something that cannot be copied; then workers must import it themselves.
    with suppress(Exception), _by_value(modules):
        return _dumped(_Traceable, policy), object_digest(policy)
    files = [Path(str(module.__file__)).read_bytes() for module in modules]
    code = hashlib.sha256(b"".join(files)).hexdigest()
    return _dumped(_Traceable, policy), object_digest(policy) + code


def object_digest(value: object) -> str:
    return hashlib.sha256(_dumped(_Repeatable, value)).hexdigest()


def _dumped(pickler: Any, value: object) -> bytes:
    stream = io.BytesIO()
    pickler(stream).dump(value)
    return stream.getvalue()


class _Traceable(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps each function's file name and text, so that an error can quote the user's line."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, CodeType):
            return _restored, (marshal.dumps(value), linecache.getlines(value.co_filename))
        return super().reducer_override(value)


def _restored(data: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(data)
    if lines:
        linecache.cache[code.co_filename] = (0, None, lines, code.co_filename)
    return code


class _Repeatable(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out the random id that cloudpickle gives a class in each process."""

    def reducer_override(self, value: object) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            return (type, (value.__name__, value.__bases__), *reduced[2:])
        return reduced


def _homes(policy: object) -> set[str]:
    """The modules of the policy's class, and of the functions and classes that it holds."""
    kind = policy if isinstance(policy, type) else type(policy)
    homes = {base.__module__ for base in kind.__mro__}

    class Surveyor(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: object) -> Any:
            if isinstance(value, type | FunctionType):
                homes.add(value.__module__)
            return super().reducer_override(value)

    with suppress(Exception):
        _dumped(Surveyor, policy)
    return homes


def _own_modules(policy: object) -> list[ModuleType]:
    """The modules outside any library that define the policy, and those beside them."""
    homes = _homes(policy)
    paths = sysconfig.get_paths()
    libraries = tuple(paths[place] for place in ("stdlib", "purelib", "platlib"))
    own = {
        name: (module, Path(file).parent)
        for name, module in sorted(sys.modules.items())
        if isinstance(module, ModuleType)
        and isinstance(file := vars(module).get("__file__"), str)
        and file.endswith(".py")
        and not file.startswith(libraries)
        and "site-packages" not in file
        and name.partition(".")[0] != "fogbridge"
    }
    folders = {own[home][1] for home in homes if home in own}
    if "__main__" in homes and not folders:  # A notebook imports from where it runs.
        folders = {Path.cwd()}
    return [module for module, folder in own.values() if folders & {folder, folder.parent}]


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in set(modules) if module.__name__ not in already]
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        yield
    finally:
        for module in added:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)
