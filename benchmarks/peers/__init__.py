"""Problems posed alike to triphase and to other solvers."""
