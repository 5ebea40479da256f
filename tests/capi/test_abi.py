"""What the library exports and links, and that each binding declares it as the header does."""

import ctypes
import os
import re
import shutil
import subprocess
import tomllib

import pytest
import tree_sitter
import tree_sitter_julia

from bigmap import _errors, _library
from conftest import BUILD, HAS_JULIA, ROOT, RUN_JULIA

HEADER = ROOT / "include" / "bigmap.h"
LIBRARY = BUILD / "lib" / "libbigmap.so"
JULIA = ROOT / "bindings" / "julia"

# What may stand for each C type, without its const, in Julia and in ctypes.
JULIA_TYPES = {
    "void": {"Cvoid"},
    "int32_t": {"Int32"},
    "int64_t": {"Int64"},
    "double": {"Float64"},
    "void*": {"Ptr{Cvoid}"},
    "void**": {"Ptr{Ptr{Cvoid}}"},
    "char*": {"Cstring", "Ptr{UInt8}"},
    "char**": {"Ptr{Ptr{UInt8}}"},
    "int32_t*": {"Ptr{Int32}"},
    "int64_t*": {"Ptr{Int64}"},
    "double*": {"Ptr{Float64}"},
}
CTYPES = {
    "void": None,
    "int32_t": ctypes.c_int32,
    "int64_t": ctypes.c_int64,
    "double": ctypes.c_double,
    "void*": ctypes.c_void_p,
    "char*": ctypes.c_char_p,
}


def output(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def header_code():
    return re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.S)


def declared():
    """Each function's result type, then those of its arguments."""
    code = re.sub(r"\bconst\b", "", header_code())
    code = re.sub(r"\bbigmap_(status|type)\b", "int32_t", code).replace("bigmap_map", "void")
    return {
        name: [
            kind.replace(" ", "")
            for kind in [result, *re.findall(r"(\w+[* ]+)\w+\s*(?:,|$)", arguments)]
        ]
        for result, name, arguments in re.findall(r"(\w+\*?) (bigmap_\w+)\(([^)]*)\);", code)
    }


def constants(first, last):
    """The names of one of the header's enumerations, which must count from 1."""
    values = dict(re.findall(r"BIGMAP_(\w+) = (\d+)", header_code()))
    names = list(values)[list(values).index(first) : list(values).index(last) + 1]
    assert [int(values[name]) for name in names] == list(range(1, len(names) + 1))
    return [name.lower() for name in names]


def test_the_library_exports_the_listed_symbols_which_the_header_declares():
    listed = (ROOT / "tests" / "capi" / "symbols.txt").read_text().split()
    exported = output("nm", "-D", "--defined-only", "--just-symbols", LIBRARY).split()
    assert sorted(exported) == listed == sorted(declared())


def test_the_library_links_no_numerical_or_format_library():
    linked = output("ldd", LIBRARY)
    assert "libc.so" in linked
    assert not re.findall(r"^\s*lib\S*(?:blas|lapack|hdf5|cairo|mpi)\S*", linked, flags=re.M)


@pytest.mark.parametrize("language", [("cc", "-xc", "-std=c99"), ("c++", "-xc++", "-std=c++11")])
def test_the_header_compiles_alone_under_strict_warnings(language):
    warnings = "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wundef -Wredundant-decls -Werror"
    own = "-Wstrict-prototypes" if language[0] == "cc" else "-Wold-style-cast"
    assert output(*language, *warnings.split(), own, "-fsyntax-only", HEADER) == ""


def test_the_example_program_finds_its_three_groups():
    clusters = [line.split(",")[2] for line in output(BUILD / "bin" / "example").splitlines()]
    assert sorted(clusters[:3]) == ["0", "1", "2"] and clusters == clusters[:3] * 100


def test_every_package_has_the_projects_version():
    version = re.search(r"bigmap VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == version
    assert tomllib.loads((JULIA / "Project.toml").read_text())["version"] == version
    assert f"\nVersion: {version}\n" in (ROOT / "bindings" / "r" / "DESCRIPTION").read_text()


def test_python_declares_functions_and_types_as_the_header_does():
    def as_ctype(kind):
        return CTYPES[kind] if kind in CTYPES else ctypes.POINTER(CTYPES[kind[:-1]])

    header = declared()
    checked = {name: (ctypes.c_int32, types) for name, types in _library.CHECKED.items()}
    for name, (result, arguments) in (checked | _library.PLAIN).items():
        assert [result, *arguments] == list(map(as_ctype, header[f"bigmap_{name}"])), name
    assert [dtype.name for dtype in _library.DTYPES] == constants("INT8", "FLOAT64")


def test_pythons_exceptions_and_rs_classes_follow_the_headers_statuses():
    statuses = constants("BAD_CALL", "FAILED")
    assert {statuses[code - 1]: error.__name__ for code, error in _errors.BY_STATUS.items()} == {
        "bad_input": "InputError",
        "in_use": "InUseError",
        "damaged": "DamagedError",
        "too_new": "TooNewError",
        "no_resources": "ResourceError",
        "cancelled": "CancelledError",
    }
    source = (ROOT / "bindings" / "r" / "R" / "handle.R").read_text()
    assert re.findall(r"\w+", re.search(r"kinds <- c\((.*?)\)", source, re.S)[1]) == statuses


def julia_nodes(path):
    parser = tree_sitter.Parser(tree_sitter.Language(tree_sitter_julia.language()))
    nodes = [parser.parse(path.read_bytes()).root_node]
    for node in nodes:
        nodes.extend(node.children)
    return nodes


@pytest.mark.parametrize("path", sorted(JULIA.rglob("*.jl")), ids=lambda path: path.name)
def test_julia_source_parses(path):
    assert [node.start_point for node in julia_nodes(path) if node.has_error] == []


def test_every_julia_ccall_matches_the_header():
    header, sources = declared(), list((JULIA / "src").glob("*.jl"))
    calls = [
        node.children[1].named_children
        for path in sources
        for node in julia_nodes(path)
        if node.type == "call_expression" and node.children[0].text == b"ccall"
    ]
    assert len(calls) == sum(path.read_text().count("ccall") for path in sources) > 0
    for function, result, arguments, *values in calls:
        name = re.fullmatch(r"\(:(\w+), libbigmap\)", function.text.decode())[1]
        types = [node.text.decode() for node in [result, *arguments.named_children]]
        assert arguments.type == "tuple_expression", name
        assert len(values) + 1 == len(types) == len(header[name]), name
        for julia, c in zip(types, header[name], strict=True):
            assert julia in JULIA_TYPES[c], name


def test_julia_numbers_types_and_statuses_as_the_header_does():
    source = "".join(path.read_text() for path in (JULIA / "src").glob("*.jl"))

    def members(name):
        return re.findall(r"\w+", re.search(rf"const {name} =\s+\((.*?)\)", source)[1].lower())

    assert members("TYPES") == constants("INT8", "FLOAT64")
    assert members("STATUSES") == constants("BAD_CALL", "FAILED")


@pytest.mark.slow
@pytest.mark.skipif(not HAS_JULIA, reason="Julia is not installed")
def test_the_julia_package_passes_its_own_tests(tmp_path):
    shutil.copytree(JULIA, project := tmp_path / "BigMap")
    # Pkg.test would fetch the registry, which the package does not need.
    command = [*RUN_JULIA, f"--project={project}", project / "test" / "runtests.jl"]
    # The package finds the library beside the command.
    environment = os.environ | {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}
    del environment["BIGMAP_LIBRARY"]
    assert subprocess.run(command, env=environment).returncode == 0
