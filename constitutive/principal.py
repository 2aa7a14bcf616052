"""Principal values and directions of a stress in Mandel form."""

import math

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array

ROOT_2 = math.sqrt(2)


@kernel
def decompose(stress: Array, tensor: Array, values: Array, axes: Array) -> None:
    """Fill `values`, largest first, and the columns of `axes`, by Jacobi's rotations.

    `tensor` is (3, 3) scratch. One rotation suffices in two dimensions.
    """
    for i in range(3):
        j = (i + 1) % 3
        tensor[i, i] = stress[i]
        tensor[i, j] = tensor[j, i] = stress[3 + i] / ROOT_2 if 3 + i < len(stress) else 0.0
        for j in range(3):
            axes[i, j] = i == j
    for _ in range(12):
        turned = False
        for i in range(3):
            j, k, shear = (i + 1) % 3, (i + 2) % 3, tensor[i, (i + 1) % 3]
            if not abs(shear) > 1e-18 * (abs(tensor[i, i]) + abs(tensor[j, j])):
                continue
            half, turned = (tensor[j, j] - tensor[i, i]) / 2, True
            tan = shear / (half + math.copysign(math.hypot(half, shear), half))
            cos = 1 / math.sqrt(1 + tan * tan)
            tensor[i, i] -= tan * shear
            tensor[j, j] += tan * shear
            tensor[i, j] = tensor[j, i] = 0.0
            a, b = tensor[k, i], tensor[k, j]
            tensor[k, i] = tensor[i, k] = cos * (a - tan * b)
            tensor[k, j] = tensor[j, k] = cos * (b + tan * a)
            for row in range(3):
                a, b = axes[row, i], axes[row, j]
                axes[row, i], axes[row, j] = cos * (a - tan * b), cos * (b + tan * a)
        if not turned:
            break
    for i in range(3):
        values[i] = tensor[i, i]
    for i in (0, 1, 0):
        if values[i] < values[i + 1]:
            values[i], values[i + 1] = values[i + 1], values[i]
            for row in range(3):
                axes[row, i], axes[row, i + 1] = axes[row, i + 1], axes[row, i]


@kernel
def basis(axes: Array, out: Array) -> None:
    """Fill six rows of unit Mandel vectors: the principal directions, then shears 12, 23, 31."""
    for m in range(6):
        a, b, scale = (m, m, 1.0) if m < 3 else (m - 3, (m - 2) % 3, ROOT_2)
        for i in range(3):
            j = (i + 1) % 3
            out[m, i] = scale * axes[i, a] * axes[i, b]
            out[m, 3 + i] = scale * (axes[i, a] * axes[j, b] + axes[j, a] * axes[i, b]) / ROOT_2


def principal_values(stress: Array) -> Array:
    """(point, 3): the principal values of each row of `stress`, largest first."""
    tensor = np.zeros((len(stress), 3, 3))
    for k, component in enumerate(stress.T):
        i, j = (k, k) if k < 3 else (k - 3, (k - 2) % 3)
        tensor[:, i, j] = tensor[:, j, i] = component / (1 if k < 3 else ROOT_2)
    return np.linalg.eigvalsh(tensor)[:, ::-1].astype(float)
