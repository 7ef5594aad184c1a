"""For compilers: types from Python and JSON Schema, their differences, and subtyping."""

from treedb.types.diff_text import Step
from treedb.types.differences import Difference, diff
from treedb.types.python import from_python
from treedb.types.schema import from_json_schema, load_schemas
from treedb.types.subtyping import Mismatch, Subtyping

__all__ = [
    "Difference",
    "Mismatch",
    "Step",
    "Subtyping",
    "diff",
    "from_json_schema",
    "from_python",
    "load_schemas",
]
