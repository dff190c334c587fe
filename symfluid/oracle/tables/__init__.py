"""Reads tables as people save them: bytes, to lines, to cells, to points with a typed value."""
