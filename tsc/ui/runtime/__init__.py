"""What the server does beyond any one run of a page: the cache, background work and uploads."""
