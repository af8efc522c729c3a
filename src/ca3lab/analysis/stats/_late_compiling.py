"""Making numba compile a library's kernels when they are first used, instead of when it is imported."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def compiling_late() -> Iterator[None]:
    """Put off compiling each kernel that is declared with its signatures in this block.

    It still gets those signatures and no others, so it computes just what it would have.
    """
    import numba
    from numba.core.sigutils import is_signature

    njit = numba.njit

    def late_njit(*arguments: Any, **options: Any) -> Any:
        if len(arguments) != 1 or numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return njit(*arguments, **options)
        signatures = [arguments[0]] if is_signature(arguments[0]) else arguments[0]
        if not isinstance(signatures, list):  # a function, which numba itself compiles late
            return njit(*arguments, **options)
        return lambda function: _with_late_signatures(njit(function, **options), signatures)

    numba.njit = late_njit
    try:
        yield
    finally:
        numba.njit = njit


def _with_late_signatures(kernel: Any, signatures: list[Any]) -> Any:
    """Take over the two ways in which numba asks a kernel for code, until either is first used."""

    def compile_declared() -> None:
        del kernel.compile, kernel._compile_for_args
        for signature in signatures:
            kernel.compile(signature)
        kernel.disable_compile()

    def when_python_calls(*_: Any) -> Callable:
        compile_declared()
        return kernel  # numba calls this with the arguments

    def when_types_are_given(types: Any) -> Callable | None:
        compile_declared()
        return getattr(kernel.overloads.get(types), "entry_point", None)

    kernel._compile_for_args = when_python_calls
    kernel.compile = when_types_are_given
    return kernel
