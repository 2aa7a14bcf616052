"""What critical-state laws share: pressure-dependent elasticity, subloading and the return.

A law supplies the soil's constants and the size of its yield surface at the end of the step,
before hardening. `point.integrate` gives back the stress, the hardening and the tangents.
"""
