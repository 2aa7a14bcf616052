"""Limit equilibrium on a given circle or polyline, or on the critical ones."""

import math

import numpy as np

from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.model.safety import Safety
from fem.stability import circles, methods, polylines
from fem.stability.assessment import Assessment
from fem.stability.ground_loads import face_forces, spans
from fem.stability.noncircular import PolylineSearch
from fem.stability.objections import objection_on
from fem.stability.outline import interfaces, outline_sides
from fem.stability.search import CircleSearch
from fem.stability.section import Section, section_of
from fem.stability.trials import trial_ends

AGREEMENT = 1.01  # a factor over Bishop's, up to which the two have found the same slide
ON_OUTLINE = 1e-3  # of the section's height: a support this near the base or a side is on it
UNLIKE = 0.9  # a factor over Bishop's, below which the slide is like no circle
AT_SIDE = 5e-3  # of a slide's width: an end this near a side of the mesh is at it
CIRCLE_PIECES = 40  # of the polyline that stands for a circle
NAMES = {"spencer_noncircular": "Spencer's", "morgenstern_price": "Morgenstern and Price's"}


def limit_equilibrium(
    system: System, loading: Loading, time: float, safety: Safety, found: Assessment
) -> None:
    """Add each method's factor and slip surface to `found`, with any warnings."""
    section = section_of(system, loading, time, safety)
    found.notes += _ignored(system, loading, time, section)
    if fault := objection_on(section.top, section.bottom, safety):
        found.notes.append(
            "limit equilibrium is left out, since `{}` {}".format(*fault).rstrip(".")
        )
    elif safety.surface:
        _on_surface(section, safety.surface, found)
    elif safety.circle:
        if circles.weakest(section, safety.circle, methods.ORDINARY):
            _on_circles(section, safety.circle, found)
        else:
            found.notes.append(
                "the `circle` gives no factor, since nothing turns the soil above it, or it cuts "
                "soil that cannot fail. Move it, or remove it to search for the critical one"
            )
    else:
        mesh, regions = loading.boundary.mesh, loading.boundary.regions
        ends = trial_ends(section, outline_sides(mesh, regions))
        search = CircleSearch(section, ends)
        slides = _on_circles(section, search, found)
        if safety.noncircular:
            lines, memory = interfaces(mesh, regions), loading.schedule.memory
            beyond = PolylineSearch(section, ends, lines, search.minima, memory)
            _on_polylines(beyond, slides, found)


def _on_circles(
    section: Section, source: CircleSearch | tuple[float, ...], found: Assessment
) -> dict[str, circles.Slide]:
    """Each method gets its own critical circle, but for the closed form, which takes Bishop's."""
    slides: dict[str, circles.Slide] = {}
    flooded, missing = section.levels[-1] > section.top[:, 1].min(), []
    for method, name in enumerate(methods.METHODS):
        if method == methods.MOMENT_RATIO and flooded:  # it is not defined under open water
            continue
        # A circle that the search finds is judged like a given one, so the two agree.
        circle = source.critical(method) if isinstance(source, CircleSearch) else source
        slide = circles.weakest(section, circle, method) if circle else None
        bishop = slides.get("bishop")
        if method == methods.SPENCER and bishop:  # its own descent may stall where it has no root
            own = filter(None, [slide, circles.weakest(section, bishop.arc, method)])
            slide = min(own, key=lambda each: each.factor, default=None)
        if (
            method == methods.SPENCER
            and bishop
            and (not slide or slide.factor > AGREEMENT * bishop.factor)
            and methods.on_circle(bishop.slices, method, bishop.arc.radius) == math.inf
        ):
            found.notes.append(
                "Spencer's method has no solution on the most dangerous circle, as is common on "
                "steep faces, so it is left out. Read Bishop's factor, or use strength reduction"
            )
        elif slide is None:
            missing.append(name)
        else:
            slides[name] = slide
            found.factors[name], found.circles[name] = slide.factor, list(slide.arc)
            estimate = methods.closed_form(slide.slices) if method == methods.BISHOP else None
            if estimate is not None:
                found.factors["closed_form"] = estimate
    if missing:
        who = f"the {' or '.join(missing)} method" if slides else "limit equilibrium"
        found.notes.append(f"{who} finds no circle that can slide within the mesh")
    return slides


