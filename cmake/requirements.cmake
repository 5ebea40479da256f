# Names every missing package at once. Under pip nothing else tells the user what to install.
set(missing)
find_package(PkgConfig QUIET)
if(NOT PKG_CONFIG_FOUND)
  list(APPEND missing pkgconf)
endif()

# Each Debian package, and one of its headers.
set(headers
    libarmadillo-dev armadillo
    libblosc-dev blosc.h
    libboost-dev boost/version.hpp
    libcairo2-dev cairo/cairo.h
    libcli11-dev CLI/CLI.hpp
    libfast-float-dev fast_float/fast_float.h
    libfmt-dev fmt/core.h
    libfontconfig-dev fontconfig/fontconfig.h
    libhdf5-dev hdf5.h
    libhwy-dev hwy/highway.h
    libisal-dev isa-l/igzip_lib.h
    libopenblas-dev openblas_config.h
    libxxhash-dev xxhash.h
    libzstd-dev zstd.h
    nlohmann-json3-dev nlohmann/json.hpp
    zlib1g-dev zlib.h)
while(headers)
  list(POP_FRONT headers package header)
  unset(folder)
  find_path(folder ${header} PATH_SUFFIXES hdf5/serial openblas NO_CACHE)
  if(NOT folder)
    list(APPEND missing ${package})
  endif()
endwhile()

if(missing)
  list(JOIN missing " " missing)
  message(FATAL_ERROR "Building bigmap needs system packages that are missing. On Debian or "
                      "Ubuntu run this, and elsewhere install their equivalents:\n"
                      "  sudo apt-get install ${missing}")
endif()
