"""
t-SNE maps and clusters of large tables, over the C library `libbigmap`.

Rows are points. Clusters are numbered from 0, as in the library's files and pictures.
"""
module BigMap

import Libdl
using SparseArrays: SparseMatrixCSC, issparse, nonzeros, rowvals

export bigmap, BigMapError

const libbigmap = "libbigmap.so.1"

# The library that is named; or else the system's, or the one beside the command, as in the tarball.
function library_paths()
    haskey(ENV, "BIGMAP_LIBRARY") && return [ENV["BIGMAP_LIBRARY"]]
    command = Sys.which("bigmap")
    command === nothing && return [libbigmap]
    return [libbigmap, joinpath(dirname(dirname(realpath(command))), "lib", libbigmap)]
end

function __init__()
    # Once the library is loaded from anywhere, calls find it by its soname.
    paths = library_paths()
    if all(path -> Libdl.dlopen(path; throw_error = false) === nothing, paths)
        error("BigMap cannot load $(join(paths, " or ")); unpack bigmap's tarball and put its " *
              "folder bin on the PATH, or set BIGMAP_LIBRARY to the library")
    end
end

include("handle.jl")
include("json.jl")
include("options.jl")
include("input.jl")
include("results.jl")
include("jobs.jl")

end
