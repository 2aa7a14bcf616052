"""An independent solution of compaction, soaking and shear, and triphase's agreement with it.

`skeleton` and `solver` import nothing from triphase, and use other methods: explicit integration
of the stress, cell-centred finite volumes, and a Jacobian taken by differences.
"""
