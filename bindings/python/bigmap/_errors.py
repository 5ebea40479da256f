"""An exception for each status of the C ABI."""


class Error(Exception):
    """Any failure that the library reports."""


class InputError(Error, ValueError):
    """The data, a path or an option cannot be used."""


class InUseError(Error):
    """Another job is writing the map."""


class DamagedError(Error):
    """The map file is damaged."""


class TooNewError(Error):
    """A later release wrote the map."""


class ResourceError(Error):
    """Memory, disk space or a permission is lacking."""


class CancelledError(Error):
    """`Map.cancel` stopped the job."""


class MapWarning(UserWarning):
    """A job went on, but its result may not be what was meant."""


BY_STATUS: dict[int, type[Error]] = {
    2: InputError,
    3: InUseError,
    4: DamagedError,
    5: TooNewError,
    6: ResourceError,
    7: CancelledError,
}
