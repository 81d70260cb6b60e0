"""What the compiled route solvers share. Places are complex numbers here: x + iy, in metres of the grid frame."""
