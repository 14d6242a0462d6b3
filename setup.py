"""What pyproject.toml cannot say: the C extension, and packages that lie in several folders."""

from setuptools import find_namespace_packages, setup

FOLDERS = {
    "myoloop": "firmware/myoloop",
    "myoloop_host": "host_tools/myoloop_host",
    # `myoloop flash` needs these two in an installed package.
    "myoloop_host.boards": "boards",
    "myoloop_host.csrc": "csrc",
}

setup(
    package_dir=FOLDERS,
    packages=[
        name
        for package, folder in FOLDERS.items()
        for name in (
            package,
            *(f"{package}.{sub}" for sub in find_namespace_packages(folder, ["*__pycache__"])),
        )
    ],
    cffi_modules=["csrc/cffi/build.py:ffi"],
)
