const WARNING = 1

# How long the library keeps control, and so how late Julia may see Ctrl-C.
const SLICE_SECONDS = 0.1

draw_line(text) = print(stderr, "\r", rpad(text, 52), "\r")

function draw_progress(map::Map)
    stage, fraction = Ref{Ptr{UInt8}}(C_NULL), Ref{Float64}(0.0)
    check(ccall((:bigmap_progress, libbigmap), Int32,
                (Ptr{Cvoid}, Ptr{Ptr{UInt8}}, Ptr{Float64}, Ptr{Float64}),
                map, stage, fraction, C_NULL))
    bar = rpad("#"^round(Int, 30 * fraction[]), 30, '.')
    percent = round(Int, 100 * fraction[])
    draw_line(string(rpad(unsafe_string(stage[]), 12), " [", bar, "] ", percent, "%"))
end

function tell_messages(map::Map, progress::Bool)
    count, level = Ref{Int64}(0), Ref{Int32}(0)
    check(ccall((:bigmap_message_count, libbigmap), Int32, (Ptr{Cvoid}, Ptr{Int64}), map, count))
    while map.messages_told < count[]
        text = strings() do buffer, capacity, needed
            ccall((:bigmap_message, libbigmap), Int32,
                  (Ptr{Cvoid}, Int64, Ptr{Int32}, Ptr{UInt8}, Int64, Ptr{Int64}),
                  map, map.messages_told, level, buffer, capacity, needed)
        end
        map.messages_told += 1
        progress && draw_line("")
        if level[] == WARNING
            @warn only(text)
        elseif progress
            @info only(text)
        end
    end
end

# Runs the job that `start` begins. Any exception, Ctrl-C included, first has it commit and stop.
function run_job(start, map::Map; progress::Bool = isinteractive(), options...)
    given = Symbol[]
    try
        for (name, value) in options
            set_option(map, name, value)
            push!(given, name)
        end
        check(start())
        more = Ref{Int32}(1)
        while more[] != 0
            check(ccall((:bigmap_advance, libbigmap), Int32, (Ptr{Cvoid}, Float64, Ptr{Int32}),
                        map, SLICE_SECONDS, more))
            tell_messages(map, progress)
            progress && draw_progress(map)
            yield()
        end
    catch
        ccall((:bigmap_cancel, libbigmap), Cvoid, (Ptr{Cvoid},), map)
        ccall((:bigmap_wait, libbigmap), Int32, (Ptr{Cvoid},), map)
        rethrow()
    finally
        foreach(name -> set_option(map, name, nothing), given)
        progress && draw_line("")
    end
    return map
end

"""
    bigmap(data; path, ids, column_names, annotations, progress, options...)

Map and cluster the rows of a matrix, dense or sparse, of one or more files, or of another map.
Without a `path` the map has no name, and goes with the object. `labels`, `batch` and `init` may be
arrays. Each row's neighbours may come as `(indices, distances)`: matrices, or vectors of vectors.
"""
function bigmap(data; path = nothing, progress::Bool = isinteractive(), options...)
    map = create(path)
    add_input(map, data; options...)
    return resume!(map; progress = progress)
end

"Finish the run. On a finished map, `steps` or `rounds` adds that many more."
function resume!(map::Map; options...)
    return run_job(map; options...) do
        ccall((:bigmap_start_run, libbigmap), Int32, (Ptr{Cvoid},), map)
    end
end

"Cluster again, as in `cluster!(map; clusters = 10)`. The positions stay."
function cluster!(map::Map; options...)
    return run_job(map; options...) do
        ccall((:bigmap_start_cluster, libbigmap), Int32, (Ptr{Cvoid},), map)
    end
end

"Name clusters, as in `name!(map, 0 => \"T cells\")`. `missing` takes a name away."
function name!(map::Map, pairs::Pair...; options...)
    clusters = Int32[first(pair) for pair in pairs]
    texts = as_strings(coalesce(last(pair), "") for pair in pairs)
    return run_job(map; options...) do
        ccall((:bigmap_start_name, libbigmap), Int32,
              (Ptr{Cvoid}, Ptr{Int32}, Ptr{Ptr{UInt8}}, Int64), map, clusters, texts, length(texts))
    end
end

name!(map::Map, pairs::AbstractDict; options...) = name!(map, pairs...; options...)

"`:markers`, `:medians`, `:abundance`, `:summary` or `:names`, as `name => column` pairs in order."
function table(map::Map, name; options...)
    run_job(map; options...) do
        ccall((:bigmap_start_table, libbigmap), Int32, (Ptr{Cvoid}, Cstring), map, string(name))
    end
    found = result(map)
    element(type) = type == "text" ? String : startswith(type, "float") ? Float64 : Int64
    return Pair{String,Vector}[title => element(type)[something(cell, NaN) for cell in cells]
        for (title, type, cells) in zip(found["columns"], found["types"], found["values"])]
end

"Place new rows on `map`. The result has `:embedding`, `:clusters` and `:basins`."
function transform(map::Map, data; progress::Bool = isinteractive(), options...)
    rows = create(nothing)
    add_input(rows, data; options...)
    return run_job(rows; progress = progress) do
        ccall((:bigmap_start_transform, libbigmap), Int32, (Ptr{Cvoid}, Ptr{Cvoid}), rows, map)
    end
end

"The quality figures of `bigmap assess --json`."
function assess(map::Map; options...)
    run_job(map; options...) do
        ccall((:bigmap_start_assess, libbigmap), Int32, (Ptr{Cvoid},), map)
    end
    return result(map)
end

"Write an array or a table in the format that the extension of `path` names."
function export_array(path::AbstractString, map::Map, array = :points; options...)
    run_job(map; options...) do
        ccall((:bigmap_start_export, libbigmap), Int32, (Ptr{Cvoid}, Cstring, Cstring),
              map, string(array), path)
    end
    return path
end

"Draw a picture as .png, .svg or .pdf."
function plot(path::AbstractString, map::Map, kind = :map; options...)
    run_job(map; options...) do
        ccall((:bigmap_start_plot, libbigmap), Int32, (Ptr{Cvoid}, Cstring, Cstring),
              map, string(kind), path)
    end
    return path
end

"Write the interactive page."
function report(path::AbstractString, map::Map; options...)
    run_job(map; options...) do
        ccall((:bigmap_start_report, libbigmap), Int32, (Ptr{Cvoid}, Cstring), map, path)
    end
    return path
end
