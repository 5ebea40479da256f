"""Usage: bundle.py TOOLS PREFIX

Makes an installed PREFIX self-contained: copies the libraries that it needs from the conda
environment TOOLS to beside the worker, with the font and every licence.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

from elftools.elf.elffile import ELFFile

TOOLS, PREFIX = (Path(argument).resolve() for argument in sys.argv[1:])
BESIDE_WORKER = PREFIX / "libexec" / "bigmap"

# Every Linux has these two. conda-forge's would hide them from Arrow and from the host.
OF_THE_SYSTEM = {"libstdc++.so.6", "libgcc_s.so.1"}
# Packages whose code is compiled in, so that no copied file leads to their licences.
COMPILED_IN = "armadillo cli11 fast_float libboost-headers libstdcxx nlohmann_json xxhash"
# Packages whose licence lies in another.
LICENSED_BY = {"libfreetype6": "freetype"}

# The system's fonts serve for the letters that ours lacks.
FONT_SETTINGS = """<fontconfig>
  <dir prefix="relative">.</dir>
  <dir>/usr/share/fonts</dir>
  <dir>/usr/local/share/fonts</dir>
  <dir prefix="xdg">fonts</dir>
  <cachedir prefix="xdg">bigmap/fontconfig</cachedir>
</fontconfig>
"""


def patchelf(*arguments):
    return subprocess.check_output(["patchelf", *arguments], text=True).split()


def private_name(library):
    """One that the loader cannot take for a library of the system, or the other way round."""
    return library.replace(".so", "-bigmap.so", 1)


def forget_tools(path):
    """conda writes its prefix into default paths. Without it they are the system's usual ones."""
    prefix = bytes(TOOLS)

    def without_prefix(text):
        return text[0].replace(prefix, b"").ljust(len(text[0]), b"\0")

    path.write_bytes(re.sub(re.escape(prefix) + rb"[^\0]*", without_prefix, path.read_bytes()))


def carry(library, copied):
    """Copies a library and all that it needs, and notes their origins in `copied`."""
    origin, copy = TOOLS / "lib" / library, BESIDE_WORKER / private_name(library)
    if origin not in copied:
        copied.add(origin)
        subprocess.run(["x86_64-conda-linux-gnu-strip", "-o", copy, origin], check=True)
        forget_tools(copy)
        patchelf("--set-soname", copy.name, copy)
        link_to_copies(copy, copied)
    return copy.name


def link_to_copies(path, copied, run_path="$ORIGIN"):
    for library in patchelf("--print-needed", path):
        if library not in OF_THE_SYSTEM and (TOOLS / "lib" / library).exists():
            patchelf("--replace-needed", library, carry(library, copied), path)
    # Unlike the newer kind of run path, this one goes before a cluster's LD_LIBRARY_PATH.
    patchelf("--force-rpath", "--set-rpath", run_path, path)


def spare_the_systems_libgcc(path, copied):
    """Highway takes one function from the libgcc of GCC 12. It gets that from a copy, and asks of
    the system's libgcc only the oldest version that it names."""
    patchelf("--clear-symbol-version", "__extendhfdf2", path)
    patchelf("--add-needed", carry("libgcc_s.so.1", copied), path)
    content = bytearray(path.read_bytes())
    with path.open("rb") as file:
        section = ELFFile(file).get_section_by_name(".gnu.version_r")
        place, places = section["sh_offset"], {}
        for library, versions in section.iter_versions():
            entry = place + library["vn_aux"]
            for version in versions:
                places[version.name] = entry
                entry += version["vna_next"]
            place += library["vn_next"]
    new, old = places["GCC_12.0.0"], places["GCC_3.4"]
    for field in (0, 8):  # The hash of a version's name, and the name.
        content[new + field : new + field + 4] = content[old + field : old + field + 4]
    path.write_bytes(content)


def add_font(copied):
    (folder := BESIDE_WORKER / "fonts").mkdir()
    (folder / "fonts.conf").write_text(FONT_SETTINGS)
    for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
        shutil.copy(TOOLS / "fonts" / name, folder)
        copied.add(TOOLS / "fonts" / name)


def add_licences(copied):
    folder = PREFIX / "share" / "doc" / "bigmap" / "third-party"
    index = "Built with these packages of conda-forge, whose recipes name their sources.\n\n"
    records = [json.loads(path.read_text()) for path in TOOLS.glob("conda-meta/*.json")]
    packages = {record["name"]: record for record in records}
    for name, package in sorted(packages.items()):
        files = [TOOLS / file for file in package["files"]]
        if name not in COMPILED_IN.split() and copied.isdisjoint(files):
            continue
        unpacked = Path(packages[LICENSED_BY.get(name, name)]["extracted_package_dir"])
        texts = list(unpacked.glob("info/licenses/**/*"))
        texts += [file for file in files if "licenses" in file.relative_to(TOOLS).parts]
        if not texts:
            sys.exit(
                f"{name} has no licence to pass on; if its cache is gone, remove build-package"
            )
        (folder / name).mkdir(parents=True)
        for text in filter(Path.is_file, texts):
            shutil.copy(text, folder / name)
        index += f"{name} {package['version']} ({package['build']}): {package['license']}\n"
    (folder / "README").write_text(index)


def main():
    copied = set()
    for name in ("bigmap-worker", "bigmap-arrow.so"):
        link_to_copies(BESIDE_WORKER / name, copied)
    spare_the_systems_libgcc(BESIDE_WORKER / private_name("libhwy.so.1"), copied)
    for path in (PREFIX / "lib" / "libbigmap.so.1", PREFIX / "bin" / "bigmap"):
        link_to_copies(path.resolve(), copied, "$ORIGIN/../lib:$ORIGIN/../libexec/bigmap")
    add_font(copied)
    add_licences(copied)


main()
