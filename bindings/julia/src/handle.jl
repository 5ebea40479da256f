const STATUSES =
    (:bad_call, :bad_input, :in_use, :damaged, :too_new, :no_resources, :cancelled, :failed)

"A failure that the library reports. `status` is a symbol such as `:bad_input`."
struct BigMapError <: Exception
    status::Symbol
    message::String
end

Base.showerror(io::IO, failure::BigMapError) = print(io, "BigMapError: ", failure.message)

# The message belongs to the thread, so nothing that can yield may come between a call and this.
function check(status::Int32)
    status == 0 && return nothing
    message = unsafe_string(ccall((:bigmap_error, libbigmap), Cstring, ()))
    throw(BigMapError(get(STATUSES, status, :failed), message))
end

"A map. One task at a time may use it."
mutable struct Map
    pointer::Ptr{Cvoid}
    messages_told::Int64
    Map(pointer::Ptr{Cvoid}) = finalizer(close, new(pointer, 0))
end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, map::Map) = map.pointer

function Base.close(map::Map)
    ccall((:bigmap_close, libbigmap), Cvoid, (Ptr{Cvoid},), map)
    map.pointer = C_NULL
    return nothing
end

function create(path)
    handle = Ref{Ptr{Cvoid}}(C_NULL)
    check(ccall((:bigmap_create, libbigmap), Int32, (Cstring, Ptr{Ptr{Cvoid}}),
                something(path, C_NULL), handle))
    return Map(handle[])
end

"Open a stored map, even one that is being written."
function load(path::AbstractString)
    handle = Ref{Ptr{Cvoid}}(C_NULL)
    check(ccall((:bigmap_open, libbigmap), Int32, (Cstring, Ptr{Ptr{Cvoid}}), path, handle))
    map = Map(handle[])
    tell_messages(map, false)
    return map
end

"Write a copy of the map, in place of any file at `path`."
function save(path::AbstractString, map::Map)
    check(ccall((:bigmap_save, libbigmap), Int32, (Ptr{Cvoid}, Cstring), map, path))
end

# The strings from a call that takes (buffer, capacity, length).
function strings(call)
    needed = Ref{Int64}(0)
    check(call(C_NULL, 0, needed))
    buffer = Vector{UInt8}(undef, needed[])
    check(call(buffer, length(buffer), needed))
    return String.(split(String(buffer), '\0')[1:(end - 1)])
end
