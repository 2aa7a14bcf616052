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
    """List this before the kind of law among the bases, and define `kernel` and `constants`."""

    kernel: ClassVar[Kernel]

    @abstractmethod
    def constants(self) -> tuple[Any, ...]:
        """A named tuple of all that the kernel needs of the parameters, with numbers as floats."""

    def update(self, *arguments: Any) -> Any:
        """Call the kernel. The arguments are those of `update` in the law's kind."""
        return self.kernel(self._constants, *arguments)

    def fast_update(self) -> Callable[..., Any]:
        if type(self).update is not Compiled.update:  # a user's subclass has its own
            return self.update
        return functools.partial(self.kernel.call_unchecked, self._constants)

    @functools.cached_property
    def _constants(self) -> tuple[Any, ...]:
        return self.constants()
