# Reads the library's JSON, which is always well formed, so that the package needs no other.

const JSON_TOKEN = r"\"(?:[^\"\\]++|\\.)*+\"|[\[\]{}]|[^\s\[\]{},:\"]+"
const JSON_ESCAPES = Dict('b' => '\b', 'f' => '\f', 'n' => '\n', 'r' => '\r', 't' => '\t')
const JSON_WORDS = Dict("true" => true, "false" => false, "null" => nothing)

# The library escapes only ASCII.
function json_unescape(escape)
    escape[2] == 'u' && return Char(parse(UInt16, escape[3:end]; base = 16))
    return get(JSON_ESCAPES, escape[2], escape[2])
end

function json_value(token, next)
    if token == "[" || token == "{"
        items = Any[]
        while (inner = next()) != "]" && inner != "}"
            push!(items, json_value(inner, next))
        end
        return token == "[" ? items : Dict{String,Any}(zip(items[1:2:end], items[2:2:end]))
    end
    startswith(token, '"') &&
        return replace(chop(token; head = 1), r"\\(?:u....|.)" => json_unescape)
    haskey(JSON_WORDS, token) && return JSON_WORDS[token]
    return @something tryparse(Int64, token) parse(Float64, token)
end

function parse_json(text::String)
    tokens = Iterators.Stateful(eachmatch(JSON_TOKEN, text))
    next() = popfirst!(tokens).match
    return json_value(next(), next)
end
