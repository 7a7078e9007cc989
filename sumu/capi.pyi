# This module has a Cython interface only: see capi.pxd.
