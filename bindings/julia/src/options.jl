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
