def approximate_neighbours(points, depth, progress):
    raise NotImplementedError
