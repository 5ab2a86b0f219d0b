"""Installed copies, used from outside the checkout with nothing of the build in the environment."""

import os
import sys
from pathlib import Path

import pytest
from support import BUILD, SOURCE, execute

CLIENT = Path(__file__).parent / "client"


def as_user(*command, **variables):
    return execute(
        *command,
        env={
            "PATH": "/usr/bin:/bin",
            "HOME": os.getcwd(),
            **{key: str(value) for key, value in variables.items()},
        },
    ).stdout


def check_c_users(prefix, *options):
    (libraries,) = {path.parent for path in prefix.rglob("libgamp.so")}
    flags = as_user(
        "pkg-config", "--cflags", "--libs", "gamp", PKG_CONFIG_PATH=libraries / "pkgconfig"
    )
    as_user(
        "cc",
        "-std=c11",
        "-Wall",
        "-Wextra",
        "-Werror",
        CLIENT / "library_user.c",
        *flags.split(),
        "-o",
        "user",
    )
    as_user("./user")
    assert "gnuradio" not in as_user("ldd", "./user")
    as_user("cmake", "-S", CLIENT, "-B", "client", f"-DCMAKE_PREFIX_PATH={prefix}", *options)
    as_user("cmake", "--build", "client")
    as_user("client/library_user")


def check_command_and_examples(prefix, **variables):
    assert "T=" in as_user(prefix / "bin/gr_gamp", "design")
    assert "--packet-size" in as_user("man", "-M", prefix / "share/man", "gr_gamp")
    as_user(
        "grcc", "-o", ".", prefix / "share/gnuradio/examples/gamp/modem_loopback.grc", **variables
    )
    assert "'packets': 200" in as_user(sys.executable, "modem_loopback.py", **variables)
    loaded = as_user(
        sys.executable,
        "-c",
        "from gnuradio import gamp; print(open('/proc/self/maps').read())",
        **variables,
    )
    assert all(str(prefix) in line for line in loaded.splitlines() if "gamp" in line)


def install(prefix, **variables):
    """Keeps the build's own manifest, which may be that of a real install."""
    manifest = BUILD / "install_manifest.txt"
    before = manifest.read_bytes() if manifest.exists() else b""
    as_user("cmake", "--install", BUILD, "--prefix", prefix, **variables)
    files = manifest.read_text().splitlines()
    manifest.write_bytes(before)
    return files


def test_a_prefix_in_the_users_home_needs_no_settings():
    prefix = Path.cwd() / "opt/gamp"
    files = install(prefix)
    check_command_and_examples(prefix)
    check_c_users(prefix, "-DWITH_BLOCKS=ON")
    as_user("client/flowgraph")
    for file in files:
        os.remove(file)
    assert not list(Path().rglob("*gamp*.yml")) and not list(Path(".local").rglob("*.pth"))


def test_the_default_prefix_is_where_python_and_companion_look():
    stage = Path.cwd() / "stage"
    install("/usr/local", DESTDIR=stage)
    script = f"""
import site
for folder in site.getsitepackages():
    site.addsitedir({str(stage)!r} + folder)
from gnuradio import gamp, gr
print(gamp.__file__, gr.prefs().get_string("grc", "global_blocks_path", ""))
"""
    module, searched = as_user(sys.executable, "-c", script).split()
    assert module.startswith(str(stage))
    assert any(
        Path(f"{stage}{folder}/gamp_detector.block.yml").exists() for folder in searched.split(":")
    )


def test_the_debian_package():
    as_user("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".")
    (package,) = Path().glob("gr-gamp_*.deb")
    assert "libfftw3" in as_user("dpkg-deb", "--field", package, "Depends")
    as_user("dpkg-deb", "--extract", package, "root")
    prefix = Path.cwd() / "root/usr"
    assert "/usr/lib/python3/dist-packages" in sys.path
    check_command_and_examples(
        prefix,
        PYTHONPATH=prefix / "lib/python3/dist-packages",
        GRC_BLOCKS_PATH=prefix / "share/gnuradio/grc/blocks",
    )


@pytest.mark.skipif(not (SOURCE / ".git").exists(), reason="this is not a git checkout")
def test_the_library_builds_from_a_git_url_without_gnu_radio():
    execute("git", "clone", "--quiet", SOURCE.as_uri(), "clone")
    as_user(
        "cmake",
        "-S",
        "clone",
        "-B",
        "build",
        "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON",
        "-DGAMP_TESTS=OFF",
        "-DGAMP_KERNEL_SETS=generic",
        f"-DCMAKE_INSTALL_PREFIX={os.getcwd()}/prefix",
    )
    as_user("cmake", "--build", "build", "--target", "install")
    check_c_users(Path.cwd() / "prefix")
