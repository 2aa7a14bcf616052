"""Two published laboratory studies, repeated, and the effect of the mesh."""
