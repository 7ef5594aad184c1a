"""For compilers: types from Python and JSON Schema, differences, subtyping and unification."""

from treedb.types.binders import Binders
from treedb.types.changes.causes import Cause, Changes, Edit, changes
from treedb.types.changes.differences import Difference, diff
from treedb.types.python import from_python, python_variable
from treedb.types.schema import from_json_schema, load_schemas
from treedb.types.short_text import Step
from treedb.types.subtyping.python_rules import python_subtyping
from treedb.types.subtyping.relation import Mismatch, Subtyping
from treedb.types.subtyping.unions import flatten
from treedb.types.unification.renaming import canonical
from treedb.types.unification.unifier import unify

__all__ = [
    "Binders",
    "Cause",
    "Changes",
    "Difference",
    "Edit",
    "Mismatch",
    "Step",
    "Subtyping",
    "canonical",
    "changes",
    "diff",
    "flatten",
    "from_json_schema",
    "from_python",
    "load_schemas",
    "python_subtyping",
    "python_variable",
    "unify",
]
