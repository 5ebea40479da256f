# The numeric bigmap_type codes count from 1 in this order.
const TYPES = (Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Float32, Float64)
const Supported = Union{TYPES...}

# Rows cross in blocks of about this many values, which bounds copies and Ctrl-C's delay.
const BLOCK_VALUES = 1 << 22

type_code(T::Type) = Int32(findfirst(==(T), TYPES))

as_number(value) = Float64(coalesce(value, NaN))

as_strided(values::StridedMatrix{<:Supported}) = values
as_strided(values::AbstractMatrix{<:Supported}) = Matrix(values)
as_strided(values::AbstractMatrix) = Matrix{Float64}(as_number.(values))

byte_stride(values, axis) = stride(values, axis) * sizeof(eltype(values))

function add_data(map::Map, path::AbstractString)
    check(ccall((:bigmap_add_file, libbigmap), Int32, (Ptr{Cvoid}, Cstring), map, path))
end

function add_data(map::Map, parent::Map)
    check(ccall((:bigmap_add_map, libbigmap), Int32, (Ptr{Cvoid}, Ptr{Cvoid}), map, parent))
end

add_data(map::Map, paths::AbstractVector{<:AbstractString}) = foreach(p -> add_data(map, p), paths)

function add_data(map::Map, data::AbstractMatrix)
    issparse(data) && return add_sparse(map, data)
    step = BLOCK_VALUES ÷ (size(data, 2) + 1) + 1
    for rows in Iterators.partition(1:size(data, 1), step)
        block = as_strided(view(data, rows, :))
        GC.@preserve block begin
            check(ccall((:bigmap_add_rows, libbigmap), Int32,
                        (Ptr{Cvoid}, Ptr{Cvoid}, Int32, Int64, Int64, Int64, Int64),
                        map, pointer(block), type_code(eltype(block)), size(block, 1),
                        size(block, 2), byte_stride(block, 1), byte_stride(block, 2)))
        end
    end
end

# The compressed columns of the transpose are the compressed rows.
function add_sparse(map::Map, data::AbstractMatrix)
    rows = SparseMatrixCSC{Float64,Int64}(copy(transpose(data)))
    add_entries(map, nonzeros(rows), rowvals(rows), rows.colptr, size(data, 2))
end

# `indices` and `starts` count from 1.
function add_entries(map::Map, values::Vector{Float64}, indices::Vector{Int64},
                     starts::Vector{Int64}, columns)
    check(ccall((:bigmap_add_sparse_rows, libbigmap), Int32,
                (Ptr{Cvoid}, Ptr{Cvoid}, Int32, Ptr{Cvoid}, Ptr{Cvoid}, Int32, Int64, Int64),
                map, values, type_code(Float64), indices .- 1, starts .- 1,
                type_code(Int64), length(starts) - 1, columns))
end

as_lists(values::AbstractMatrix) = collect(eachrow(values))
as_lists(values::AbstractVector) = values

# Each row's neighbours and their distances. An index below 1 stands for no neighbour.
function add_data(map::Map, pair::Tuple{AbstractArray,AbstractArray})
    indices, distances = as_lists(pair[1]), as_lists(pair[2])
    if length.(indices) != length.(distances) || !all(list -> eltype(list) <: Integer, indices)
        throw(ArgumentError("give neighbours as (indices, distances), of the same shape"))
    end
    values, ends, starts = Float64[], Int64[], Int64[1]
    for (list, lengths) in zip(indices, distances)
        append!(ends, list[list .>= 1])
        append!(values, lengths[list .>= 1])
        push!(starts, length(ends) + 1)
    end
    set_option(map, :input_kind, "neighbours")
    add_entries(map, values, ends, starts, length(indices))
end

as_strings(values) = String[string(value) for value in values]

function add_annotation(map::Map, name, values::AbstractVector{<:Union{Real,Missing}})
    check(ccall((:bigmap_add_number_annotation, libbigmap), Int32,
                (Ptr{Cvoid}, Cstring, Ptr{Float64}, Int64),
                map, string(name), Float64[as_number(v) for v in values], length(values)))
end

function add_annotation(map::Map, name, values::AbstractVector)
    texts = as_strings(values)
    GC.@preserve texts begin
        pointers = Ptr{UInt8}[ismissing(v) ? C_NULL : pointer(t) for (v, t) in zip(values, texts)]
        check(ccall((:bigmap_add_text_annotation, libbigmap), Int32,
                    (Ptr{Cvoid}, Cstring, Ptr{Ptr{UInt8}}, Int64),
                    map, string(name), pointers, length(pointers)))
    end
end

# Sets the options and adds the data, with `labels`, `batch` and `init` if they are arrays.
function add_input(map::Map, data; ids = nothing, column_names = nothing, annotations = (;),
                   labels = nothing, batch = nothing, init = nothing, options...)
    # Options come first: `scratch` says where the rows are copied, and a wrong one spares the copy.
    for (name, value) in options
        set_option(map, name, value)
    end
    set_option(map, :labels, labels isa AbstractVector ? "label" : labels)
    set_option(map, :batch, batch isa AbstractVector ? "batch" : batch)
    init isa AbstractMatrix || set_option(map, :init, init)
    add_data(map, data)
    if ids === nothing && data isa AbstractMatrix
        ids = 1:size(data, 1)  # The library would number rows from 0.
    elseif ids === nothing && data isa Tuple
        ids = 1:size(data[1], 1)
    end
    if column_names !== nothing
        check(ccall((:bigmap_set_column_names, libbigmap), Int32,
                    (Ptr{Cvoid}, Ptr{Ptr{UInt8}}, Int64),
                    map, as_strings(column_names), length(column_names)))
    end
    if ids !== nothing
        check(ccall((:bigmap_set_ids, libbigmap), Int32, (Ptr{Cvoid}, Ptr{Ptr{UInt8}}, Int64),
                    map, as_strings(ids), length(ids)))
    end
    for (name, values) in pairs(annotations)
        add_annotation(map, name, values)
    end
    labels isa AbstractVector && add_annotation(map, "label", Vector{Any}(labels))
    batch isa AbstractVector && add_annotation(map, "batch", Vector{Any}(batch))
    if init isa AbstractMatrix
        start = Matrix{Float64}(init)
        check(ccall((:bigmap_set_init, libbigmap), Int32,
                    (Ptr{Cvoid}, Ptr{Cvoid}, Int32, Int64, Int64, Int64, Int64),
                    map, start, type_code(Float64), size(start, 1), size(start, 2),
                    byte_stride(start, 1), byte_stride(start, 2)))
    end
    return nothing
end
