from treedb.graph.index cimport Index
from treedb.store.engine.working_set cimport WorkingSet

cdef Index descend(WorkingSet held, object roots, long long floor, long long stop, object barred)
