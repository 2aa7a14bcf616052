"""Every verification case, in the order of the page."""

from collections.abc import Callable

from benchmarks.verification import (
    error_bars,
    finite_strain,
    laboratory,
    levee_checks,
    open_water,
    opengeosys,
    plasticity,
    published_slopes,
    saturated,
    sections,
    shear_bands,
    slopes,
    unsaturated,
)
from benchmarks.verification.outcome import Outcome

CASES: dict[str, Callable[[bool], Outcome]] = {
    case.__name__: case
    for case in (
        saturated.terzaghi,
        saturated.mandel,
        saturated.cryer,
        unsaturated.gardner,
        unsaturated.fredlund_hasan,
        unsaturated.boyle_henry,
        plasticity.barcelona,
        plasticity.code_aster,
        plasticity.triaxial,
        plasticity.prandtl,
        sections.matsuoka_nakai,
        sections.undrained_footing,
        sections.structure,
        shear_bands.simple_shear_band,
        shear_bands.inclined_band,
        finite_strain.closed_forms,
        finite_strain.fox_pu,
        opengeosys.drainage,
        opengeosys.footing,
        opengeosys.rain,
        unsaturated.vauclin,
        unsaturated.liakopoulos,
        open_water.vanderborght,
        open_water.kochina,
        laboratory.oedometers,
        laboratory.barron,
        laboratory.moulds,
        laboratory.triaxials,
        laboratory.shearing,
        laboratory.tools,
        slopes.fredlund_krahn,
        slopes.strength_reduction,
        slopes.infinite_slope,
        published_slopes.acads,
        published_slopes.griffiths_lane,
        published_slopes.morgenstern,
        levee_checks.reduction_options,
        levee_checks.undrained_safety,
        levee_checks.seepage,
        open_water.rahardjo,
        open_water.huang_jia,
        error_bars.converge,
        error_bars.mesh_warning,
    )
}
