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
    return Map(handle[])
end

"Write a copy of the map, in place of any file at `path`."
function save(path::AbstractString, map::Map)
    check(ccall((:bigmap_save, libbigmap), Int32, (Ptr{Cvoid}, Cstring), map, path))
end

"The library's options, each a named tuple."
function options()
    fields = (:name, :type, :range, :default, :group, :jobs, :help)
    count = ccall((:bigmap_option_count, libbigmap), Int32, ())
    return [NamedTuple{fields}(option_field.(index, fields)) for index in 0:(count - 1)]
end

function option_field(index, field::Symbol)
    text = unsafe_string(ccall((:bigmap_option_field, libbigmap), Cstring, (Int32, Cstring),
                               index, String(field)))
    return field == :name ? replace(text, '-' => '_') : text
end

# An option's value as it would be typed on the command line.
as_text(value) = string(value)
as_text(value::AbstractFloat) = string(isinteger(value) ? BigInt(value) : Float64(value))
as_text(value::Pair) = string(first(value), "=", as_text(last(value)))
as_text(values::Union{AbstractVector,AbstractDict,Tuple}) = join((as_text(v) for v in values), ",")

function set_option(map::Map, name, value)
    text = value === nothing ? C_NULL : as_text(value)
    check(ccall((:bigmap_set, libbigmap), Int32, (Ptr{Cvoid}, Cstring, Cstring),
                map, String(name), text))
end

# The strings from a call that takes (buffer, capacity, length).
function strings(call)
    needed = Ref{Int64}(0)
    check(call(C_NULL, 0, needed))
    buffer = Vector{UInt8}(undef, needed[])
    check(call(buffer, length(buffer), needed))
    return String.(split(String(buffer), '\0')[1:(end - 1)])
end
