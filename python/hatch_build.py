"""Builds the Go library and the command into the wheel, and puts their source into the sdist."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = "libsnblend.so"
LIBRARY_PACKAGE = "./python/libsnblend"
COMMAND_PACKAGE = "./cmd/snblend"
# Where an sdist keeps the Go module, which in the repository is the folder above.
SDIST_MODULE = "go"


class GoBuildHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        self.module = root / SDIST_MODULE if (root / SDIST_MODULE).is_dir() else root.parent
        self.stage = Path(tempfile.mkdtemp(prefix="snblend-build-"))
        if self.target_name == "sdist":
            for source in self.sources():
                build_data["force_include"][str(source)] = f"{SDIST_MODULE}/{source.relative_to(self.module)}"
            return
        library = root / "src" / "snblend" / LIBRARY if version == "editable" else self.stage / LIBRARY
        command = self.stage / "snblend"
        self.go("build", "-ldflags=-s -w", "-buildmode=c-shared", "-tags=nokafka", f"-o={library}", LIBRARY_PACKAGE)
        library.with_suffix(".h").unlink()
        self.go("build", "-ldflags=-s -w", f"-o={command}", COMMAND_PACKAGE)
        if version != "editable":
            build_data["force_include"][str(library)] = f"snblend/{LIBRARY}"
        build_data["shared_scripts"][str(command)] = "snblend"
        build_data["extra_metadata"][str(self.module / "LICENSE")] = "LICENSE"
        build_data["pure_python"] = False
        # The library is loaded with ctypes, so one wheel serves every version of Python.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self.stage)

    def sources(self) -> list[Path]:
        """Return the files of the Go module that the two builds need."""
        folders = self.go("list", "-deps", "-f={{.Dir}}", LIBRARY_PACKAGE, COMMAND_PACKAGE).splitlines()
        each_embedded = '-f={{range .EmbedFiles}}{{$.Dir}}/{{.}}{{"\\n"}}{{end}}'
        embedded = self.go("list", "-deps", each_embedded, LIBRARY_PACKAGE, COMMAND_PACKAGE).splitlines()
        files = {self.module / name for name in ("go.mod", "go.sum", "LICENSE")}
        files.update(Path(name) for name in embedded)
        files.update(file for folder in folders for file in Path(folder).iterdir() if file.suffix in (".go", ".s", ".h"))
        return sorted(file for file in files if file.is_relative_to(self.module) and not file.name.endswith("_test.go"))

    def go(self, *args: str) -> str:
        if shutil.which("go") is None:
            raise RuntimeError("building snblend needs Go 1.26 and gcc; install them, or install a wheel, which needs neither")
        environment = os.environ | {"CGO_ENABLED": "1"}
        return subprocess.run(["go", *args], cwd=self.module, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
