"""Models: how they are read, compiled and displayed."""