def _on_polylines(
    search: PolylineSearch, on_circles: dict[str, circles.Slide], found: Assessment
) -> None:
    """The critical surface of each method. A circle is a surface too, so the best ones compete."""
    section, missed = search.section, []
    for name, half_sine in polylines.METHODS.items():
        rivals = {
            method: search.judge(circles.chords(*own.arc, CIRCLE_PIECES), own.facing, half_sine)
            for method, own in on_circles.items()
            if method in ("bishop", "spencer")
        }
        bishop = found.factors.get("bishop", math.inf)
        slides = filter(None, [search.critical(half_sine, bishop), *rivals.values()])
        slide = min(slides, key=lambda own: own.factor, default=None)
        if slide and (slide.factor <= AGREEMENT * bishop or rivals["bishop"]):
            found.factors[name], found.surfaces[name] = (
                slide.factor,
                polylines.drawn(section, slide),
            )
        elif rivals:
            missed.append(name)
    if any(_is_cut_short(section, found, name) for name in found.surfaces):
        found.notes.append(
            "the critical slip surface follows a weak layer to a side of the mesh, so a longer "
            "slide may have a lower factor; extend the mesh on that side"
        )
    if missed:
        found.notes.append(
            f"the non-circular search by {' and by '.join(NAMES[name] for name in missed)} method "
            "is left out, since it has no admissible solution on the most dangerous slide, as is "
            "common on steep cohesive faces. Give a tension `crack`, or use strength reduction"
        )


def _is_cut_short(section: Section, found: Assessment, name: str) -> bool:
    """Whether a slide that no circle resembles ends at a side of the mesh."""
    ends, sides = np.array(found.surfaces[name])[[0, -1], 0], section.top[[0, -1]]
    near = AT_SIDE * np.ptp(ends)
    walled = sides[:, 1] - section.bottom[[0, -1], 1] > near
    unlike = found.factors[name] < UNLIKE * found.factors.get("bishop", math.inf)
    return bool(unlike and (walled & (np.abs(ends - sides[:, 0]) < near)).any())


def _on_surface(
    section: Section, points: tuple[tuple[float, float], ...], found: Assessment
) -> None:
    line = polylines.buried(polylines.stations(polylines.as_given(points), section.top))[0]
    for name, half_sine in polylines.METHODS.items():
        if (slide := polylines.judge(section, line, half_sine)) is None:
            found.notes.append(
                f"{NAMES[name]} method has no solution on the `surface`. Check that its weight "
                "drives it and that it cuts only soil that can fail; flatten a steep toe, and "
                "replace a steep head by a `crack`"
            )
            continue
        found.factors[name], found.surfaces[name] = slide.factor, polylines.drawn(section, slide)
        if not polylines.can_move(polylines.up_to_crack(section, line, slide.facing), slide.facing):
            doubt = "is too steep at an end, or has too great a hump, for a mass to slide along it"
        elif slide.trust != methods.SOUND:
            doubt = (
                "balances only with tension or reversed shear between slices, or a small m_alpha"
            )
        else:
            continue
        note = (
            f"the `surface` {doubt}, so its factor is doubtful. Smooth it, replace a steep head by "
            "a `crack`, or compare with strength reduction"
        )
        found.notes += [] if note in found.notes else [note]


def _ignored(system: System, loading: Loading, time: float, section: Section) -> list[str]:
    """A warning for each part of the case that slices cannot feel."""
    notes, mesh, dofs = [], system.problem.mesh, system.dofs
    near = ON_OUTLINE * (section.top[:, 1].max() - section.bottom[:, 1].min())

    def any_inside(nodes: np.ndarray) -> bool:
        x, y = mesh.points[nodes].T
        base = np.maximum(*(np.interp(x + side, *section.bottom.T) for side in (-near, near)))
        left, right = section.top[[0, -1], 0]
        return bool(((left + near < x) & (x < right - near) & (y > base + near)).any())

    if any_inside(dofs.node[loading.fixed[dofs.component[loading.fixed] < dofs.dim]]):
        notes.append("limit equilibrium ignores the boundaries that are held or moved inside the "
                     "mesh's base and sides; strength reduction counts them")  # fmt: skip
    loaded = [(faces, forces.any(axis=(1, 2))) for faces, forces in face_forces(loading, time)]
    loaded += [(f, f.elevation.min(axis=1) < level) for f, level in loading.water_levels(time)]
    if any(any_inside(f.nodes[on & np.isnan(spans(section.top, f)[:, 0]), 2]) for f, on in loaded):
        notes.append("limit equilibrium ignores the loads in hollows and under overhangs; "
                     "strength reduction counts them")  # fmt: skip
    strengths = [region.skeleton.strength(region.old.points) for region in system.active]
    if not section.crack_depth and any(
        s and s.cohesion and s.tension is not None for s in strengths
    ):
        notes.append("limit equilibrium ignores `tension`, so its factors may be too high; give a "
                     "`crack`, or use strength reduction, which counts it")  # fmt: skip
    return notes
