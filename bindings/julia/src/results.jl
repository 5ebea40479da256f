const TEXT = 11

"What `bigmap info --json` gives: rows, columns, finished, clusters, options and more."
function info(map::Map)
    text = strings() do buffer, capacity, needed
        ccall((:bigmap_info, libbigmap), Int32,
              (Ptr{Cvoid}, Cstring, Ptr{UInt8}, Int64, Ptr{Int64}),
              map, C_NULL, buffer, capacity, needed)
    end
    return parse_json(only(text))
end

function result(map::Map)
    text = strings() do buffer, capacity, needed
        ccall((:bigmap_result, libbigmap), Int32,
              (Ptr{Cvoid}, Cstring, Ptr{UInt8}, Int64, Ptr{Int64}),
              map, C_NULL, buffer, capacity, needed)
    end
    return parse_json(only(text))
end

"The column names of `:data` or of a table."
function column_names(map::Map, array)
    return strings() do buffer, capacity, needed
        ccall((:bigmap_read_column_names, libbigmap), Int32,
              (Ptr{Cvoid}, Cstring, Ptr{UInt8}, Int64, Ptr{Int64}),
              map, string(array), buffer, capacity, needed)
    end
end

"A copy of an array, as in `map[:embedding]`. One with a value for each row is a vector."
function Base.getindex(map::Map, array::Union{Symbol,AbstractString})
    name = string(array)
    code, rows, columns = Ref{Int32}(0), Ref{Int64}(0), Ref{Int64}(0)
    check(ccall((:bigmap_shape, libbigmap), Int32,
                (Ptr{Cvoid}, Cstring, Ptr{Int32}, Ptr{Int64}, Ptr{Int64}),
                map, name, code, rows, columns))
    if code[] == TEXT
        return strings() do buffer, capacity, needed
            ccall((:bigmap_read_text, libbigmap), Int32,
                  (Ptr{Cvoid}, Cstring, Int64, Int64, Ptr{UInt8}, Int64, Ptr{Int64}),
                  map, name, 0, rows[], buffer, capacity, needed)
        end
    end
    values = Matrix{TYPES[code[]]}(undef, rows[], columns[])
    check(ccall((:bigmap_read, libbigmap), Int32,
                (Ptr{Cvoid}, Cstring, Int64, Int64, Ptr{Cvoid}, Int32, Int64, Int64),
                map, name, 0, rows[], values, code[], byte_stride(values, 1),
                byte_stride(values, 2)))
    return columns[] == 1 && !(name in ("data", "prepared")) ? vec(values) : values
end

function Base.show(io::IO, map::Map)
    map.pointer == C_NULL && return print(io, "BigMap.Map, closed")
    facts = info(map)
    state = facts["finished"] ? string(facts["clusters"], " clusters") : "unfinished"
    print(io, "BigMap.Map of ", facts["rows"], " rows, ", state)
end
