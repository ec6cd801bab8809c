"""A temporary file of records, which stays in memory while it is small."""

from array import array

MOST_IN_MEMORY = 2**18  # bytes


class Spool:
    def __init__(self) -> None:
        import tempfile

        self._file = tempfile.SpooledTemporaryFile(MOST_IN_MEMORY)  # noqa: SIM115 (see `close`)
        self._ends = array("q", [0])

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, number: int) -> bytes:
        end = self._ends[number + 1]
        return self._file.read(end - self._file.seek(self._ends[number]))

    def append(self, record: bytes) -> None:
        try:
            self._file.seek(self._ends[-1])
            self._file.write(record)
            self._file.flush()
        except OSError as error:
            place = "the temporary copy of the sentences (TMPDIR says where it goes)"
            raise OSError(error.errno, error.strerror, place) from None
        self._ends.append(self._ends[-1] + len(record))

    def close(self) -> None:
        self._file.close()
