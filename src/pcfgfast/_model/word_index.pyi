from array import array

class WordIndex:
    def __init__(self, words: tuple[str, ...]) -> None: ...
    def numbers(
        self, sentences: list[list[str]]
    ) -> tuple[array[int], array[int], list[tuple[int, int]]]: ...
