"""Floating-point link measurements."""

from cubeshape.support.moved import keep_old_paths

keep_old_paths(__name__)
