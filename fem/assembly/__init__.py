"""The residual and the Jacobian of the coupled equations on a mesh."""
