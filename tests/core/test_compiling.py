from rmsystem.core.compiling import compiled


def test_code_is_compiled_where_it_cannot_be_cached():
    """Numba finds no folder for a function with no file, as for one in a read-only install."""
    assert compiled(eval("lambda x: 2 * x"))(21) == 42
