"""Laws whose update is a compiled kernel.

Every kernel has the arguments of its kind's `update`, after a named tuple of the law's constants:

    skeleton       kernel(constants, old, strain_increment, dt, e0, new, tangents) -> int
    retention      kernel(constants, old_suction, old_se, suction, void_ratio, out)
    permeability   kernel(constants, se, suction, out)
"""

import functools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from constitutive.compiler.jit import Kernel
from constitutive.law import Law


@dataclass(frozen=True, kw_only=True)
class Compiled(Law):
    """List this before the kind of law among the bases, and define `kernel` and `constants`.

    Attributes:
        restated: the methods whose work the kernel does too. A subclass that overrides one is
            updated in Python, as its kind of law would be without a kernel.
    """

    kernel: ClassVar[Kernel]
    restated: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def constants(self) -> tuple[Any, ...]:
        """A named tuple of all that the kernel needs of the parameters, with numbers as floats."""

    def update(self, *arguments: Any) -> Any:
        """Call the kernel. The arguments are those of `update` in the law's kind."""
        if self._departs_from_kernel:
            return super().update(*arguments)  # type: ignore[misc]
        return self.kernel(self._constants, *arguments)

    def fast_update(self) -> Callable[..., Any]:
        if type(self).update is not Compiled.update or self._departs_from_kernel:
            return self.update
        return functools.partial(self.kernel.call_unchecked, self._constants)

    @functools.cached_property
    def _departs_from_kernel(self) -> bool:
        own = type(self)
        author = next(base for base in own.__mro__ if "kernel" in vars(base))
        return any(getattr(own, name) is not getattr(author, name) for name in self.restated)

    @functools.cached_property
    def _constants(self) -> tuple[Any, ...]:
        return self.constants()
