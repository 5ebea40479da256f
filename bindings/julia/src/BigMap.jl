"""
t-SNE maps and clusters of large tables, over the C library `libbigmap`.

Rows are points. Clusters are numbered from 0, as in the library's files and pictures.
"""
module BigMap

import Libdl
using SparseArrays: SparseMatrixCSC, issparse, nonzeros, rowvals

export bigmap, BigMapError

const libbigmap = "libbigmap.so.1"

function __init__()
    # Once the library is loaded from anywhere, calls find it by its soname.
    path = get(ENV, "BIGMAP_LIBRARY", libbigmap)
    if Libdl.dlopen(path; throw_error = false) === nothing
        error("BigMap cannot load $path; install bigmap, or set BIGMAP_LIBRARY to its library")
    end
end

include("handle.jl")
include("json.jl")
include("options.jl")
include("input.jl")
include("results.jl")
include("jobs.jl")

end
