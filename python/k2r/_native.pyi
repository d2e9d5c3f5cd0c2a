from collections.abc import Callable, Sequence

def run(
    name: str,
    operands: Sequence[bytes],
    options: Sequence[bytes],
    progress: Callable[[float], object] | None,
) -> tuple[str, str, list[str]]: ...
def version() -> str: ...
def register_drivers() -> None: ...
