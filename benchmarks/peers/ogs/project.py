"""Writing a project file, and reading the results it leads to."""

import xml.etree.ElementTree as ET

import meshio


def tag(_t, *kids, **leaves):
    body = "".join(f"<{k}>{v}</{k}>" for k, v in leaves.items()) + "".join(kids)
    return f"<{_t}>{body}</{_t.split()[0]}>"


def prop(name, kind, *kids, **kw):
    return tag("property", *kids, name=name, type=kind, **kw)


def const(**kw):
    return "".join(prop(k, "Constant", value=v) for k, v in kw.items())


def phase(kind, *props):
    return tag("phase", tag("properties", *props), type=kind)


class Project:
    def __init__(self, box):
        self.box, self.params, self.vars, self.tols = box, [], [], []
        self.fields = []

    def par(self, *v):
        """A parameter: numbers give a constant, strings a function of x, y, z, t."""
        name = f"v{len(self.params)}"
        if any(isinstance(x, str) for x in v):
            p = tag(
                "parameter", *[tag("expression", str(x)) for x in v], name=name, type="Function"
            )
        else:
            p = tag("parameter", name=name, type="Constant", values=" ".join(map(str, v)))
        self.params.append(p)
        return name

    def var(self, name, ic, tol, fixed=(), flux=()):
        """fixed, flux: (mesh, component, value).  Call in OGS's own variable order."""
        bcs = [
            tag("boundary_condition", mesh=m, type=k, component=c, parameter=self.par(v))
            for k, rows in (("Dirichlet", fixed), ("Neumann", flux))
            for m, c, v in rows
        ]
        self.vars.append(
            tag(
                "process_variable",
                tag("boundary_conditions", *bcs),
                name=name,
                components=len(ic),
                order=2 if name == "displacement" else 1,
                initial_condition=self.par(*ic),
            )
        )
        self.tols += [tol] * len(ic)
        self.fields.append(name)

    def elastic(self, E, nu):
        return tag(
            "constitutive_relation",
            type="LinearElasticIsotropic",
            youngs_modulus=self.par(E),
            poissons_ratio=self.par(nu),
        )

    def camclay(self, pc0, nu=0.3, M=1.2, kappa=0.02, lam=0.15, v0=2.0):
        mp = {
            "PoissonRatio": nu,
            "CriticalStateLineSlope": M,
            "SwellingLineSlope": kappa,
            "VirginConsolidationLineSlope": lam,
            "InitialVolumeRatio": v0,
            "CharacteristicPreConsolidationPressure": 1e4,
        }  # a floor on p' in K

        def row(t, d):
            return [f'<{t} name="{k}" parameter="{self.par(v)}"/>' for k, v in d.items()]

        return tag(
            "constitutive_relation",
            tag("material_properties", *row("material_property", mp)),
            tag(
                "initial_values",
                *row("state_variable", {"PreConsolidationPressure": pc0, "VolumeRatio": v0}),
            ),
            type="MFront",
            behaviour="ModCamClay_semiExpl",
        )

    def process(self, kind, law, medium, gravity=0.0, stress0=None, secondary=(), **kw):
        if stress0:
            kw["initial_stress"] = self.par(*stress0)
        pv = tag("process_variables", **{f: f for f in self.fields})
        self.proc = tag(
            "process",
            law,
            pv,
            tag("secondary_variables", *[f'<secondary_variable name="{s}"/>' for s in secondary]),
            name="P",
            type=kind,
            integration_order=3,
            specific_body_force="0 " * (self.box.dim - 1) + str(-gravity),
            **kw,
        )
        self.medium, self.extra = medium, list(secondary)

    def write(self, steps, times, a):
        """steps: [(count, dt)]; times: output times."""
        if a.first_step:
            steps, times = [(1, steps[0][1])], [steps[0][1]]
        self.times = times
        tols = [1e30] * len(self.tols) if a.one_iter else self.tols
        kind, _, pre = a.solver.partition("+")
        eigen = {"solver_type": kind, "scaling": "true"}
        if pre:
            eigen.update(precon_type=pre, max_iteration_step=5000, error_tolerance=1e-10)
        xml = tag(
            "OpenGeoSysProject",
            tag("meshes", *[tag("mesh", n + ".vtu") for n in self.box.names]),
            tag("processes", self.proc),
            tag("media", self.medium),
            tag(
                "time_loop",
                tag(
                    "processes",
                    tag(
                        'process ref="P"',
                        tag(
                            "convergence_criterion",
                            type="PerComponentDeltaX",
                            norm_type="INFINITY_N",
                            abstols=" ".join(map(str, tols)),
                        ),
                        tag("time_discretization", type="BackwardEuler"),
                        tag(
                            "time_stepping",
                            tag(
                                "timesteps", *[tag("pair", repeat=n, delta_t=dt) for n, dt in steps]
                            ),
                            type="FixedTimeStepping",
                            t_initial=0,
                            t_end=times[-1],
                        ),
                        nonlinear_solver="newton",
                    ),
                ),
                tag(
                    "output",
                    tag("timesteps", tag("pair", repeat=1, each_steps=10**8)),
                    tag("variables", *[tag("variable", v) for v in self.fields + self.extra]),
                    type="VTK",
                    prefix="res",
                    data_mode="Binary",
                    fixed_output_times=" ".join(map(str, times)),
                ),
            ),
            tag("parameters", *self.params),
            tag("process_variables", *self.vars),
            tag(
                "nonlinear_solvers",
                tag(
                    "nonlinear_solver",
                    name="newton",
                    type="Newton",
                    max_iter=60,
                    linear_solver="lin",
                ),
            ),
            tag("linear_solvers", tag("linear_solver", tag("eigen", **eigen), name="lin")),
        )
        root = ET.fromstring(xml)
        ET.indent(root)
        ET.ElementTree(root).write(
            self.box.out / "case.prj", xml_declaration=True, encoding="utf-8"
        )

    def results(self):
        sets = {
            float(d.get("timestep")): d.get("file")
            for d in ET.parse(self.box.out / "res.pvd").iter("DataSet")
        }
        for t in self.times:
            near = min(sets, key=lambda s: abs(s - t))
            assert abs(near - t) <= 1e-6 * t, f"no output at t={t}"
            yield t, meshio.read(self.box.out / sets[near]).point_data
