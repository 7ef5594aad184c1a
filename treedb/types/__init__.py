"""For compilers: types from Python and JSON Schema, differences, subtyping and unification."""

from treedb.types.causes import Cause, Changes, Edit, changes
from treedb.types.diff_text import Step
from treedb.types.differences import Difference, diff
from treedb.types.python import from_python
from treedb.types.python_rules import python_subtyping
from treedb.types.renaming import canonical
from treedb.types.schema import from_json_schema, load_schemas
from treedb.types.subtyping import Mismatch, Subtyping
from treedb.types.unification import unify
from treedb.types.unions import flatten

__all__ = [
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
    "unify",
]
