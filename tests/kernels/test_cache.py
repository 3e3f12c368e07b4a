"""The cache gives a kernel its own machine code, or none."""

import ctypes
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numba.core.codegen import CPUCodegen

from fastwit_kernels import caching
from fastwit_kernels.jit import kernel
from modes import MODES, mode, needs_modes

pytestmark = pytest.mark.filterwarnings("error")


def doubled(x):
    return 2 * x[0]


def tripled(x):
    return 3 * x[0]


USES = [(doubled, 1, 2), (doubled, 1.5, 3.0), (tripled, 1, 3)]


def is_loaded(function, number, expected):
    """Uses a kernel as a new process would, checks its answer, and tells where it came from."""
    caching._folders.cache_clear()
    compiled = kernel(function)
    assert compiled(np.array([number])) == expected
    return bool(compiled.stats.cache_hits)


def loaded():
    return [is_loaded(*use) for use in USES]


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


@pytest.fixture(autouse=True)
def empty_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setattr(caching, "_PACKAGE", tmp_path / "package")
    monkeypatch.setattr(caching, "user_cache_dir", lambda *_: tmp_path / "home")
    monkeypatch.setattr(caching.KernelCache, "_has_sound_constants", True)
    yield
    caching._folders.cache_clear()


def test_a_file_under_another_name_is_not_loaded(tmp_path):
    assert not any(loaded())
    contents = [path.read_bytes() for path in files_in(tmp_path)]
    for path, content in zip(files_in(tmp_path), contents[1:] + contents[:1], strict=True):
        path.write_bytes(content)
    assert not any(loaded())
    assert all(loaded())


@pytest.mark.parametrize("other", ["processor", "numba"])
def test_a_file_of_another_processor_or_numba_is_not_loaded(other, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        if other == "processor":
            patch.setattr(CPUCodegen, "magic_tuple", lambda _: ("another", "processor"))
        else:
            versions = tuple(v.replace(numba.__version__, "0.1") for v in caching._VERSIONS)
            patch.setattr(caching, "_VERSIONS", versions)
        is_loaded(*USES[0])
    (foreign,) = files_in(tmp_path)
    assert not is_loaded(*USES[0])
    (own,) = set(files_in(tmp_path)) - {foreign}
    foreign.replace(own)
    assert not is_loaded(*USES[0])


def test_a_damaged_file_is_compiled_again(tmp_path):
    loaded()
    damages = (
        lambda content: b"",
        lambda content: content[:-20],
        lambda content: content[:200] + b"\xff" * 64 + content[264:],
    )
    for path, damage in zip(files_in(tmp_path), damages, strict=True):
        path.write_bytes(damage(path.read_bytes()))
    assert not any(loaded())
    assert all(loaded())


def test_a_full_disk_leaves_the_cache_as_it_was(tmp_path):
    resource = pytest.importorskip("resource")
    is_loaded(*USES[0])
    before, usual = files_in(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    for path in before:
        if path.stat().st_size < 3000:  # an index, if there were one
            path.write_bytes(b"")
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, usual[1]))
    try:
        is_loaded(*USES[1])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert files_in(tmp_path) == before
    assert [is_loaded(*use) for use in USES[1::-1]] == [False, True]


def test_two_first_uses_at_once(monkeypatch):
    """Another signature is compiled and saved just before the first one's file is put in place."""
    others, replace = [USES[1]], os.replace

    def after_the_other(*paths):
        if others:
            is_loaded(*others.pop())
        replace(*paths)

    monkeypatch.setattr(os, "replace", after_the_other)
    is_loaded(*USES[0])
    assert not others
    assert loaded() == [True, True, False]


def give_up_capabilities():
    """Root writes anywhere. This makes permissions hold for it, in the calling thread alone."""
    header, none = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(header, none) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="gives up Linux's capabilities")
@pytest.mark.parametrize(
    ("locked", "next_in_turn"), [("chosen", "package"), ("package", "home"), ("package", "chosen")]
)
def test_a_read_only_cache_is_read(locked, next_in_turn, tmp_path, monkeypatch):
    def choose_folder(is_chosen):
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen") * is_chosen)

    choose_folder(locked == "chosen")
    is_loaded(*USES[0])
    (file,) = files_in(tmp_path / locked)
    choose_folder("chosen" in (locked, next_in_turn))
    file.parent.chmod(0o555)
    with ThreadPoolExecutor(1, initializer=give_up_capabilities) as user:
        assert isinstance(user.submit((file.parent / "new").touch).exception(), PermissionError)
        assert user.submit(loaded).result() == [True, False, False]
        assert all(user.submit(loaded).result())
    assert len(files_in(tmp_path / next_in_turn)) == 2


@needs_modes
@pytest.mark.parametrize(("at_import", "in_compiling"), [(MODES["flush"], 0), (0, MODES["down"])])
def test_a_kernel_that_met_another_mode_is_not_kept(at_import, in_compiling, tmp_path):
    caching._folders.cache_clear()
    with mode(at_import):
        compiled = kernel(doubled)
    with mode(in_compiling):
        assert compiled(np.array([1])) == 2
    assert not files_in(tmp_path)
