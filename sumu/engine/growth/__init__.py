"""Pattern growth in each layout. _layout.pxd is the interface that the search calls."""
