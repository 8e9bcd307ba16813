"""The names that a notebook's cell sets and uses."""

import dis
from types import CodeType


def names_in(cell, *operations):
    """Return the notebook's names that a cell stores or loads, within its functions too."""
    blocks, names = [compile(cell.source, "cell", "exec")], set()
    for block in blocks:
        blocks += [constant for constant in block.co_consts if isinstance(constant, CodeType)]
        names |= {step.argval for step in dis.get_instructions(block) if step.opname in operations}
    return names


def names_set(cell):
    return names_in(cell, "STORE_NAME", "STORE_GLOBAL")


def names_used(cell):
    return names_in(cell, "LOAD_NAME", "LOAD_GLOBAL")
