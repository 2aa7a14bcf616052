"""The strip footing in OpenSeesPy, factorising once: python opensees.py N writes result.csv.

Units inside are m, s and MPa, which keeps the matrix blocks of like size. Newmark's most damped
member stands in for backward Euler, which OpenSees lacks.
"""

import sys
from pathlib import Path

import openseespy.opensees as ops

SIZE, FOOTING, LOAD, MOBILITY, DT = 10.0, 2.0, 0.1, 1e-6, 5e4
QUAD = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]
SAMPLES = [(0, h) for h in range(11)] + [(x, h) for x in (1, 2, 3, 4, 6, 10) for h in (8, 10)]

n = int(sys.argv[1])
grid = [(i, j) for j in range(2 * n + 1) for i in range(2 * n + 1)]
ids = {node: k + 1 for k, node in enumerate(grid)}
for corner in (True, False):
    ops.model("basic", "-ndm", 2, "-ndf", 2 + corner)
    for (i, j), k in ids.items():
        if (i % 2 == j % 2 == 0) == corner:
            ops.node(k, i * SIZE / 2 / n, j * SIZE / 2 / n)
            held = [int(i in (0, 2 * n) or j == 0), int(j == 0)] + [int(j == 2 * n)] * corner
            if any(held):
                ops.fix(k, *held)
ops.nDMaterial("ElasticIsotropic", 1, 10.0, 0.3, 0.0)
for j in range(n):
    for i in range(n):
        nodes = [ids[2 * i + a, 2 * j + b] for a, b in QUAD]
        fluid = 1e14, 0.0, MOBILITY, MOBILITY, 0.0, 0.0
        ops.element("9_4_QuadUP", j * n + i + 1, *nodes, 1.0, 1, *fluid)
ops.timeSeries("Constant", 1)
ops.pattern("Plain", 1, 1)
force = -LOAD * SIZE / n
for i in range(round(n * FOOTING / SIZE)):
    ops.load(ids[2 * i, 2 * n], 0.0, force / 6, 0.0)
    ops.load(ids[2 * i + 2, 2 * n], 0.0, force / 6, 0.0)
    ops.load(ids[2 * i + 1, 2 * n], 0.0, 2 * force / 3)
ops.constraints("Plain")
ops.numberer("RCM")
ops.system("Mumps")
ops.algorithm("Linear", "-factorOnce")
ops.integrator("Newmark", 1.5, 1.0)
ops.analysis("Transient")

rows = ["t_s,x_m,height_m,pw_Pa,ux_m,u_vertical_m"]
for step in range(1, 21):
    if ops.analyze(1, DT):
        sys.exit(f"OpenSees failed in step {step}")
    for x, h in SAMPLES if step in (1, 5, 10, 20) else ():
        k = ids[x * n // 5, h * n // 5]
        values = step * DT, x, h, 1e6 * ops.nodeVel(k, 3), ops.nodeDisp(k, 1), ops.nodeDisp(k, 2)
        rows.append(",".join(f"{value:.8g}" for value in values))
Path("result.csv").write_text("\n".join(rows) + "\n")
