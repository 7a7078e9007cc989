"""Given patterns on a whole database: their chains, their scores and their measures.

The parts are compiled as one module, since each would need the same code to extend a chain.
"""
include "_index.pxi"
include "_cursor.pxi"
include "_scoring.pxi"
include "_groups.pxi"
