"""One loop over the stages, for a mesh or a material point."""
