"""Maps as people have them, laid onto one grid: rasters, shapes and clouds of particles."""
